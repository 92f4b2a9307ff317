// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Checks a program before it is played.
 *
 * No branch depends on data, so from any state there is one path to whatever
 * closes the enclosing loop or routine. Each state's note records where that
 * path closes and how deep it nests. A path that joins one already walked takes
 * over its note, so every state is visited once, however often it is called.
 */
#include "sequence.h"

/* For a closer: the path ends the run, or goes round for ever. */
#define NO_STATE 0xffff

/* Between these, a mark is the level of the walk that is passing through. */
#define UNSEEN 0
#define DONE 0xff

struct checker {
	const struct spectrometer_state *states;
	struct spm_check_note *notes;
	__u32 count;
	/* Loops and calls around the path being walked */
	__u8 loops;
	__u8 calls;
	enum spm_flaw flaw;
	__u32 where;
};

static bool plays_nothing(const struct spectrometer_state *state)
{
	return !(state->duration_ns | state->outputs | state->strobe |
		 state->strobe_ns | state->conditions | state->flags);
}

static enum spm_flaw check_flags(const struct spectrometer_state *state,
				 const struct spectrometer_abilities *can)
{
	if (state->flags == SPECTROMETER_STATE_WAIT)
		return can->features & SPECTROMETER_CAN_WAIT ?
			       SPM_FLAW_NONE :
			       SPM_FLAW_CANNOT_WAIT;
	if (state->flags != SPECTROMETER_STATE_GATE || state->strobe)
		return SPM_FLAW_MALFORMED;
	return can->features & SPECTROMETER_CAN_GATE ? SPM_FLAW_NONE :
						       SPM_FLAW_CANNOT_GATE;
}

static enum spm_flaw check_playing(const struct spectrometer_state *state,
				   const struct spectrometer_abilities *can)
{
	if (state->conditions & ~SPECTROMETER_COND_ALL)
		return SPM_FLAW_MALFORMED;
	if (!state->duration_ns ||
	    state->duration_ns > SPECTROMETER_MAX_DURATION_NS)
		return SPM_FLAW_DURATION;
	if (!state->strobe != !state->strobe_ns ||
	    state->strobe_ns >= state->duration_ns)
		return SPM_FLAW_STROBE;
	if ((state->outputs | state->strobe) & ~can->lines)
		return SPM_FLAW_NO_SUCH_LINE;
	if (state->duration_ns - state->strobe_ns < can->shortest_ns ||
	    (state->strobe && state->strobe_ns < can->shortest_ns))
		return SPM_FLAW_TOO_SHORT;
	return state->flags ? check_flags(state, can) : SPM_FLAW_NONE;
}

enum spm_flaw spm_check_streamed(const struct spectrometer_state *state,
				 const struct spectrometer_abilities *can)
{
	if (state->op == SPECTROMETER_OP_NEXT && !state->target)
		return check_playing(state, can);
	if (state->op == SPECTROMETER_OP_CALL && plays_nothing(state))
		return SPM_FLAW_NONE;
	return SPM_FLAW_MALFORMED;
}

static enum spm_flaw check_stored(const struct spectrometer_state *state,
				  __u32 count,
				  const struct spectrometer_abilities *can)
{
	__u32 unused;

	switch (state->op) {
	case SPECTROMETER_OP_NEXT:
		unused = state->target;
		break;
	case SPECTROMETER_OP_LOOP:
		if (!state->count)
			return SPM_FLAW_LOOP_COUNT;
		unused = state->target;
		break;
	case SPECTROMETER_OP_END_LOOP:
	case SPECTROMETER_OP_CALL:
	case SPECTROMETER_OP_JUMP:
		if (state->target >= count)
			return SPM_FLAW_TARGET;
		unused = state->count;
		break;
	case SPECTROMETER_OP_RETURN:
		unused = state->count | state->target;
		break;
	case SPECTROMETER_OP_END:
		if (plays_nothing(state) && !state->count && !state->target)
			return SPM_FLAW_NONE;
		return SPM_FLAW_MALFORMED;
	default:
		return SPM_FLAW_MALFORMED;
	}
	return unused ? SPM_FLAW_MALFORMED : check_playing(state, can);
}

/* Keeps the first flaw, and returns the index that ends a walk. */
static __u32 reject(struct checker *checker, enum spm_flaw flaw, __u32 index)
{
	if (!checker->flaw) {
		checker->flaw = flaw;
		checker->where = index;
	}
	return NO_STATE;
}

static __u32 after(struct checker *checker, __u32 index)
{
	if (index + 1 == checker->count)
		return reject(checker, SPM_FLAW_RUNS_OFF_END, index);
	return index + 1;
}

static void deepen(struct spm_check_note *note,
		   const struct spm_check_note *other)
{
	if (note->loops < other->loops)
		note->loops = other->loops;
	if (note->calls < other->calls)
		note->calls = other->calls;
}

