// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Hahn echo: 90 - tau - 180 - tau - echo, with the window centred on it. */
#include <spectrometer/pulse.h>

static void hahn_echo(void)
{
	pulse_lines tx = pulse_line("tx"), rx = pulse_line("rx");
	double p90 = pulse_time("p90"), tau = pulse_time("tau");
	double window = pulse_time("window");

	pulse_scans(pulse_count("scans")) {
		pulse_on(tx | pulse_phase("x -x y -y"), p90);
		pulse_delay(tau);
		pulse_on(tx | pulse_phase("y y x x"), 2 * p90);
		pulse_delay(tau - window / 2);
		pulse_strobe(rx, window, pulse_line("acquire"), 10 * USEC);
		pulse_relax(pulse_time("relax"));
	}
}

int main(int argc, char **argv)
{
	pulse_init(argc, argv);
	pulse_auto_unblank();
	return pulse_play(hahn_echo);
}
