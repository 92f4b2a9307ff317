// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A SpinAPI program: three pulses in a loop. */
#include <stdio.h>

#include <spectrometer/spinapi.h>

#define SHOW(call) printf("%s: %d\n", #call, call)

int main(void)
{
	SHOW(pb_count_boards());
	SHOW(pb_init());
	SHOW(pb_core_clock(100 * MHz));
	SHOW(pb_start_programming(PULSE_PROGRAM));
	SHOW(pb_inst_pbonly(1, LOOP, 3, 10 * us));
	SHOW(pb_inst_pbonly(0, END_LOOP, 0, 1 * ms));
	SHOW(pb_inst_pbonly(0, STOP, 0, 100 * ns));
	SHOW(pb_stop_programming());
	SHOW(pb_start());
	while (pb_read_status() & STATUS_RUNNING)
		pb_sleep_ms(10);
	SHOW(pb_read_status());
	SHOW(pb_close());
	return 0;
}
