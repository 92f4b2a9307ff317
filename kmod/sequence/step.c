// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Steps through a program. The checker has proved that it stays in bounds. */
#include "sequence.h"

enum part {
	/* The state has been played: follow its op. */
	PART_FOLLOW,
	PART_CALL,
	PART_WAIT,
	PART_STROBE,
	PART_BODY,
};

static void begin_playing(struct spm_stepper *stepper)
{
	if (stepper->state.flags & SPECTROMETER_STATE_WAIT)
		stepper->part = PART_WAIT;
	else
		stepper->part = stepper->state.strobe ? PART_STROBE : PART_BODY;
}

static __u32 further_times(const struct spectrometer_state *state)
{
	return state->count ? state->count - 1 : 0;
}

static void load(struct spm_stepper *stepper,
		 const struct spectrometer_state *state)
{
	stepper->state = *state;
	if (state->op == SPECTROMETER_OP_NEXT)
		stepper->repeats = further_times(state);
	begin_playing(stepper);
}

/* Comes to a stored state in any way but back from its END_LOOP. */
static void enter(struct spm_stepper *stepper,
		  const struct spectrometer_state *memory, __u32 index)
{
	const struct spectrometer_state *state = &memory[stepper->base + index];

	if (state->op == SPECTROMETER_OP_LOOP)
		stepper->loops[stepper->nr_loops++] = further_times(state);
	stepper->index = index;
	load(stepper, state);
}

static void close_loop(struct spm_stepper *stepper,
		       const struct spectrometer_state *memory)
{
	__u32 *passes = &stepper->loops[stepper->nr_loops - 1];

	if (*passes) {
		--*passes;
		stepper->index = stepper->state.target;
		load(stepper, &memory[stepper->base + stepper->index]);
	} else {
		stepper->nr_loops--;
		enter(stepper, memory, stepper->index + 1);
	}
}

static void leave_routine(struct spm_stepper *stepper,
			  const struct spectrometer_state *memory)
{
	if (stepper->nr_returns) {
		enter(stepper, memory, stepper->returns[--stepper->nr_returns]);
	} else if (stepper->calls) {
		stepper->calls--;
		enter(stepper, memory, 0);
	} else {
		stepper->stored = false;
	}
}

/* Leaves the part at PART_FOLLOW if the streamed state is used up. */
static void follow(struct spm_stepper *stepper,
		   const struct spectrometer_state *memory)
{
	if (stepper->repeats) {
		stepper->repeats--;
		begin_playing(stepper);
		return;
	}
	if (!stepper->stored)
		return;

	switch (stepper->state.op) {
	case SPECTROMETER_OP_END_LOOP:
		close_loop(stepper, memory);
		break;
	case SPECTROMETER_OP_CALL:
		stepper->returns[stepper->nr_returns++] = stepper->index + 1;
		enter(stepper, memory, stepper->state.target);
		break;
	case SPECTROMETER_OP_RETURN:
		leave_routine(stepper, memory);
		break;
	case SPECTROMETER_OP_JUMP:
		enter(stepper, memory, stepper->state.target);
		break;
	default:
		enter(stepper, memory, stepper->index + 1);
	}
}

void spm_stepper_feed(struct spm_stepper *stepper,
		      const struct spectrometer_state *state)
{
	if (state->op != SPECTROMETER_OP_CALL) {
		load(stepper, state);
		return;
	}
	stepper->stored = true;
	stepper->base = state->target;
	stepper->calls = further_times(state);
	stepper->part = PART_CALL;
}

enum spm_stepped spm_stepper_next(struct spm_stepper *stepper,
				  const struct spectrometer_state *memory,
				  struct spm_step *step)
{
	const struct spectrometer_state *state = &stepper->state;

	if (stepper->part == PART_CALL)
		enter(stepper, memory, 0);
	else if (stepper->part == PART_FOLLOW)
		follow(stepper, memory);

	if (stepper->part == PART_FOLLOW)
		return SPM_HUNGRY;
	if (state->op == SPECTROMETER_OP_END)
		return SPM_ENDED;

	*step = (struct spm_step){ .outputs = state->outputs };
	switch (stepper->part) {
	case PART_WAIT:
		step->rest_ns = state->duration_ns;
		stepper->part = state->strobe ? PART_STROBE : PART_BODY;
		break;
	case PART_STROBE:
		step->outputs ^= state->strobe;
		step->duration_ns = state->strobe_ns;
		step->rest_ns = state->duration_ns - state->strobe_ns;
		stepper->part = PART_BODY;
		break;
	default:
		step->duration_ns = state->duration_ns - state->strobe_ns;
		step->conditions = state->conditions;
		step->gate = state->flags & SPECTROMETER_STATE_GATE;
		stepper->part = PART_FOLLOW;
	}
	return SPM_STEPPED;
}

__u32 *spm_stepper_passes(struct spm_stepper *stepper, __u32 *level)
{
	switch (stepper->state.op) {
	case SPECTROMETER_OP_NEXT:
		*level = SPM_LEVELS - 1;
		return &stepper->repeats;
	case SPECTROMETER_OP_END_LOOP:
		*level = stepper->nr_loops;
		return &stepper->loops[stepper->nr_loops - 1];
	case SPECTROMETER_OP_RETURN:
		*level = 0;
		return stepper->nr_returns ? NULL : &stepper->calls;
	default:
		return NULL;
	}
}
