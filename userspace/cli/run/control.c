// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The commands that act on the run in progress. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/escape.h"
#include "base/units.h"
#include "cli/cli.h"
#include "frontend/explain.h"
#include "frontend/snapshot.h"

/* A stop or pause that is further away than this is announced. */
#define PROMPT_NS (2 * NS_PER_SECOND)
#define LEAVING_NS (250 * NS_PER_MS)
#define REPORT_POLL_US 5000

static int request(struct spectrometer *dev, uint64_t run, bool pause,
		   uint64_t wait_ns)
{
	int failed;

	do
		failed = pause ? spectrometer_pause(dev, run, wait_ns) :
				 spectrometer_stop(dev, run, 0, wait_ns);
	while (failed && errno == EINTR);
	return failed ? errno : 0;
}

/* How long the run's present state has to go; 0 if that is not known. */
static uint64_t state_left_ns(struct spectrometer *dev, uint64_t run)
{
	struct spectrometer_status status;

	spectrometer_get_status(dev, &status);
	if (status.run.id != run || status.programmer != SPECTROMETER_RUNNING)
		return 0;
	return ns_until(status.run.state_ends_ns);
}

/* The run that a stop has been placed on, or 0 if that has ended by now. */
static uint64_t stopping_run(struct spectrometer *dev)
{
	struct spectrometer_status status;

	spectrometer_get_status(dev, &status);
	if (status.run.request || status.programmer == SPECTROMETER_ENDING)
		return status.run.id;
	return 0;
}

/* Returns an errno once the stop or pause has taken effect, or cannot. */
static int request_and_wait(struct spectrometer *dev, uint64_t run, bool pause)
{
	/* The shortest wait: to place the request, and then see how far it is. */
	int error = request(dev, run, pause, 1);
	uint64_t left;

	/* Only once with no run named, or it would be kept for the next too. */
	if (error == ETIMEDOUT && !run && !(run = stopping_run(dev)))
		return 0;
	if (error == ETIMEDOUT && state_left_ns(dev, run) <= PROMPT_NS)
		error = request(dev, run, pause, PROMPT_NS);
	if (error != ETIMEDOUT)
		return error;
	left = state_left_ns(dev, run);
	if (left)
		cli_error(
			"the run %s in %s, when its present state ends; `abort` ends it now",
			pause ? "pauses" : "stops", SPAN_TEXT(left));
	else
		cli_error(
			"waiting for the back end, which may have a scan to finish; `abort` ends the run now");
	return request(dev, run, pause, SPECTROMETER_FOREVER);
}

static uint64_t present_run(struct spectrometer *dev)
{
	struct spectrometer_status status;

	spectrometer_get_status(dev, &status);
	return status.run.id;
}

/* Someone about to touch the probe must not hear "idle" if more is to come. */
static void report_outputs(const struct spectrometer_status *before,
			   const struct spectrometer_status *after)
{
	if (after->run.id)
		printf("The next run, %s, has begun.\n",
		       ESCAPED(after->run.name));
	else if (before->waiters || after->waiters)
		puts("The outputs are idle, but the next in the queue may start a run at once.");
	else
		puts("The outputs are idle.");
}

/* Returns whether it is sure to start nothing. */
static bool report_holder(const struct spectrometer_process *holder,
			  bool aborted)
{
	bool stopped = holder->flags & SPECTROMETER_PROCESS_STOPPED;
	bool stuck = holder->flags & SPECTROMETER_PROCESS_UNCOLLECTED;

	printf("  %s", ESCAPED(holder->command));
	if (holder->pid)
		printf(" (pid %d)", holder->pid);
	if (stuck && aborted)
		puts(" has not heard how its run ended. Unless it does, it gets SIGTERM in 5 s and SIGKILL in 10 s.");
	else if (stuck)
		puts(" has not heard how its run ended. If it is suspended or hung, `abort` ends it.");
	else if (stopped)
		puts(" is between two runs. Its next will end before it plays anything.");
	else
		puts(" may start a run.");
	return stopped || (stuck && aborted);
}

static void report_holders(const struct snapshot *now, bool aborted)
{
	const struct spectrometer_owner *owner = &now->status.owner;
	bool all_kept = true;

	if (!now->holders.count || now->status.run.id)
		return;
	/* The Manager, or the user's own shell: it is the one that is asking. */
	if (now->holders.count == 1 && now->holders.items[0].pid &&
	    now->holders.items[0].pid == getppid())
		return;
	printf("%s still holds the instrument:\n",
	       ESCAPED(USER_NAME(owner->uid)));
	for (int i = 0; i < now->holders.count; i++)
		all_kept &= report_holder(&now->holders.items[i], aborted);
	if (!all_kept)
		puts("To keep another run from starting, end that process. A super user can also\n"
		     "take the instrument out of service with `spectrometer inhibit`.");
}

