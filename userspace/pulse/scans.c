// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The scan loop, which notices when each phase cycle has the same states.
 *
 * A long rehearsal then skips to the last cycle, and multiplies. A run never
 * skips, but for a board it holds equal cycles back, and plays them as one
 * stored loop, so that more fits the board at once.
 */
#include <inttypes.h>
#include <string.h>

#include "pulse/private.h"

/* Until this many states have gone by, every scan is executed. */
#define STATES_BEFORE_SKIPPING 100000
/* A longer cycle is not looked at. */
#define MAX_CYCLE_STATES 16384
#define MAX_PERIOD 65536

static bool holds_back(void)
{
	return !context->showing && !context->scans.started &&
	       context_has_board();
}

/* Hands the sink the cycles that are held back, and looks for no more. */
static void scans_release(void)
{
	bool held = context->scans.regular && holds_back();

	context->scans.regular = false;
	if (!held)
		return;
	if (context->scans.cycles)
		context->sink->repeat(&context->scans.model,
				      context->scans.cycles);
	context->sink->repeat(&context->scans.cycle, 1);
}

static void pass_on(const struct spectrometer_state *state)
{
	context->scans.states_seen++;
	if (context->scans.regular &&
	    (context->scans.cycle.count == MAX_CYCLE_STATES ||
	     block_add(&context->scans.cycle, state, 1)))
		scans_release();
	if (!context->scans.regular || !holds_back())
		context->sink->put(state);
}

static void flush_newest(void)
{
	if (!context->scans.has_newest)
		return;
	context->scans.has_newest = false;
	pass_on(&context->scans.newest);
}

void scans_put(const struct spectrometer_state *state)
{
	flush_newest();
	context->scans.newest = *state;
	context->scans.has_newest = true;
	if (context->scans.started)
		flush_newest();
}

struct spectrometer_state *scans_newest(void)
{
	return context->scans.has_newest ? &context->scans.newest : NULL;
}

void scans_start(void)
{
	flush_newest();
	if (holds_back())
		scans_release();
	context->scans.started = true;
}

void scans_finish(void)
{
	flush_newest();
	scans_release();
}

static bool matches_model(void)
{
	return context->scans.cycle.count == context->scans.model.count &&
	       !memcmp(context->scans.cycle.states, context->scans.model.states,
		       context->scans.cycle.count *
			       sizeof(*context->scans.cycle.states));
}

static void skip_cycles(void)
{
	/* The last scan is executed: it ends the experiment. */
	int64_t cycles = (context->scans.count - 1 - context->scans.index) /
			 context->scans.period;

	if (context->scans.count == PULSE_FOREVER)
		context->sink->repeat(&context->scans.model, PROGRAM_FOREVER);
	if (context->showing && cycles > 0) {
		context->sink->repeat(&context->scans.model, cycles);
		context->scans.index += cycles * context->scans.period;
	}
}

static void end_cycle(void)
{
	struct block first = context->scans.cycle;

	if (!context->scans.cycle.count ||
	    (context->scans.cycles && !matches_model())) {
		scans_release();
		return;
	}
	if (!context->scans.cycles++) {
		context->scans.cycle = context->scans.model;
		context->scans.model = first;
	}
	context->scans.cycle.count = 0;
	if (context->scans.cycles > 2 &&
	    context->scans.states_seen >= STATES_BEFORE_SKIPPING)
		skip_cycles();
}

void pulse_dummy_scans_at(const char *where, int64_t count)
{
	context_need_sequence(where);
	if (context->scans.in_loop || context->depth)
		pulse_error_at(where, "this belongs just before pulse_scans()");
	if (count < 0 || count > UINT32_MAX)
		pulse_error_at(
			where,
			"a count of dummy scans is from 0 to %u, not %" PRId64,
			UINT32_MAX, count);
	context->scans.dummies = count;
}

int pulse_scans_begin(const char *where, int64_t count)
{
	context_need_sequence(where);
	if (context->scans.in_loop || context->depth)
		pulse_error_at(
			where,
			"pulse_scans() cannot be inside pulse_scans() or pulse_repeat(); use a for loop around it");
	if (count < 0)
		pulse_error_at(where,
			       "the number of scans is negative: %" PRId64,
			       count);

	flush_newest();
	context->scans.in_loop = true;
	context->scans.where = where;
	context->scans.count = count;
	context->scans.index = -1 - context->scans.dummies;
	context->scans.dummies = 0;
	context->scans.period = 1;
	between_end_experiment();
	context->scans.cycles = 0;
	context->scans.cycle.count = 0;
	return 0;
}

bool pulse_scans_next(int *loop)
{
	(void)loop;
	flush_newest();
	between_next_scan(context->scans.where, context->scans.index >= 0);
	if (!++context->scans.index)
		context->scans.regular = context->showing || holds_back();
	else if (context->scans.regular &&
		 context->scans.index % context->scans.period == 0)
		end_cycle();
	return context->scans.index < context->scans.count;
}

void pulse_scans_end(int *loop)
{
	(void)loop;
	scans_finish();
	context->scans.in_loop = false;
	between_end_experiment();
}

static void need_loop(const char *where)
{
	if (!context->scans.in_loop || !context->sink)
		pulse_error_at(where, "this belongs inside pulse_scans()");
}

int pulse_step_at(const char *where, int length)
{
	int64_t period = context->scans.period;

	need_loop(where);
	if (length < 1)
		pulse_error_at(where, "a cycle needs at least one step");

	while (period % length && period <= MAX_PERIOD)
		period += context->scans.period;
	if (period != context->scans.period &&
	    (context->scans.cycles || period > MAX_PERIOD))
		scans_release();
	else
		context->scans.period = period;
	between_add_cycle(length);
	/* Dummy scans play the cycle's end, so that scan 0 has its start. */
	return (context->scans.index % length + length) % length;
}

bool pulse_is_dummy_at(const char *where)
{
	need_loop(where);
	return scans_in_dummy();
}

int64_t pulse_scan_at(const char *where)
{
	need_loop(where);
	/* Comparing stays sound for a run that executes every scan. */
	if (context->showing || context->scans.count == PULSE_FOREVER)
		scans_release();
	return context->scans.index;
}

bool scans_in_loop(void)
{
	return context->scans.in_loop;
}

bool scans_in_last(void)
{
	return context->scans.index == context->scans.count - 1;
}

bool scans_in_dummy(void)
{
	return context->scans.in_loop && context->scans.index < 0;
}

void scans_reset(void)
{
	block_free(&context->scans.model);
	block_free(&context->scans.cycle);
	context->scans = (struct scans){ 0 };
}
