// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A pulse program with every kind of state, loop and parameter. */
#include <stdio.h>

#include <spectrometer/pulse.h>

static void echo(void)
{
	pulse_on(pulse_line("tx"), 2 * pulse_time("p90"));
	pulse_delay(500 * NSEC * pulse_number("stretch"));
}

static void sequence(void)
{
	pulse_lines tx = pulse_line("tx"), rx = pulse_line("3");

	pulse_scans(pulse_count("scans")) {
		pulse_on(tx | pulse_phase(pulse_text("cycle")),
			 pulse_time("p90"));
		pulse_delay((double)(1 + pulse_scan()) * USEC);
		pulse_call(echo, 2 + pulse_step(2));
		pulse_repeat(2) {
			pulse_strobe(rx, 20 * USEC, pulse_line("acquire"),
				     5 * USEC);
			pulse_state(.time = 1 * USEC, .repeat = 3,
				    .conditions = SPECTROMETER_COND_3);
		}
		pulse_relax(1 * MSEC);
	}
}

int main(int argc, char **argv)
{
	int ending;

	pulse_init(argc, argv);
	if (pulse_time("p90") > 1 * SEC)
		pulse_error("p90 is too long");
	if (!pulse_showing())
		pulse_own();
	ending = pulse_play(sequence);
	printf("%llu scans, %llu ns\n", pulse_result()->scans,
	       pulse_result()->played_ns);
	return ending;
}
