// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Checks the states of a sequence, and stores its repeats as subprograms. */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "base/units.h"
#include "formats/flaw.h"
#include "pulse/private.h"

/* A sequence that gives this many empty states in a row is taken to be endless. */
#define MAX_EMPTY_STATES (1U << 24)

struct subprogram {
	uint32_t address;
	uint32_t count;
	/* Only in a key that is being looked for; otherwise see context->memory. */
	const struct spectrometer_state *states;
};

static uint64_t to_ns(const char *where, const char *what, double seconds)
{
	double ns = round(seconds * NS_PER_SECOND);

	if (isnan(seconds))
		pulse_error_at(where, "the %s is not a number (NaN)", what);
	/* A difference such as tau - window / 2 may miss zero on either side. */
	if (ns < 0)
		pulse_error_at(where, "the %s is negative: %g s", what,
			       seconds);
	if (ns > (double)SPECTROMETER_MAX_DURATION_NS)
		pulse_error_at(where,
			       "the %s is too long: %g s is more than 36 years",
			       what, seconds);
	return (uint64_t)ns;
}

static uint32_t to_repeats(const char *where, int64_t count)
{
	if (count < 0 || count > UINT32_MAX)
		pulse_error_at(
			where,
			"a count of repeats is from 0 to %u, not %" PRId64,
			UINT32_MAX, count);
	return count;
}

static void set_strobe(const char *where, struct spectrometer_state *state,
		       const struct pulse_state *asked)
{
	uint64_t ns = to_ns(where, "strobe time", asked->strobe_time);

	if (asked->strobe & asked->on)
		pulse_error_at(where,
			       "a strobed line is also on for the whole state");
	if (ns > UINT32_MAX)
		pulse_error_at(
			where,
			"the strobe time is too long: the limit is 4.29 s");
	if (!ns || !state->duration_ns)
		return;
	state->strobe = asked->strobe;
	state->strobe_ns = ns;
}

void states_check_room(const char *where, int error)
{
	if (error == -ENOSPC)
		pulse_error_at(
			where,
			"the stored states exceed the limit of %d; a plain for loop streams its states instead",
			SPECTROMETER_MAX_STORED);
	if (error)
		context_fail(STATUS_FAILED, "out of memory");
}

/* False if it has no state, or its last already meets one of @conditions. */
static bool mark_block(const char *where, struct block *block,
		       uint8_t conditions)
{
	if (!block->count ||
	    (block->states[block->count - 1].conditions & conditions))
		return false;
	/* This splits the last pass off a loop or a repeated state. */
	states_check_room(where, block_seal(block, SPECTROMETER_OP_NEXT));
	block->states[block->count - 1].conditions |= conditions;
	return true;
}

/* Likewise for the last playing of the last streamed state or call. */
static bool mark_stream(const char *where, uint8_t conditions)
{
	struct spectrometer_state *last = scans_newest(), once;
	struct block block = { 0 };
	bool marked;

	if (!last)
		return false;
	once = *last;
	once.count = 0;
	if (once.op == SPECTROMETER_OP_CALL) {
		states_check_room(
			where,
			block_add_sealed(&block,
					 context->memory.states + once.target,
					 states_stored_at(once.target)));
		marked = mark_block(where, &block, conditions);
		if (marked)
			once = states_store(where, &block,
					    SPECTROMETER_OP_RETURN);
		block_free(&block);
	} else {
		marked = !(once.conditions & conditions);
		once.conditions |= conditions;
	}
	if (marked && last->count > 1) {
		last->count--;
		scans_put(&once);
	} else if (marked) {
		*last = once;
	}
	return marked;
}

/*
 * A state of no length adds nothing, and the one before it meets its conditions.
 * False if it has to be played after all, to wait or to meet them itself.
 */
static bool leave_out(const char *where, const struct spectrometer_state *state)
{
	if (state->flags || (state->conditions && state->count > 1))
		return false;
	if (++context->states.empty_states > MAX_EMPTY_STATES)
		pulse_error_at(
			where,
			"the duration is zero in an endless loop, which adds no state");
	if (!state->conditions)
		return true;
	if (!context->depth)
		return mark_stream(where, state->conditions);
	return mark_block(where,
			  &context->states.repeats[context->depth - 1].block,
			  state->conditions);
}

void pulse_state_at(const char *where, struct pulse_state asked)
{
	struct spectrometer_state state = {
		.outputs = asked.on ^ context->conf.kernel.idle,
		.conditions = asked.conditions,
		.flags = asked.wait ? SPECTROMETER_STATE_WAIT : 0,
	};
	enum spm_flaw flaw;

	context_need_sequence(where);
	state.duration_ns = to_ns(where, "duration", asked.time);
	state.count = to_repeats(where, asked.repeat);
	if (asked.strobe)
		set_strobe(where, &state, &asked);
	if (asked.conditions & ~SPECTROMETER_COND_ALL)
		pulse_error_at(
			where,
			"the conditions are SPECTROMETER_COND_* bits, not %#x",
			asked.conditions);
	if (asked.reserved[0] || asked.reserved[1])
		pulse_error_at(
			where,
			"the state needs a later release of the library");
	if (scans_in_dummy())
		state.conditions &= ~(SPECTROMETER_COND_SCAN |
				      SPECTROMETER_COND_EXPERIMENT);
	between_mark(where, &state);
	between_count(where, &state);
	if (!state.duration_ns) {
		if (leave_out(where, &state))
			return;
		state.duration_ns = context->can.shortest_ns ?: 1;
		if (!asked.wait)
			state.outputs = context->conf.kernel.idle;
	}
	context->states.empty_states = 0;
	flaw = spm_check_streamed(&state, &context->can);
	if (flaw)
		pulse_error_at(where, "%s",
			       FLAW_TEXT(flaw, &state, &context->can));
	origins_note(&state, where, state.duration_ns);

	if (context->depth)
		states_check_room(
			where,
			block_add(&context->states.repeats[context->depth - 1]
					   .block,
				  &state, 1));
	else
		scans_put(&state);
}

