// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Plays the symbol "shape": words such as 1:500 (lines:ns), w40 (a wait),
 * s9:1:50:20 (a strobe), and blocks "r3 ... )" and "n3 ... )" of repeats and
 * scans, where a count of 0 is for ever.
 */
#include <spectrometer/pulse.h>
#include <stdlib.h>

static char *play(char *at);

static long next(char **at)
{
	return strtol(*at + 1, at, 10);
}

static char *play_word(char *at)
{
	char kind = *at, *end = at;
	long first = kind > '9' ? next(&at) : strtol(at, &at, 10), lines, ns;

	if (kind == 'r') {
		pulse_repeat(first ?: PULSE_FOREVER)
			end = play(at);
		return end;
	}
	if (kind == 'n') {
		pulse_scans(first ?: PULSE_FOREVER)
			end = play(at);
		return end;
	}
	if (kind == 'w') {
		pulse_wait(first * NSEC);
	} else if (kind == 's') {
		lines = next(&at);
		ns = next(&at);
		pulse_strobe(first, ns * NSEC, lines, next(&at) * NSEC);
	} else {
		pulse_on(first, next(&at) * NSEC);
	}
	return at;
}

static char *play(char *at)
{
	while (*at && *at != ')')
		at = *at == ' ' ? at + 1 : play_word(at);
	return at + !!*at;
}

static void sequence(void)
{
	play((char *)pulse_text("shape"));
}

int main(int argc, char **argv)
{
	pulse_init(argc, argv);
	if (pulse_count("auto"))
		pulse_auto_unblank();
	return pulse_play(sequence);
}
