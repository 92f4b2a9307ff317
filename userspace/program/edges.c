// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/edges.h"

#include "program/body.h"

static bool changes_nothing(const struct edge_walk *walk,
			    const struct span *span)
{
	uint64_t on = walk->outputs ^ walk->program->idle;

	return walk->changes && span->ever_on == on && span->ever_off == ~on;
}

static void skip(struct edge_walk *walk, uint64_t ns, uint64_t times)
{
	walk->time_ns = span_add(walk->time_ns, span_multiply(ns, times));
}

/* Once a state has been played: jumps over what it leads to, if that is quiet. */
static void take_shortcut(struct edge_walk *walk)
{
	struct spm_stepper *stepper = &walk->stepper;
	struct spectrometer_state *state = &stepper->state;
	struct body *const *bodies = walk->program->bodies + stepper->base;
	const struct body *body;

	if (state->op == SPECTROMETER_OP_NEXT && !state->strobe) {
		skip(walk, state->duration_ns, stepper->repeats);
		stepper->repeats = 0;
	} else if (state->op == SPECTROMETER_OP_LOOP && !state->strobe) {
		uint32_t *passes = &stepper->loops[stepper->nr_loops - 1];

		body = bodies[stepper->index + 1];
		if (body && changes_nothing(walk, &body->span)) {
			skip(walk, span_add(state->duration_ns, body->span.ns),
			     *passes);
			*passes = 0;
		}
	} else if (state->op == SPECTROMETER_OP_CALL) {
		body = bodies[state->target];
		if (body && changes_nothing(walk, &body->span)) {
			skip(walk, body->span.ns, 1);
			state->op = SPECTROMETER_OP_NEXT;
		}
	} else if (state->op == SPECTROMETER_OP_RETURN &&
		   !stepper->nr_returns &&
		   changes_nothing(walk, &bodies[0]->span)) {
		skip(walk, bodies[0]->span.ns, stepper->calls);
		stepper->calls = 0;
	}
}

/* At the end of a fold: goes back to its start, unless it is done or quiet. */
static void follow_fold(struct edge_walk *walk)
{
	const struct program_fold *fold = &walk->program->folds[walk->fold];

	if (walk->position == fold->end) {
		uint64_t left = fold->times - ++walk->passes;

		if (left && walk->changes != walk->pass_changes) {
			walk->position = fold->first;
		} else {
			skip(walk, walk->time_ns - walk->pass_time_ns, left);
			walk->passes = 0;
			if (++walk->fold == walk->program->nr_folds)
				return;
			fold++;
		}
	}
	if (walk->position == fold->first) {
		walk->pass_time_ns = walk->time_ns;
		walk->pass_changes = walk->changes;
	}
}

static bool next_step(struct edge_walk *walk, struct spm_step *step)
{
	const struct program *program = walk->program;
	enum spm_stepped stepped;

	while ((stepped = spm_stepper_next(&walk->stepper, program->memory,
					   step)) == SPM_HUNGRY) {
		if (walk->fold < program->nr_folds)
			follow_fold(walk);
		if (walk->position == program->nr_stream)
			return false;
		spm_stepper_feed(&walk->stepper,
				 &program->stream[walk->position++]);
	}
	return stepped == SPM_STEPPED;
}

static bool is_steady(const struct edge_walk *walk)
{
	const struct program_summary *summary = &walk->program->summary;

	return summary->extent == PROGRAM_ENDLESS &&
	       walk->time_ns > summary->once.ns &&
	       changes_nothing(walk, &summary->round);
}

enum edge_kind edge_next(struct edge_walk *walk, struct spectrometer_edge *edge)
{
	struct spm_step step;

	for (;;) {
		bool changed;

		*edge = (struct spectrometer_edge){ walk->time_ns,
						    walk->outputs };
		if (is_steady(walk))
			return EDGE_STEADY;
		if (walk->time_ns == SPAN_MAX)
			return EDGE_OVERFLOW;
		if (!next_step(walk, &step))
			break;
		if (walk->time_ns == SPAN_MAX)
			return EDGE_OVERFLOW;
		if (!step.duration_ns)
			continue;

		*edge = (struct spectrometer_edge){ walk->time_ns,
						    step.outputs };
		changed = !walk->changes || step.outputs != walk->outputs;
		walk->changes += changed;
		walk->outputs = step.outputs;
		skip(walk, step.duration_ns, 1);
		if (!step.rest_ns)
			take_shortcut(walk);
		if (changed)
			return EDGE_CHANGE;
	}

	edge->time_ns = walk->time_ns;
	if (walk->time_ns == SPAN_MAX)
		return EDGE_OVERFLOW;
	if (!walk->changes++) {
		edge->outputs = walk->program->idle;
		return EDGE_CHANGE;
	}
	return walk->program->cut_short ? EDGE_UNKNOWN : EDGE_END;
}