static void check_depth(struct checker *checker, __u32 index)
{
	const struct spm_check_note *note = &checker->notes[index];

	if (checker->loops + note->loops > SPECTROMETER_MAX_DEPTH)
		reject(checker, SPM_FLAW_LOOPS_TOO_DEEP, index);
	if (checker->calls + note->calls > SPECTROMETER_MAX_DEPTH)
		reject(checker, SPM_FLAW_CALLS_TOO_DEEP, index);
}

/* The recursion is at most twice SPECTROMETER_MAX_DEPTH deep. */
/* NOLINTBEGIN(misc-no-recursion) */
static void walk(struct checker *checker, __u32 first, enum spm_flaw too_deep);

/*
 * Walks the body of the LOOP or CALL at @index, and returns the state that
 * closes it.
 */
static __u32 walk_body(struct checker *checker, __u32 index, __u32 first)
{
	bool loop = checker->states[index].op == SPECTROMETER_OP_LOOP;
	struct spm_check_note *note = &checker->notes[index];

	note->loops = loop;
	note->calls = !loop;
	check_depth(checker, index);
	if (checker->flaw)
		return NO_STATE;

	checker->loops += note->loops;
	checker->calls += note->calls;
	walk(checker, first,
	     loop ? SPM_FLAW_LOOPS_TOO_DEEP : SPM_FLAW_CALLS_TOO_DEEP);
	checker->loops -= note->loops;
	checker->calls -= note->calls;
	if (checker->flaw)
		return NO_STATE;

	note->loops += checker->notes[first].loops;
	note->calls += checker->notes[first].calls;
	check_depth(checker, index);
	return checker->notes[first].closer;
}

/* Returns the next state on this path, or NO_STATE where the path closes. */
static __u32 visit(struct checker *checker, __u32 index)
{
	const struct spectrometer_state *states = checker->states;
	__u32 closer;

	checker->notes[index].closer = NO_STATE;
	switch (states[index].op) {
	case SPECTROMETER_OP_NEXT:
		return after(checker, index);
	case SPECTROMETER_OP_JUMP:
		return states[index].target;
	case SPECTROMETER_OP_LOOP:
		closer = walk_body(checker, index, after(checker, index));
		if (closer == NO_STATE)
			return NO_STATE;
		if (states[closer].op == SPECTROMETER_OP_RETURN)
			return reject(checker, SPM_FLAW_RETURN_IN_LOOP, closer);
		if (states[closer].target != index)
			return reject(checker, SPM_FLAW_STRAY_END_LOOP, closer);
		return after(checker, closer);
	case SPECTROMETER_OP_CALL:
		closer = walk_body(checker, index, states[index].target);
		if (closer == NO_STATE)
			return NO_STATE;
		if (states[closer].op != SPECTROMETER_OP_RETURN)
			return reject(checker, SPM_FLAW_STRAY_END_LOOP, closer);
		return after(checker, index);
	case SPECTROMETER_OP_END:
		return NO_STATE;
	default:
		checker->notes[index].closer = index;
		return NO_STATE;
	}
}

/* Completes the note of every state on the path from @first. */
static void walk(struct checker *checker, __u32 first, enum spm_flaw too_deep)
{
	struct spm_check_note *notes = checker->notes;
	struct spm_check_note rest = { .closer = NO_STATE };
	__u8 level = checker->loops + checker->calls + 1;
	__u32 last = NO_STATE, index = first, i;

	while (index != NO_STATE && notes[index].mark == UNSEEN) {
		notes[index].mark = level;
		notes[index].previous = last;
		last = index;
		index = visit(checker, index);
	}

	if (index == NO_STATE) {
		rest = notes[last];
	} else if (notes[index].mark == DONE) {
		rest = notes[index];
	} else if (notes[index].mark == level) {
		/* Each state of an endless round leads to all the others. */
		for (i = last; i != notes[index].previous;
		     i = notes[i].previous)
			deepen(&rest, &notes[i]);
	} else {
		/* Back at an enclosing level, it would nest without end. */
		reject(checker, too_deep, index);
	}

	for (i = last; i != NO_STATE; i = notes[i].previous) {
		deepen(&rest, &notes[i]);
		deepen(&notes[i], &rest);
		notes[i].closer = rest.closer;
		notes[i].mark = DONE;
	}
}
/* NOLINTEND(misc-no-recursion) */

enum spm_flaw spm_check_subprogram(const struct spectrometer_state *states,
				   __u32 count,
				   const struct spectrometer_abilities *can,
				   struct spm_check_note *notes, __u32 *where)
{
	struct checker checker = {
		.states = states,
		.notes = notes,
		.count = count,
	};
	__u32 i;

	if (!count || count > SPECTROMETER_MAX_STORED)
		reject(&checker, SPM_FLAW_MALFORMED, 0);
	for (i = 0; i < count && !checker.flaw; i++)
		reject(&checker, check_stored(&states[i], count, can), i);

	if (!checker.flaw) {
		walk(&checker, 0, SPM_FLAW_NONE);
		i = notes[0].closer;
		if (i != NO_STATE && states[i].op != SPECTROMETER_OP_RETURN)
			reject(&checker, SPM_FLAW_STRAY_END_LOOP, i);
	}
	*where = checker.where;
	return checker.flaw;
}