static bool runner_lingers(const struct snapshot *now,
			   const struct process_list *before)
{
	for (int i = 0; i < before->count; i++)
		for (int j = 0; j < now->holders.count; j++)
			if (before->items[i].flags &
				    SPECTROMETER_PROCESS_RUNS &&
			    before->items[i].ticket ==
				    now->holders.items[j].ticket)
				return true;
	return false;
}

/* Most programs leave as soon as their run ends, and are not worth a word. */
static void report_ownership(struct spectrometer *dev,
			     const struct snapshot *before, bool aborted)
{
	uint64_t start = monotonic_ns();
	struct snapshot now = { 0 };
	int failed;

	while (!(failed = snapshot_take(&now, dev)) &&
	       runner_lingers(&now, &before->holders) && !now.status.run.id &&
	       ns_since(start) < LEAVING_NS)
		usleep(REPORT_POLL_US);
	if (!failed && now.status.owner.serial == before->status.owner.serial)
		report_holders(&now, aborted);
	snapshot_free(&now);
}

/* @before is the status from before the stop or abort. */
static void report_ending(struct spectrometer *dev,
			  const struct spectrometer_status *before)
{
	struct spectrometer_status after;
	struct message result;

	spectrometer_get_status(dev, &after);
	if (after.last_run.id == before->last_run.id && !after.run.id) {
		puts("Nothing is running.");
		return;
	}
	if (after.last_run.id != before->last_run.id) {
		explain_result(&result, &after.last_run);
		printf("%s's run %s: %s.\n",
		       ESCAPED(USER_NAME(after.last_run.uid)),
		       ESCAPED(after.last_run.name), result.text);
	}
	report_outputs(before, &after);
}

static int abort_any(struct spectrometer *dev)
{
	int failed;

	do
		failed = spectrometer_abort(dev, 0);
	while (failed && errno == EINTR);
	return failed ? errno : 0;
}

/* It names no run, so that one which comes between two runs is kept. */
static int end_run(int argc, char **argv, bool at_once)
{
	struct snapshot before = { 0 };
	struct spectrometer *dev;
	int error;

	cli_expect_nothing(argc, argv);
	dev = cli_device();
	if (snapshot_take(&before, dev))
		spectrometer_get_status(dev, &before.status);
	error = at_once ? abort_any(dev) : request_and_wait(dev, 0, false);
	if (!error) {
		report_ending(dev, &before.status);
		fflush(stdout);
		report_ownership(dev, &before, at_once);
	}
	snapshot_free(&before);
	return error ? cli_refused(error) : STATUS_DONE;
}

static int stop_main(int argc, char **argv)
{
	return end_run(argc, argv, false);
}

COMMAND(stop) = {
	.name = "stop",
	.program = "stop",
	.group = GROUP_RUNS,
	.summary = "halt the run after its present state",
	.help = "Halt the run without cutting a pulse short, and return when it has ended.\n"
		"The program is told, and can save its data. If it is between two runs, its next\n"
		"is halted instead. For the owner and super users.\n",
	.run = stop_main,
};

static int abort_main(int argc, char **argv)
{
	return end_run(argc, argv, true);
}

COMMAND(abort) = {
	.name = "abort",
	.program = "abort",
	.group = GROUP_RUNS,
	.summary = "make the outputs idle at once",
	.help = "End the run at once, whatever it is doing. The outputs are idle when this\n"
		"returns. A program that is between two runs has its next aborted, and one that\n"
		"is hung or suspended is killed. For the owner and super users.\n",
	.run = abort_main,
};

static int pause_main(int argc, char **argv)
{
	struct spectrometer_status status;
	struct spectrometer *dev;
	int error;

	cli_expect_nothing(argc, argv);
	dev = cli_device();
	error = request_and_wait(dev, present_run(dev), true);
	if (error)
		return cli_refused(error);
	spectrometer_get_status(dev, &status);
	if (status.programmer == SPECTROMETER_PAUSED)
		puts("Paused, with the outputs idle. `spectrometer continue` goes on.");
	else
		puts("The run is not paused: it has ended, or been continued.");
	return STATUS_DONE;
}

COMMAND(pause) = {
	.name = "pause",
	.group = GROUP_RUNS,
	.summary = "hold the run, with the outputs idle",
	.help = "Pause the run without cutting a pulse short, and return when it has paused.\n"
		"`spectrometer continue` goes on from there. For the owner.\n",
	.run = pause_main,
};

