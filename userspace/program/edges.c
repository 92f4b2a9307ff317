// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/edges.h"

static bool changes_nothing(const struct edge_walk *walk,
			    const struct span *span)
{
	uint64_t on = walk->outputs ^ walk->program->tree.source.idle;

	return walk->changes && span->ever_on == on && span->ever_off == ~on;
}

static void skip(struct edge_walk *walk, uint64_t ns, uint64_t times)
{
	walk->time_ns = span_add(walk->time_ns, span_multiply(ns, times));
}

static void feed(struct edge_walk *walk, struct edge_frame *frame)
{
	struct spectrometer_state state = node_state(frame->node);
	uint64_t times = state.strobe ? 1 : frame->node->times;

	frame->begun += times;
	state.duration_ns = span_multiply(state.duration_ns, times);
	spm_stepper_feed(&walk->stepper, &state);
}

/* Gives the stepper the next state. Returns false at the end of the tree. */
static bool advance(struct edge_walk *walk)
{
	if (!walk->depth)
		walk->frames[walk->depth++].node =
			walk->program->tree.root.first;
	for (;;) {
		struct edge_frame *frame = &walk->frames[walk->depth - 1];
		const struct tree_node *node = frame->node;

		if (!node && walk->depth == 1)
			return false;
		if (!node) {
			walk->depth--;
		} else if (frame->begun == node->times) {
			*frame = (struct edge_frame){ .node = node->next };
		} else if (!node->body) {
			feed(walk, frame);
			return true;
		} else if (node->times != PROGRAM_FOREVER &&
			   changes_nothing(walk, &node->body->span)) {
			skip(walk, node->body->span.ns,
			     node->times - frame->begun);
			frame->begun = node->times;
		} else {
			frame->begun++;
			walk->frames[walk->depth++] = (struct edge_frame){
				.node = node->body->first
			};
		}
	}
}

static bool next_step(struct edge_walk *walk, struct spm_step *step)
{
	while (spm_stepper_next(&walk->stepper, NULL, step) == SPM_HUNGRY)
		if (!advance(walk))
			return false;
	return true;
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
		if (changed)
			return EDGE_CHANGE;
	}

	edge->time_ns = walk->time_ns;
	if (walk->time_ns == SPAN_MAX)
		return EDGE_OVERFLOW;
	if (!walk->changes++) {
		edge->outputs = walk->program->tree.source.idle;
		return EDGE_CHANGE;
	}
	return walk->program->cut_short ? EDGE_UNKNOWN : EDGE_END;
}

enum edge_kind edges_print(const struct program *program, uint64_t count,
			   FILE *file)
{
	struct edge_walk walk = { .program = program };
	enum edge_kind kind = EDGE_CHANGE;
	struct spectrometer_edge edge;

	for (; count && kind == EDGE_CHANGE && !ferror(file); count--) {
		kind = edge_next(&walk, &edge);
		if (kind == EDGE_CHANGE)
			fprintf(file, "%llu 0x%llx\n", edge.time_ns,
				edge.outputs);
		else if (kind == EDGE_END)
			fprintf(file, "%llu end\n", edge.time_ns);
	}
	return kind;
}