void pulse_relax_at(const char *where, double seconds)
{
	struct pulse_state state = { .time = seconds,
				     .conditions = SPECTROMETER_COND_SCAN };

	/* A stored state is the same in every pass, so it cannot mark the last. */
	if (!context->depth && (!scans_in_loop() || scans_in_last()))
		state.conditions |= SPECTROMETER_COND_EXPERIMENT;
	pulse_state_at(where, state);
}

static const struct spectrometer_state *
states_of(const struct subprogram *subprogram)
{
	return subprogram->states ?:
				    context->memory.states + subprogram->address;
}

static int compare_subprograms(const void *left, const void *right)
{
	const struct subprogram *a = left, *b = right;

	if (a->count != b->count)
		return a->count < b->count ? -1 : 1;
	return memcmp(states_of(a), states_of(b),
		      a->count * sizeof(*a->states));
}

static void check_subprogram(const char *where, const struct block *block)
{
	struct spm_check_note *notes = calloc(block->count, sizeof(*notes));
	enum spm_flaw flaw;
	uint32_t index;

	if (!notes)
		context_fail(STATUS_FAILED, "out of memory");
	flaw = spm_check_subprogram(block->states, block->count, &context->can,
				    notes, &index);
	free(notes);
	if (flaw)
		pulse_error_at(where, "%s",
			       FLAW_TEXT(flaw, &block->states[index],
					 &context->can));
}

static uint32_t add_subprogram(const char *where, const struct block *block)
{
	struct subprogram *subprogram;
	uint32_t address = context->memory.count;

	check_subprogram(where, block);
	states_check_room(where, block_add(&context->memory, block->states,
					   block->count));
	subprogram = malloc(sizeof(*subprogram));
	if (subprogram)
		*subprogram = (struct subprogram){ .address = address,
						   .count = block->count };
	if (!subprogram || !tsearch(subprogram, &context->states.subprograms,
				    compare_subprograms))
		context_fail(STATUS_FAILED, "out of memory");
	return address;
}

struct spectrometer_state states_store(const char *where, struct block *block,
				       enum spectrometer_op ending)
{
	struct subprogram key, **found;

	states_check_room(where, block_seal(block, ending));
	key = (struct subprogram){ .count = block->count,
				   .states = block->states };
	found = tfind(&key, &context->states.subprograms, compare_subprograms);
	return (struct spectrometer_state){
		.op = SPECTROMETER_OP_CALL,
		.target = found ? (*found)->address :
				  add_subprogram(where, block),
	};
}

uint32_t states_stored_at(uint32_t address)
{
	return block_sealed_length(context->memory.states + address);
}

int pulse_repeat_begin(const char *where, int64_t count)
{
	context_need_sequence(where);
	if (context->depth == MAX_REPEATS)
		pulse_error_at(where, "repeats nest more than %d deep",
			       MAX_REPEATS);
	if (count == PULSE_FOREVER && context->depth)
		pulse_error_at(where,
			       "only the outermost repeat can go on for ever");
	context->states.repeats[context->depth].where = where;
	context->states.repeats[context->depth].count =
		count == PULSE_FOREVER ? count : to_repeats(where, count);
	context->states.repeats[context->depth++].block.count = 0;
	return count != 0;
}

static void end_outermost(struct repeat *repeat)
{
	struct spectrometer_state call = states_store(
		repeat->where, &repeat->block, SPECTROMETER_OP_RETURN);

	if (repeat->count == PULSE_FOREVER) {
		scans_finish();
		context->sink->repeat(&(struct block){ .states = &call,
						       .count = 1 },
				      PROGRAM_FOREVER);
	} else {
		call.count = repeat->count;
		scans_put(&call);
	}
}

void pulse_repeat_end(int *pass)
{
	struct repeat *repeat = &context->states.repeats[--context->depth];
	struct block *block = &repeat->block;

	(void)pass;
	between_end_repeat(repeat->count);
	if (!block->count)
		return;
	if (context->depth) {
		states_check_room(repeat->where,
				  block_repeat(block, repeat->count));
		states_check_room(
			repeat->where,
			block_add(&context->states.repeats[context->depth - 1]
					   .block,
				  block->states, block->count));
	} else if (block->count == 1 && !block->states->count &&
		   repeat->count != PULSE_FOREVER) {
		block->states->count = repeat->count;
		scans_put(block->states);
	} else {
		end_outermost(repeat);
	}
}

void states_reset(void)
{
	for (unsigned int i = 0; i < MAX_REPEATS; i++)
		block_free(&context->states.repeats[i].block);
	context->depth = 0;
	context->states.empty_states = 0;
	tdestroy(context->states.subprograms, free);
	context->states.subprograms = NULL;
	block_free(&context->memory);
}
