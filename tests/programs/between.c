// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A pulse program that works between scans and runs, as its symbols say. */
#include <poll.h>
#include <spectrometer/client.h>
#include <spectrometer/pulse.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool is(const char *symbol, const char *value)
{
	return !strcmp(pulse_text(symbol), value);
}

static void scan(void)
{
	pulse_on(1 | pulse_phase("x y") | (pulse_step(3) ? 0 : 8), 5 * USEC);
	for (int64_t i = 0; i < pulse_count("filler"); i++)
		pulse_on(i % 2 ? 8 : 16, 1 * NSEC);
	pulse_relax(pulse_time("relax"));
	if (is("shape", "twice"))
		pulse_relax(1 * USEC);
}

static void sequence(void)
{
	struct pulse_list delays = pulse_times("delays");

	if (is("shape", "numbers")) {
		struct pulse_list numbers = pulse_numbers("numbers");

		for (size_t i = 0; i < numbers.count; i++)
			pulse_on(1 + i % 2, (100 + numbers.values[i]) * NSEC);
		return;
	}
	if (is("shape", "lit"))
		pulse_state(.on = 1, .time = 1,
			    .conditions = SPECTROMETER_COND_SCAN);
	for (size_t i = 0; i < delays.count; i++) {
		pulse_on(32 << i % 2, delays.values[i]);
		if (is("shape", "stored")) {
			pulse_repeat(pulse_count("scans"))
				pulse_relax(1 * USEC);
			pulse_relax(0);
			continue;
		}
		pulse_dummy_scans(pulse_count("dummies"));
		pulse_scans(pulse_count("scans")) {
			scan();
			if (is("shape", "started"))
				pulse_start();
		}
	}
}

/* TSan would hold a signal back for as long as a read blocks. */
static void await_line(const char *prompt)
{
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };

	puts(prompt);
	while (poll(&input, 1, -1) < 0)
		;
	(void)!read(STDIN_FILENO, &(char){ 0 }, 1);
}

static int after_scan(const struct pulse_played *played)
{
	printf("scan %ld %ld %ld\n", (long)played->experiment,
	       (long)played->scan, (long)played->step);
	if (played->scan != 1)
		return PULSE_GO_ON;
	if (is("act", "block"))
		await_line("blocked");
	if (is("act", "exit"))
		exit(0);
	if (is("act", "state"))
		pulse_delay(1);
	if (is("act", "fail"))
		return PULSE_GIVE_UP;
	return is("act", "stop") ? PULSE_STOP : PULSE_GO_ON;
}

int main(int argc, char **argv)
{
	int ending = 0;

	setlinebuf(stdout);
	pulse_init(argc, argv);
	pulse_after_scan(is("act", "none") ? NULL : after_scan);
	pulse_keep_time(pulse_count("exact"));
	if (pulse_count("defer"))
		pulse_defer_interrupt();
	for (int64_t left = pulse_count("plays"); left--;) {
		ending = pulse_play(sequence);
		printf("ending %d after %llu\n", ending, pulse_result()->scans);
		if (left)
			await_line("resting");
	}
	return ending;
}
