// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What a user waits for: whole commands, at the usual size and at ten times. */
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench.h"

#define ROUNDS 15
#define USUAL_HOLDERS 3
#define USUAL_SCANS 64
#define USUAL_STATES 6500
#define BATCH 500
/* A stream is sustained if it neither runs dry nor falls this far behind. */
#define MOST_LATE (50 * MS)

static unsigned int scale;

static pid_t launch(char *const arguments[])
{
	posix_spawn_file_actions_t quiet;
	pid_t child;

	posix_spawn_file_actions_init(&quiet);
	posix_spawn_file_actions_addopen(&quiet, 1, "/dev/null", O_WRONLY, 0);
	posix_spawn_file_actions_adddup2(&quiet, 1, 2);
	errno = posix_spawnp(&child, arguments[0], &quiet, NULL, arguments,
			     environ);
	MUST(!errno);
	posix_spawn_file_actions_destroy(&quiet);
	return child;
}

static double time_command(char *const arguments[])
{
	uint64_t start = now();
	int status;

	MUST(waitpid(launch(arguments), &status, 0) > 0 && !status);
	return (double)(now() - start);
}

#define TIME_COMMAND(...) time_command((char *[]){ __VA_ARGS__, NULL })

/* It locks the descriptor that it inherits, much as gain_ownership does. */
static double time_flock_command(void)
{
	return TIME_COMMAND("flock", "-s", "1");
}

static double time_gain_ownership(void)
{
	double time = TIME_COMMAND("gain_ownership");

	release();
	return time;
}

static double time_owners(void)
{
	return TIME_COMMAND("owners");
}

static double time_first_edge(void)
{
	struct spectrometer_status status;
	uint64_t start = now();
	char scans[32];
	pid_t child;

	snprintf(scans, sizeof(scans), "scans=%u", USUAL_SCANS * scale);
	child = launch((char *[]){ "build/userspace/examples/hahn_echo", scans,
				   "p90=5us", "tau=1ms", "window=800us",
				   "relax=1s", NULL });
	await_programmer(SPECTROMETER_RUNNING);
	do
		spectrometer_get_status(dev, &status);
	while (!status.run.started_ns);
	end_child(child);
	return (double)(status.run.started_ns - start);
}

static int feed(unsigned int count, uint64_t duration_ns, uint32_t flags)
{
	struct spectrometer_state states[BATCH] = {};
	int taken;

	for (unsigned int i = 0; i < BATCH; i++) {
		states[i].duration_ns = duration_ns;
		states[i].outputs = !(i % 2);
	}
	while (count) {
		taken = spectrometer_run_write(dev, states,
					       count < BATCH ? count : BATCH,
					       count <= BATCH ? flags : 0);
		if (taken < 0)
			return -1;
		count -= taken;
	}
	return 0;
}

/* The run ends when the pins have been read back as idle. */
static double time_abort_to_idle(void)
{
	struct spectrometer_run_info info;
	struct spectrometer_event event;
	struct spectrometer_status status;
	uint64_t start;

	begin_run(0);
	MUST(!feed(USUAL_STATES * scale, 60 * SECOND, SPECTROMETER_WRITE_LAST));
	await_programmer(SPECTROMETER_RUNNING);
	spectrometer_get_status(dev, &status);
	MUST(!spectrometer_seek_events(dev, status.last_event));
	start = now();
	TIME_COMMAND("abort");
	do
		MUST(spectrometer_read_events(dev, &event, 1, 0) == 1);
	while (event.type != SPECTROMETER_EVENT_RUN_ENDED);
	MUST(!spectrometer_run_get_info(dev, &info));
	release();
	return (double)(event.time_ns - start);
}

static bool sustains(uint64_t duration_ns, unsigned int count)
{
	struct spectrometer_begin begin = { .max_late_ns = MOST_LATE };
	struct spectrometer_run_info info;

	MUST(!spectrometer_run_begin(dev, &begin));
	feed(count, duration_ns, SPECTROMETER_WRITE_LAST);
	await_programmer(SPECTROMETER_IDLE);
	MUST(!spectrometer_run_get_info(dev, &info));
	release();
	return info.result == SPECTROMETER_RESULT_COMPLETED;
}

static void find_shortest_state(void)
{
	unsigned int count = 3 * SPECTROMETER_FIFO_STATES * scale;
	uint64_t duration_ns = 100;

	while (!sustains(duration_ns, count)) {
		duration_ns += duration_ns / 4;
		MUST(duration_ns < 20 * US);
	}
	printf("shortest state that a stream of %u sustains: %.2f\n", count,
	       (double)duration_ns / US);
}

static void hold(void)
{
	acquire(0);
}

static void compare_with_flock(const char *work, unsigned int usual,
			       const char *things, measure_fn *ours)
{
	char label[80];

	snprintf(label, sizeof(label), "%s, %u %s : flock(1)", work,
		 usual * scale, things);
	compare(label, ours, time_flock_command, ROUNDS, INFINITY);
}

static void bench_at_scale(void)
{
	pid_t holders[10 * USUAL_HOLDERS];
	unsigned int count = USUAL_HOLDERS * scale;

	for (unsigned int i = 0; i < count; i++)
		holders[i] = spawn(0, hold);
	await_crowd(count, 0);
	compare_with_flock("gain_ownership", USUAL_HOLDERS, "holders",
			   time_gain_ownership);
	compare_with_flock("owners", USUAL_HOLDERS, "holders", time_owners);
	while (count)
		end_child(holders[--count]);

	compare_with_flock("to the first edge", USUAL_SCANS, "scans",
			   time_first_edge);
	use_gpio(true);
	compare_with_flock("abort to idle pins", USUAL_STATES, "states",
			   time_abort_to_idle);
	use_gpio(false);
	find_shortest_state();
}

void bench_waits(void)
{
	for (scale = 1; scale <= 10; scale *= 10)
		bench_at_scale();
}
