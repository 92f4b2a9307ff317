// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Small pulse programs for the tests. The symbol "case" chooses one. */
#include <spectrometer/client.h>
#include <spectrometer/pulse.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#define STRETCH 25000

static void blip(pulse_lines lines, double seconds)
{
	pulse_on(lines, seconds);
	pulse_delay(seconds);
}

static void blip_10(void)
{
	blip(1, 10 * NSEC);
}

static void duration(void)
{
	pulse_on(pulse_line(pulse_text("line")),
		 strtod(pulse_text("seconds"), NULL));
}

static void symbols(void)
{
	pulse_on(1, pulse_time("tau"));
	pulse_on(2, pulse_count("n") * NSEC);
	pulse_on(4, pulse_number("x") * NSEC);
}

/* Three loops begin on one state, and three end on another. */
static void nest(void)
{
	pulse_repeat(2) {
		pulse_repeat(3)
			pulse_call(blip_10, 2);
		pulse_repeat(0)
			pulse_on(8, 1);
		pulse_repeat(2)
			pulse_repeat(3)
				pulse_strobe(2, 30 * NSEC, 4, 5 * NSEC);
	}
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static void descend(int64_t levels)
{
	pulse_repeat(2) {
		pulse_on(1, 1 * NSEC);
		if (levels > 1)
			descend(levels - 1);
		pulse_delay(1 * NSEC);
	}
}

static void deep(void)
{
	descend(pulse_count("n"));
}

/* No two states in a row are alike, and the library can fold nothing. */
static void stream(void)
{
	int64_t count = pulse_count("n");
	double each = pulse_time("each");

	for (int64_t i = 0; i < count; i++)
		pulse_on(1 + i % 3, each);
}

static void late_mistake(void)
{
	stream();
	pulse_delay(pulse_time("missing"));
}

static void mistake_when_live(void)
{
	pulse_on(1, 100 * SEC);
	pulse_start();
	pulse_delay(pulse_showing() ? 1 : -1);
}

/*
 * Streams in stretches that each begin with a wait, which it releases once the
 * next is in the FIFO. So however slow the machine is, that never runs empty.
 */
static void paced(void)
{
	struct spectrometer *dev = pulse_showing() ? NULL : spectrometer_open();
	int64_t count = pulse_count("n");

	for (int64_t i = 0; i <= count; i++) {
		bool wait = i % STRETCH == 0;

		pulse_state(.on = 1 + i % 3, .time = 1 * NSEC, .wait = wait);
		if (!wait || !dev)
			continue;
		pulse_start();
		while (i && spectrometer_trigger(dev, 0) && errno == ENOMSG)
			usleep(1000);
	}
	if (dev)
		fputs("the last wait is yours\n", stderr);
	spectrometer_close(dev);
}

static void stalls(void)
{
	pulse_on(1, 10 * MSEC);
	pulse_start();
	if (!pulse_showing())
		raise(SIGSTOP);
	pulse_on(2, 10 * MSEC);
}

static void slow_scans(void)
{
	pulse_scans(pulse_count("n")) {
		pulse_on(1, 10 * MSEC);
		pulse_relax(10 * MSEC);
	}
}

static void exits(void)
{
	blip(1, 50 * MSEC);
	exit(0);
}

static void crashes(void)
{
	blip_10();
	raise(SIGKILL);
}

static void waits(void)
{
	pulse_on(1, 1 * USEC);
	pulse_wait(2 * USEC);
	pulse_on(2, 3 * USEC);
}

static void growing(void)
{
	int64_t length = 0;

	pulse_scans(pulse_count("n"))
		pulse_relax(++length * NSEC);
}

static void numbered(void)
{
	pulse_scans(pulse_count("n"))
		pulse_relax((pulse_scan() == 200000 ? 1001 : 1) * NSEC);
}

static void two_cycles(void)
{
	pulse_scans(pulse_count("n")) {
		pulse_on(pulse_step(3) ? 0 : 1, 1 * USEC);
		pulse_on(pulse_phase("0, 1"), 1 * USEC);
		pulse_relax(1 * USEC);
	}
}

static void leaves_loop(void)
{
	pulse_scans(100) {
		pulse_relax(1 * USEC);
		if (pulse_scan() == 2)
			break;
	}
	pulse_scans(2)
		pulse_relax(1 * USEC);
}

static void quiet(void)
{
	blip_10();
	pulse_scans(pulse_count("n"))
		pulse_relax(1 * NSEC);
	pulse_on(2, 1 * NSEC);
}

static void repeats(void)
{
	pulse_call(blip_10, pulse_count("n"));
}

static void blip_and_end_scan(void)
{
	blip(1, 10 * MSEC);
	pulse_relax(0);
}

/* Scans that end after a repeated state, after a loop, and inside a loop. */
static void zero_relax(void)
{
	pulse_scans(2) {
		pulse_state(.on = 2, .time = 10 * MSEC, .repeat = 3);
		pulse_relax(0);
	}
	pulse_scans(2) {
		pulse_repeat(2)
			pulse_repeat(2)
				blip(4, 10 * MSEC);
		pulse_relax(0);
	}
	pulse_call(blip_and_end_scan, 3);
}

static void nutation(void)
{
	pulse_scans(3) {
		pulse_on(1, (double)pulse_scan() * USEC);
		pulse_strobe(8, 2 * USEC, 16, 0);
		pulse_relax(1 * USEC);
	}
}

/* Neither of these has a state before it that could stand in for it. */
static void zero_alone(void)
{
	pulse_scans(3)
		pulse_relax(0);
	pulse_wait(0);
}

static void zero_for_ever(void)
{
	pulse_scans(PULSE_FOREVER)
		pulse_delay(0);
}

static void nothing(void)
{
}

/* clang-format off */
#define CASE(function) { #function, function }

static const struct {
	const char *name;
	void (*sequence)(void);
} cases[] = {
	CASE(duration), CASE(symbols), CASE(nest), CASE(deep), CASE(stream),
	CASE(late_mistake), CASE(mistake_when_live), CASE(stalls), CASE(exits),
	CASE(crashes), CASE(waits), CASE(growing), CASE(numbered),
	CASE(two_cycles), CASE(leaves_loop), CASE(quiet), CASE(repeats),
	CASE(nothing), CASE(paced), CASE(slow_scans), CASE(zero_relax),
	CASE(nutation), CASE(zero_alone), CASE(zero_for_ever),
};
/* clang-format on */

/* Unlike getrusage(), this leaves out what the process was before its exec. */
static long peak_kib(void)
{
	FILE *status = fopen("/proc/self/status", "r");
	char line[256];
	long peak = 0;

	if (!status)
		return 0;
	while (fgets(line, sizeof(line), status))
		if (!strncmp(line, "VmHWM:", strlen("VmHWM:")))
			peak = strtol(line + strlen("VmHWM:"), NULL, 10);
	fclose(status);
	return peak;
}

static int play(void (*sequence)(void))
{
	int ending = pulse_play(sequence);
	const struct spectrometer_run_info *run = pulse_result();

	printf("ending=%d scans=%llu experiments=%llu played_ns=%llu peak_kib=%ld\n",
	       ending, run->scans, run->experiments, run->played_ns,
	       peak_kib());
	return ending;
}

int main(int argc, char **argv)
{
	/* In time the kernel would merge pages, and so swell the peak. */
	prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
	pulse_init(argc, argv);
	if (getenv("OWN_FIRST"))
		pulse_own();
	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		if (strcmp(cases[i].name, pulse_text("case")) != 0)
			continue;
		if (getenv("PLAY_TWICE"))
			play(cases[i].sequence);
		return play(cases[i].sequence);
	}
	pulse_error("there is no case '%s'", pulse_text("case"));
}