static int continue_main(int argc, char **argv)
{
	cli_expect_nothing(argc, argv);
	if (!spectrometer_continue(cli_device(), 0))
		return STATUS_DONE;
	if (errno == ENOMSG)
		return cli_fail(STATUS_FAILED, "the run is not paused");
	return cli_refused(errno);
}

COMMAND(continue) = {
	.name = "continue",
	.group = GROUP_RUNS,
	.summary = "go on after a pause",
	.help = "Go on with a paused run, or withdraw a pause that has yet to take effect.\n"
		"For the owner.\n",
	.run = continue_main,
};

static int trigger_main(int argc, char **argv)
{
	cli_expect_nothing(argc, argv);
	if (!spectrometer_trigger(cli_device(), 0))
		return STATUS_DONE;
	if (errno == ENOMSG)
		return cli_fail(STATUS_FAILED,
				"the run is not waiting for a trigger");
	return cli_refused(errno);
}

COMMAND(trigger) = {
	.name = "trigger",
	.group = GROUP_RUNS,
	.summary = "release a run that waits for a trigger",
	.help = "Release a run that is waiting for a trigger. For the owner.\n",
	.run = trigger_main,
};

/* 0 if @word names no condition. */
static uint32_t condition_bit(const char *word)
{
	if (!strcasecmp(word, "scan"))
		return SPECTROMETER_COND_SCAN;
	if (!strcasecmp(word, "experiment"))
		return SPECTROMETER_COND_EXPERIMENT;
	if (word[0] >= '1' && word[0] <= '4' && !word[1])
		return 1U << (word[0] - '1');
	return 0;
}

static bool marks_scans(struct spectrometer *dev)
{
	struct spectrometer_status status;

	spectrometer_get_status(dev, &status);
	return !status.run.id || status.run.scans || status.run.expected_scans;
}

/* A board's player has looked at a new condition by its third report. */
static bool is_declined(struct spectrometer *dev)
{
	uint64_t asked = monotonic_ns(), reported = asked;
	struct spectrometer_status status;

	for (int reports = 0; reports < 3 && ns_since(asked) < PROMPT_NS;
	     usleep(REPORT_POLL_US)) {
		spectrometer_get_status(dev, &status);
		if (!status.run.conditional)
			return status.run.message[0];
		if (status.backend != SPECTROMETER_BACKEND_EXTERNAL ||
		    status.programmer == SPECTROMETER_PAUSED)
			break;
		reports += status.run.played_at_ns > reported;
		reported = MAX(reported, status.run.played_at_ns);
	}
	return false;
}

static int cond_main(int argc, char **argv)
{
	enum spectrometer_request wanted = SPECTROMETER_REQUEST_NONE;
	uint32_t conditions = 0;
	const char *verb;

	cli_option(argc, argv, NULL, NULL);
	cli_expect_arguments(argc, argv, 1, -1);
	verb = argv[optind++];
	if (!strcmp(verb, "stop"))
		wanted = SPECTROMETER_REQUEST_STOP;
	else if (!strcmp(verb, "pause"))
		wanted = SPECTROMETER_REQUEST_PAUSE;
	else if (strcmp(verb, "cancel") != 0)
		return cli_usage_error("'%s' is not stop, pause or cancel",
				       verb);
	cli_expect_arguments(argc, argv, wanted ? 1 : 0, wanted ? -1 : 0);
	for (; optind < argc; optind++) {
		if (!condition_bit(argv[optind]))
			return cli_usage_error(
				"'%s' is not scan, experiment, or 1 to 4",
				argv[optind]);
		conditions |= condition_bit(argv[optind]);
	}

	if (spectrometer_set_condition(cli_device(), 0, wanted, conditions))
		return cli_refused(errno);
	if (wanted && is_declined(cli_device()))
		return cli_refused(EOPNOTSUPP);
	if (wanted)
		printf("The run will %s after the next state marked %s.\n",
		       verb, CONDITION_NAMES(conditions));
	else
		puts("No conditional stop or pause is pending.");
	if (wanted && !marks_scans(cli_device()))
		cli_error(
			"warning: this run has marked no scan so far; a .pb file never marks any state");
	return STATUS_DONE;
}

COMMAND(cond) = {
	.name = "cond",
	.group = GROUP_RUNS,
	.summary = "stop or pause at the end of a scan or experiment",
	.arguments = "stop|pause BIT... | cancel",
	.help = "Stop or pause the run at the end of the next state that has all these bits.\n"
		"A BIT is scan (1), experiment (2), 3 or 4. The request stays until it is met,\n"
		"replaced or cancelled, or the run ends. For the owner.\n",
	.run = cond_main,
};
