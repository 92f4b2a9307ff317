/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Random subprograms, and an interpreter for them that shares nothing with the
 * checker or the stepper: it has one stack, and finds faults by running into them.
 */
#ifndef TESTS_NAIVE_PLAYER_H
#define TESTS_NAIVE_PLAYER_H

#include <stdint.h>
#include <string.h>

#include "kmod/sequence/sequence.h"

#define MAX_STATES 96
#define MAX_STEPS 3000

struct sample {
	struct spectrometer_state states[MAX_STATES];
	uint32_t count;
};

enum fate {
	FATE_RETURNED,
	FATE_ENDED,
	FATE_STILL_GOING,
	FATE_FAULT
};

struct playing {
	struct spm_step steps[MAX_STEPS + 16];
	size_t count;
};

static uint64_t random_state = 0x9e3779b97f4a7c15;

static inline uint32_t below(uint32_t limit)
{
	random_state ^= random_state << 13;
	random_state ^= random_state >> 7;
	random_state ^= random_state << 17;
	return (random_state >> 32) % limit;
}

/* Few lines and a common word, so that many states change nothing. */
static inline struct spectrometer_state random_playing_state(void)
{
	struct spectrometer_state state = {
		.duration_ns = 2 + below(20),
		.outputs = below(3) ? 1 : below(4) | (uint64_t)below(2) << 63,
		.conditions = below(4) ? 0 : below(16),
		.flags = below(12) ? 0 : SPECTROMETER_STATE_WAIT,
	};

	if (!below(12)) {
		state.strobe = 1 + below(3);
		state.strobe_ns = 1 + below(state.duration_ns - 1);
	}
	return state;
}

static inline struct spectrometer_state random_state_with(uint8_t op,
							  uint32_t target)
{
	struct spectrometer_state state = random_playing_state();

	if (op == SPECTROMETER_OP_END)
		return (struct spectrometer_state){ .op = op };
	state.op = op;
	if (op == SPECTROMETER_OP_NEXT)
		state.count = below(4);
	else if (op == SPECTROMETER_OP_LOOP)
		state.count = 1 + below(3);
	else if (op != SPECTROMETER_OP_RETURN)
		state.target = target;
	return state;
}

/* Loops and routines inside one another, to about the limit of depth. */
static inline void generate_nest(struct sample *sample)
{
	uint32_t routines = 1 + below(11), open[4];

	sample->count = 0;
	for (uint32_t routine = 0; routine < routines; routine++) {
		struct spectrometer_state *states = sample->states;
		uint32_t loops = below(3), next = sample->count + 2 * loops + 2;

		for (uint32_t i = 0; i < loops; i++) {
			open[i] = sample->count;
			states[sample->count++] =
				random_state_with(SPECTROMETER_OP_LOOP, 0);
			if (routines > 4 && below(3))
				states[open[i]].count = 1;
		}
		states[sample->count++] = random_state_with(
			routine + 1 < routines ? SPECTROMETER_OP_CALL :
						 SPECTROMETER_OP_NEXT,
			next);
		while (loops--)
			states[sample->count++] = random_state_with(
				SPECTROMETER_OP_END_LOOP, open[loops]);
		states[sample->count++] = random_state_with(
			routine ? SPECTROMETER_OP_RETURN :
				  SPECTROMETER_OP_RETURN + below(3),
			0);
	}
}

/* A nest, a nest with damage, or a few states of any kind. */
static inline void generate(struct sample *sample)
{
	uint32_t damage = below(3);

	if (below(2)) {
		generate_nest(sample);
	} else {
		sample->count = 1 + below(10);
		for (uint32_t i = 0; i < sample->count; i++)
			sample->states[i] = random_state_with(
				below(7), below(sample->count));
	}
	while (damage--)
		sample->states[below(sample->count)] =
			random_state_with(below(7), below(sample->count));
}

static inline void naive_sound(struct playing *playing,
			       const struct spectrometer_state *state)
{
	uint64_t rest = state->duration_ns - state->strobe_ns;
	struct spm_step *steps = playing->steps;

	if (state->flags & SPECTROMETER_STATE_WAIT)
		steps[playing->count++] =
			(struct spm_step){ .outputs = state->outputs,
					   .rest_ns = state->duration_ns };
	if (state->strobe)
		steps[playing->count++] =
			(struct spm_step){ .duration_ns = state->strobe_ns,
					   .outputs = state->outputs ^
						      state->strobe,
					   .rest_ns = rest };
	steps[playing->count++] =
		(struct spm_step){ .duration_ns = rest,
				   .outputs = state->outputs,
				   .conditions = state->conditions };
}

struct naive_stack {
	struct {
		uint32_t opener;
		uint32_t pass;
	} frames[2 * SPECTROMETER_MAX_DEPTH];
	uint32_t depth;
};

static inline bool naive_push(struct naive_stack *stack,
			      const struct sample *sample, uint32_t opener)
{
	uint32_t alike = 0;

	for (uint32_t i = 0; i < stack->depth; i++)
		alike += sample->states[stack->frames[i].opener].op ==
			 sample->states[opener].op;
	if (alike == SPECTROMETER_MAX_DEPTH)
		return false;
	stack->frames[stack->depth].opener = opener;
	stack->frames[stack->depth++].pass = 1;
	return true;
}

/* With @hurry, every loop plays once: that meets the same faults, sooner. */
static inline enum fate naive_play(const struct sample *sample,
				   struct playing *playing, bool hurry)
{
	struct naive_stack stack = { 0 };
	bool again = false;

	for (uint32_t at = 0; playing->count < MAX_STEPS;) {
		const struct spectrometer_state *state = &sample->states[at];
		uint32_t top =
			stack.depth ? stack.frames[stack.depth - 1].opener : 0;
		uint32_t times = state->op == SPECTROMETER_OP_NEXT &&
						 state->count ?
					 state->count :
					 1;

		if (state->op == SPECTROMETER_OP_END)
			return FATE_ENDED;
		while (times--)
			naive_sound(playing, state);

		if (state->op == SPECTROMETER_OP_LOOP ||
		    state->op == SPECTROMETER_OP_CALL) {
			if (!again && !naive_push(&stack, sample, at))
				return FATE_FAULT;
			again = false;
			at = state->op == SPECTROMETER_OP_CALL ? state->target :
								 at + 1;
		} else if (state->op == SPECTROMETER_OP_END_LOOP) {
			if (!stack.depth || top != state->target ||
			    sample->states[top].op != SPECTROMETER_OP_LOOP)
				return FATE_FAULT;
			again = !hurry && stack.frames[stack.depth - 1].pass++ <
						  sample->states[top].count;
			stack.depth -= !again;
			at = again ? top : at + 1;
		} else if (state->op == SPECTROMETER_OP_RETURN) {
			if (!stack.depth--)
				return FATE_RETURNED;
			if (sample->states[top].op != SPECTROMETER_OP_CALL)
				return FATE_FAULT;
			at = top + 1;
		} else {
			at = state->op == SPECTROMETER_OP_JUMP ? state->target :
								 at + 1;
		}
		if (at == sample->count)
			return FATE_FAULT;
	}
	return FATE_STILL_GOING;
}

/* How the sample would finish, given time. */
static inline enum fate naive_fate(const struct sample *sample)
{
	static struct playing scratch;

	scratch.count = 0;
	return naive_play(sample, &scratch, true);
}

#endif
