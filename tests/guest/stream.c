// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Streams two states a scan, and never has the outputs idle in between. */
#include <spectrometer/pulse.h>

static void sequence(void)
{
	pulse_lines tx = pulse_line("tx"), rx = pulse_line("rx");
	double state = pulse_time("state");

	pulse_scans(pulse_count("scans")) {
		pulse_on(tx, state);
		pulse_state(.on = tx | rx, .time = state,
			    .conditions = SPECTROMETER_COND_SCAN);
	}
}

int main(int argc, char **argv)
{
	pulse_init(argc, argv);
	return pulse_play(sequence);
}
