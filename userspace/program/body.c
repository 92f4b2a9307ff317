// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/body.h"

#include <errno.h>
#include <stdlib.h>

#include "formats/flaw.h"

#define NO_INDEX UINT32_MAX

/* The checker has proved that the recursion ends. */
/* NOLINTBEGIN(misc-no-recursion) */
static const struct body *body_at(struct program *program, uint32_t base,
				  uint32_t first);

/*
 * Appends a state with the whole loop or routine that it opens. Returns the
 * index that comes next, or NO_INDEX if memory has run out.
 */
static uint32_t play_whole(struct program *program, struct span *span,
			   uint32_t base, uint32_t index)
{
	const struct spectrometer_state *state = &program->memory[base + index];
	const struct body *body;

	if (state->op == SPECTROMETER_OP_LOOP) {
		struct span pass = { 0 };

		body = body_at(program, base, index + 1);
		if (!body)
			return NO_INDEX;
		span_play(&pass, state, program->idle);
		span_append(&pass, &body->span, 1);
		span_append(span, &pass, state->count);
		return body->closer + 1;
	}

	span_play(span, state, program->idle);
	if (state->op == SPECTROMETER_OP_CALL) {
		body = body_at(program, base, state->target);
		if (!body)
			return NO_INDEX;
		span_append(span, &body->span, 1);
	}
	return state->op == SPECTROMETER_OP_JUMP ? state->target : index + 1;
}

static const struct body *body_at(struct program *program, uint32_t base,
				  uint32_t first)
{
	struct body *body = program->bodies[base + first];

	if (body)
		return body;
	body = calloc(1, sizeof(*body));
	if (!body)
		return NULL;

	for (uint32_t index = first; index != NO_INDEX;) {
		uint8_t op = program->memory[base + index].op;

		body->closer = index;
		index = play_whole(program, &body->span, base, index);
		if (op == SPECTROMETER_OP_END_LOOP ||
		    op == SPECTROMETER_OP_RETURN) {
			program->bodies[base + first] = body;
			return body;
		}
	}
	free(body);
	return NULL;
}
/* NOLINTEND(misc-no-recursion) */

int body_play_streamed(struct program *program, struct span *span,
		       const struct spectrometer_state *state)
{
	const struct body *body;

	if (state->op != SPECTROMETER_OP_CALL) {
		span_play(span, state, program->idle);
		return 0;
	}
	body = body_at(program, state->target, 0);
	if (!body)
		return -ENOMEM;
	span_append(span, &body->span, state->count ?: 1);
	return 0;
}

/* The main path of a .pb file, which enters for good whatever never closes. */
struct main_path {
	struct program *program;
	struct spm_check_note *notes;
	bool *seen;
	uint32_t index;
};

static int advance(struct main_path *path, struct span *span)
{
	struct program *program = path->program;
	const struct spectrometer_state *state = &program->memory[path->index];
	bool loop = state->op == SPECTROMETER_OP_LOOP;
	uint32_t inside = loop ? path->index + 1 : state->target;

	if ((loop || state->op == SPECTROMETER_OP_CALL) &&
	    path->notes[inside].closer >= program->nr_memory) {
		span_play(span, state, program->idle);
		path->index = inside;
	} else {
		path->index = play_whole(program, span, 0, path->index);
	}
	return path->index == NO_INDEX ? -ENOMEM : 0;
}

static int follow(struct main_path *path)
{
	struct program *program = path->program;
	struct program_summary *summary = &program->summary;
	int error = 0;

	while (!path->seen[path->index]) {
		if (program->memory[path->index].op == SPECTROMETER_OP_END)
			return 0;
		path->seen[path->index] = true;
		if (advance(path, &summary->once))
			return -ENOMEM;
	}

	/* It has come round. Go again, to part the round from what leads to it. */
	summary->extent = PROGRAM_ENDLESS;
	summary->once = (struct span){ 0 };
	program->round_start = path->index;
	for (path->index = 0; !error && path->index != program->round_start;)
		error = advance(path, &summary->once);
	while (!error &&
	       (!summary->round.ns || path->index != program->round_start))
		error = advance(path, &summary->round);
	return error;
}

int body_sum_up_pb(struct program *program)
{
	struct main_path path = {
		.program = program,
		.notes = calloc(program->nr_memory, sizeof(*path.notes)),
		.seen = calloc(program->nr_memory, sizeof(*path.seen)),
	};
	int error = -ENOMEM;
	uint32_t where;

	if (path.notes && path.seen) {
		spm_check_subprogram(program->memory, program->nr_memory,
				     &any_backend, path.notes, &where);
		error = follow(&path);
	}
	free(path.notes);
	free(path.seen);
	return error;
}
