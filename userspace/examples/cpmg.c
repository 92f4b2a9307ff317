// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Carr-Purcell-Meiboom-Gill, for T2: 90 - (tau - 180 - tau - echo) x echoes. */
#include <spectrometer/pulse.h>

static void cpmg(void)
{
	pulse_lines tx = pulse_line("tx"), rx = pulse_line("rx");
	pulse_lines acquire = pulse_line("acquire");
	double p90 = pulse_time("p90"), tau = pulse_time("tau");
	double window = pulse_time("window");

	pulse_scans(pulse_count("scans")) {
		pulse_on(tx | pulse_phase("x -x"), p90);
		pulse_delay(window / 2);
		pulse_repeat(pulse_count("echoes")) {
			pulse_delay(tau - window / 2);
			pulse_on(tx | pulse_phase("y"), 2 * p90);
			pulse_delay(tau - window / 2);
			pulse_strobe(rx, window, acquire, 10 * USEC);
		}
		pulse_relax(pulse_time("relax"));
	}
}

int main(int argc, char **argv)
{
	pulse_init(argc, argv);
	pulse_auto_unblank();
	return pulse_play(cpmg);
}
