// SPDX-License-Identifier: GPL-2.0 OR MIT
/* One pulse, and the free induction decay that follows it. */
#include <spectrometer/pulse.h>

static void one_pulse(void)
{
	pulse_lines tx = pulse_line("tx"), rx = pulse_line("rx");
	pulse_lines acquire = pulse_line("acquire");

	pulse_scans(pulse_count("scans")) {
		pulse_on(tx | pulse_phase("x y -x -y"), pulse_time("p90"));
		pulse_delay(pulse_time("dead"));
		pulse_strobe(rx, pulse_time("window"), acquire, 10 * USEC);
		pulse_relax(pulse_time("relax"));
	}
}

int main(int argc, char **argv)
{
	pulse_init(argc, argv);
	pulse_auto_unblank();
	return pulse_play(one_pulse);
}
