// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Calls a sequence without playing it, to find its mistakes and sum it up. The
 * process that does so goes no further, so nothing here is ever freed, and
 * nothing that the sequence changes in memory reaches the run.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "program/description.h"
#include "pulse/private.h"

/* A sequence that is still going after this many may never end. */
#define MAX_REHEARSED_STATES (1U << 24)
/* How much of the stream "spectrometer show" is given */
#define MAX_KEPT_STATES (1U << 20)

static struct program program;
static struct tree_source *const kept = &program.tree.source;
static uint32_t room;
static uint32_t rehearsed;
static int description_fd;
static struct trial ruled, measuring;

static void borrow_memory(void)
{
	kept->stored = context.memory.states;
	kept->nr_stored = context.memory.count;
}

static void add_up(struct span *span, const struct spectrometer_state *state)
{
	borrow_memory();
	if (tree_add_up(&program.tree, span, state))
		context_fail(STATUS_FAILED, "out of memory");
}

static bool keep(const struct spectrometer_state *states, uint32_t count)
{
	if (count > room - kept->nr_streamed)
		program.cut_short = true;
	if (program.cut_short)
		return false;
	memcpy(kept->streamed + kept->nr_streamed, states,
	       count * sizeof(*states));
	kept->nr_streamed += count;
	return true;
}

static void rehearse_put(const struct spectrometer_state *state)
{
	if (rehearsed++ == MAX_REHEARSED_STATES) {
		program.summary.extent = PROGRAM_UNKNOWN;
		context_leave_sequence();
	}
	add_up(&program.summary.once, state);
	trial_put(&ruled, state, context.memory.states);
	trial_put(&measuring, state, context.memory.states);
	keep(state, 1);
}

static void rehearse_repeat(const struct block *block, uint64_t times)
{
	uint32_t first = kept->nr_streamed;
	struct span pass = { 0 };

	for (uint32_t i = 0; i < block->count; i++)
		add_up(&pass, &block->states[i]);
	trial_repeat(&ruled, block->states, block->count, times,
		     context.memory.states);
	trial_repeat(&measuring, block->states, block->count, times,
		     context.memory.states);
	if (keep(block->states, block->count))
		kept->folds[kept->nr_folds++] =
			(struct program_fold){ first, kept->nr_streamed,
					       times };

	if (times == PROGRAM_FOREVER) {
		program.summary.extent = PROGRAM_ENDLESS;
		program.summary.round = pass;
		context_leave_sequence();
	}
	span_append(&program.summary.once, &pass, times);
}

static void judge(void)
{
	bool unfinished = program.summary.extent == PROGRAM_UNKNOWN;
	const struct defendant defendant = {
		.source = kept,
		.cut_short = program.cut_short || unfinished,
		.find = origins_find,
	};

	if (unfinished)
		ruled.partial = ruled.judge.ruled;
	else
		spm_judge_end(&ruled.judge);
	trial_sum_up(&measuring, &program.summary);
	verdict_reach(&program.verdict, &ruled, &defendant, &context.conf);
}

static _Noreturn void conclude(void)
{
	const struct program_summary *summary = &program.summary;
	int error;

	parameters_check_arguments();
	if (!summary->once.ns && !summary->round.ns)
		context_fail(STATUS_USAGE, "the sequence has no states");
	if (context.after_scan && summary->extent != PROGRAM_UNKNOWN &&
	    !summary->once.scans && !summary->round.scans)
		context_fail(
			STATUS_USAGE,
			"there is a function to call after each scan, but no relaxation delay ends one");
	if (summary->once.ns == SPAN_MAX || summary->round.ns == SPAN_MAX)
		context_fail(
			STATUS_USAGE,
			"the total time overflows: it is more than 584 years");

	borrow_memory();
	judge();
	parameters_list(program.parameters);
	program.flags = context_timing();
	error = description_write(&program, description_fd);
	if (error)
		context_fail(STATUS_FAILED, "cannot describe the program: %s",
			     strerror(-error));
	_exit(STATUS_DONE);
}

/* The program's own exit handlers are for after a run. */
static void leave_early(int status, void *unused)
{
	(void)unused;
	if (status)
		_exit(status);
	/* Should this fail and call exit(), it comes back here with its status. */
	on_exit(leave_early, NULL);
	if (context.sink)
		context_call_sequence(unblank_finish, context.sink);
	conclude();
}

static _Noreturn void rehearse(void (*sequence)(void), int fd,
			       uint32_t states_to_keep)
{
	static const struct sink sink = { rehearse_put, rehearse_repeat };
	const struct sink *filtered;
	struct tree_source source = { .idle = context.conf.kernel.idle };

	trial_begin(&ruled, &context.conf);
	if (conf_has_rules(&context.conf))
		origins_start();
	/* Only a picture has a use for the longest on-times. */
	if (context.showing)
		trial_begin_measuring(&measuring, source.idle);
	context.showing = true;
	description_fd = fd;
	room = states_to_keep;
	/* Pages that are never touched cost nothing. */
	source.streamed = calloc(room + 1, sizeof(*source.streamed));
	source.folds = calloc(room + 1, sizeof(*source.folds));
	if (on_exit(leave_early, NULL) || !source.streamed || !source.folds ||
	    tree_build(&program.tree, &source))
		context_fail(STATUS_FAILED, "out of memory");
	filtered = unblank_filter(&sink);
	if (context_call_sequence(sequence, filtered))
		context_call_sequence(unblank_finish, filtered);
	conclude();
}

void rehearsal_describe(void (*sequence)(void), int fd)
{
	rehearse(sequence, fd, MAX_KEPT_STATES);
}

/* What the sequence prints should appear once, and what it reads be left. */
static void silence(void)
{
	int null = open("/dev/null", O_RDWR | O_CLOEXEC);

	if (null < 0)
		return;
	dup2(null, STDIN_FILENO);
	dup2(null, STDOUT_FILENO);
}

void rehearsal_check(void (*sequence)(void), struct program *described)
{
	int fd = memfd_create("rehearsal", MFD_CLOEXEC);
	int status = 0;
	pid_t child;

	fflush(NULL);
	child = fd < 0 ? -1 : fork();
	if (child < 0)
		context_fail(STATUS_FAILED, "cannot rehearse: %m");
	if (!child) {
		silence();
		rehearse(sequence, fd,
			 context_has_board() || conf_has_rules(&context.conf) ?
				 MAX_KEPT_STATES :
				 0);
	}

	/* With SIGCHLD ignored this waits and then fails; the description tells. */
	TEMP_FAILURE_RETRY(waitpid(child, &status, 0));
	if (WIFSIGNALED(status))
		context_fail(
			STATUS_FAILED,
			"the sequence crashed in its rehearsal: %s; nothing was played",
			strsignal(WTERMSIG(status)));
	if (status)
		exit(WEXITSTATUS(status));
	if (description_read(described, fd))
		context_fail(STATUS_FAILED,
			     "the rehearsal failed; nothing was played");
	close(fd);
}
