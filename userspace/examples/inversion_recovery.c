// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Inversion recovery, for T1: 180 - recovery - 90 - acquire. */
#include <spectrometer/pulse.h>

static void inversion_recovery(void)
{
	pulse_lines tx = pulse_line("tx"), rx = pulse_line("rx");
	pulse_lines acquire = pulse_line("acquire");
	double p90 = pulse_time("p90");

	pulse_scans(pulse_count("scans")) {
		pulse_on(tx | pulse_phase("x -x"), 2 * p90);
		pulse_delay(pulse_time("recovery"));
		pulse_on(tx | pulse_phase("x x y y -x -x -y -y"), p90);
		pulse_delay(pulse_time("dead"));
		pulse_strobe(rx, pulse_time("window"), acquire, 10 * USEC);
		pulse_relax(pulse_time("relax"));
	}
}

int main(int argc, char **argv)
{
	pulse_init(argc, argv);
	pulse_auto_unblank();
	return pulse_play(inversion_recovery);
}
