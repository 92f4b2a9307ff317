// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Calls a sequence without playing it, to find its mistakes and sum it up. */
#include <stdlib.h>
#include <string.h>

#include "boards/forecast.h"
#include "pulse/private.h"

/* A sequence that is still going after this many may never end. */
#define MAX_REHEARSED_STATES (1U << 24)
/* How much of the stream a picture, a board or a rule is given */
#define MAX_KEPT_STATES (1U << 20)

static struct tree_source *kept(void)
{
	return &context->rehearsal.program.tree.source;
}

static void borrow_memory(void)
{
	kept()->stored = context->memory.states;
	kept()->nr_stored = context->memory.count;
}

static void add_up(struct span *span, const struct spectrometer_state *state)
{
	borrow_memory();
	if (tree_add_up(&context->rehearsal.program.tree, span, state))
		context_fail(STATUS_FAILED, "out of memory");
}

static bool keep(const struct spectrometer_state *states, uint32_t count)
{
	if (count > context->rehearsal.room - kept()->nr_streamed)
		context->rehearsal.program.cut_short = true;
	if (context->rehearsal.program.cut_short)
		return false;
	memcpy(kept()->streamed + kept()->nr_streamed, states,
	       count * sizeof(*states));
	kept()->nr_streamed += count;
	return true;
}

static void rehearse_put(const struct spectrometer_state *state)
{
	if (context->rehearsal.seen++ == MAX_REHEARSED_STATES) {
		context->rehearsal.program.summary.extent = PROGRAM_UNKNOWN;
		context_leave_sequence();
	}
	add_up(&context->rehearsal.program.summary.once, state);
	trial_put(&context->rehearsal.ruled, state, context->memory.states);
	trial_put(&context->rehearsal.measuring, state, context->memory.states);
	keep(state, 1);
}

static void rehearse_repeat(const struct block *block, uint64_t times)
{
	uint32_t first = kept()->nr_streamed;
	struct span pass = { 0 };

	for (uint32_t i = 0; i < block->count; i++)
		add_up(&pass, &block->states[i]);
	trial_repeat(&context->rehearsal.ruled, block->states, block->count,
		     times, context->memory.states);
	trial_repeat(&context->rehearsal.measuring, block->states, block->count,
		     times, context->memory.states);
	if (keep(block->states, block->count))
		kept()->folds[kept()->nr_folds++] =
			(struct program_fold){ first, kept()->nr_streamed,
					       times };

	if (times == PROGRAM_FOREVER) {
		context->rehearsal.program.summary.extent = PROGRAM_ENDLESS;
		context->rehearsal.program.summary.round = pass;
		context_leave_sequence();
	}
	span_append(&context->rehearsal.program.summary.once, &pass, times);
}

static void judge(void)
{
	bool unfinished = context->rehearsal.program.summary.extent ==
			  PROGRAM_UNKNOWN;
	const struct defendant defendant = {
		.source = kept(),
		.cut_short = context->rehearsal.program.cut_short || unfinished,
		.find = origins_find,
	};

	if (unfinished)
		context->rehearsal.ruled.partial =
			context->rehearsal.ruled.judge.ruled;
	else
		spm_judge_end(&context->rehearsal.ruled.judge);
	trial_sum_up(&context->rehearsal.measuring,
		     &context->rehearsal.program.summary);
	verdict_reach(&context->rehearsal.program.verdict,
		      &context->rehearsal.ruled, &defendant, &context->conf);
}

void rehearsal_run(void (*sequence)(void), bool for_picture)
{
	static const struct sink sink = { rehearse_put, rehearse_repeat };
	struct rehearsal *rehearsal = &context->rehearsal;
	struct tree_source source = { .idle = context->conf.kernel.idle };
	bool ruled = conf_has_rules(&context->conf);
	const struct sink *filtered;

	trial_begin(&rehearsal->ruled, &context->conf);
	if (ruled)
		origins_start();
	/* Only a picture has a use for the longest on-times. */
	if (for_picture)
		trial_begin_measuring(&rehearsal->measuring, source.idle);
	if (for_picture || ruled || context_has_board())
		rehearsal->room = MAX_KEPT_STATES;
	context->showing = true;
	/* Pages that are never touched cost nothing. */
	source.streamed = calloc(rehearsal->room + 1, sizeof(*source.streamed));
	source.folds = calloc(rehearsal->room + 1, sizeof(*source.folds));
	if (tree_build(&rehearsal->program.tree, &source) || !source.streamed ||
	    !source.folds)
		context_fail(STATUS_FAILED, "out of memory");
	filtered = unblank_filter(&sink);
	if (context_call_sequence(sequence, filtered))
		context_call_sequence(unblank_finish, filtered);
}

struct program *rehearsal_conclude(void)
{
	struct program *program = &context->rehearsal.program;
	const struct program_summary *summary = &program->summary;

	if (!summary->once.ns && !summary->round.ns)
		context_fail(STATUS_USAGE, "the sequence has no states");
	if (context->after_scan && summary->extent != PROGRAM_UNKNOWN &&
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
	program->flags = context_timing();
	return program;
}

void rehearsal_take(struct program *program)
{
	struct tree_source source = *kept();

	*program = context->rehearsal.program;
	tree_free(&program->tree);
	context->rehearsal.program = (struct program){ 0 };
	context->memory = (struct block){ 0 };
	if (tree_build(&program->tree, &source))
		context_fail(STATUS_FAILED, "out of memory");
}

void rehearsal_warn(const struct program *program,
		    struct diagnostics *diagnostics)
{
	verdict_report(&program->verdict, context->name, SEVERITY_WARNING,
		       diagnostics);
	board_forecast(program, program->flags, context->name, &context->conf,
		       diagnostics);
}

void rehearsal_reset(void)
{
	kept()->stored = NULL;
	program_free(&context->rehearsal.program);
	memset(&context->rehearsal, 0, sizeof(context->rehearsal));
	context->showing = false;
}
