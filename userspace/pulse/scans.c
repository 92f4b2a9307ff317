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

static struct {
	bool in_loop;
	const char *where;
	int64_t count;
	/* It is negative in a dummy scan. */
	int64_t index;
	/* How many dummy scans the next loop begins with */
	int64_t dummies;
	/* Scans until every cycle that the block has asked for is complete */
	int64_t period;
	/* Whether all whole cycles so far were equal, and how many there were */
	bool regular;
	uint64_t cycles;
	struct block model;
	struct block cycle;
	uint64_t states_seen;
	/* The newest state waits here, in case a delay of zero ends its scan. */
	struct spectrometer_state newest;
	bool has_newest;
	/* The run is playing, so a state that waited here might come too late. */
	bool started;
} scans;

static bool holds_back(void)
{
	return !context.showing && !scans.started && context_has_board();
}

/* Hands the sink the cycles that are held back, and looks for no more. */
static void scans_release(void)
{
	bool held = scans.regular && holds_back();

	scans.regular = false;
	if (!held)
		return;
	if (scans.cycles)
		context.sink->repeat(&scans.model, scans.cycles);
	context.sink->repeat(&scans.cycle, 1);
}

static void pass_on(const struct spectrometer_state *state)
{
	scans.states_seen++;
	if (scans.regular && (scans.cycle.count == MAX_CYCLE_STATES ||
			      block_add(&scans.cycle, state, 1)))
		scans_release();
	if (!scans.regular || !holds_back())
		context.sink->put(state);
}

static void flush_newest(void)
{
	if (!scans.has_newest)
		return;
	scans.has_newest = false;
	pass_on(&scans.newest);
}

void scans_put(const struct spectrometer_state *state)
{
	flush_newest();
	scans.newest = *state;
	scans.has_newest = true;
	if (scans.started)
		flush_newest();
}

struct spectrometer_state *scans_newest(void)
{
	return scans.has_newest ? &scans.newest : NULL;
}

void scans_start(void)
{
	flush_newest();
	if (holds_back())
		scans_release();
	scans.started = true;
}

void scans_finish(void)
{
	flush_newest();
	scans_release();
}

static bool matches_model(void)
{
	return scans.cycle.count == scans.model.count &&
	       !memcmp(scans.cycle.states, scans.model.states,
		       scans.cycle.count * sizeof(*scans.cycle.states));
}

static void skip_cycles(void)
{
	/* The last scan is executed: it ends the experiment. */
	int64_t cycles = (scans.count - 1 - scans.index) / scans.period;

	if (scans.count == PULSE_FOREVER)
		context.sink->repeat(&scans.model, PROGRAM_FOREVER);
	if (context.showing && cycles > 0) {
		context.sink->repeat(&scans.model, cycles);
		scans.index += cycles * scans.period;
	}
}

static void end_cycle(void)
{
	struct block first = scans.cycle;

	if (!scans.cycle.count || (scans.cycles && !matches_model())) {
		scans_release();
		return;
	}
	if (!scans.cycles++) {
		scans.cycle = scans.model;
		scans.model = first;
	}
	scans.cycle.count = 0;
	if (scans.cycles > 2 && scans.states_seen >= STATES_BEFORE_SKIPPING)
		skip_cycles();
}

void pulse_dummy_scans_at(const char *where, int64_t count)
{
	context_need_sequence(where);
	if (scans.in_loop || context.depth)
		pulse_error_at(where, "this belongs just before pulse_scans()");
	if (count < 0 || count > UINT32_MAX)
		pulse_error_at(
			where,
			"a count of dummy scans is from 0 to %u, not %" PRId64,
			UINT32_MAX, count);
	scans.dummies = count;
}

int pulse_scans_begin(const char *where, int64_t count)
{
	context_need_sequence(where);
	if (scans.in_loop || context.depth)
		pulse_error_at(
			where,
			"pulse_scans() cannot be inside pulse_scans() or pulse_repeat(); use a for loop around it");
	if (count < 0)
		pulse_error_at(where,
			       "the number of scans is negative: %" PRId64,
			       count);

	flush_newest();
	scans.in_loop = true;
	scans.where = where;
	scans.count = count;
	scans.index = -1 - scans.dummies;
	scans.dummies = 0;
	scans.period = 1;
	between_end_experiment();
	scans.cycles = 0;
	scans.cycle.count = 0;
	return 0;
}

bool pulse_scans_next(int *loop)
{
	(void)loop;
	flush_newest();
	between_next_scan(scans.where, scans.index >= 0);
	if (!++scans.index)
		scans.regular = context.showing || holds_back();
	else if (scans.regular && scans.index % scans.period == 0)
		end_cycle();
	return scans.index < scans.count;
}

void pulse_scans_end(int *loop)
{
	(void)loop;
	scans_finish();
	scans.in_loop = false;
	between_end_experiment();
}

static void need_loop(const char *where)
{
	if (!scans.in_loop || !context.sink)
		pulse_error_at(where, "this belongs inside pulse_scans()");
}

int pulse_step_at(const char *where, int length)
{
	int64_t period = scans.period;

	need_loop(where);
	if (length < 1)
		pulse_error_at(where, "a cycle needs at least one step");

	while (period % length && period <= MAX_PERIOD)
		period += scans.period;
	if (period != scans.period && (scans.cycles || period > MAX_PERIOD))
		scans_release();
	else
		scans.period = period;
	between_add_cycle(length);
	/* Dummy scans play the cycle's end, so that scan 0 has its start. */
	return (scans.index % length + length) % length;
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
	if (context.showing || scans.count == PULSE_FOREVER)
		scans_release();
	return scans.index;
}

bool scans_in_loop(void)
{
	return scans.in_loop;
}

bool scans_in_last(void)
{
	return scans.index == scans.count - 1;
}

bool scans_in_dummy(void)
{
	return scans.in_loop && scans.index < 0;
}

void scans_reset(void)
{
	block_free(&scans.model);
	block_free(&scans.cycle);
	memset(&scans, 0, sizeof(scans));
}
