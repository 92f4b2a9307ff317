// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/program.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int program_from_pb(struct program *program, const struct pb *pb, uint64_t idle)
{
	const struct tree_source source = {
		.stored = calloc(pb->count, sizeof(*pb->states)),
		.nr_stored = pb->count,
		.streamed = calloc(1, sizeof(*source.streamed)),
		.nr_streamed = 1,
		.idle = idle,
	};
	struct trial measuring;
	int error = -ENOMEM;

	*program = (struct program){ .tree.source = source };
	if (source.stored && source.streamed) {
		memcpy(source.stored, pb->states,
		       pb->count * sizeof(*pb->states));
		source.streamed->op = SPECTROMETER_OP_CALL;
		error = tree_build(&program->tree, &source);
		program->summary = program->tree.summary;
	}
	if (error) {
		program_free(program);
		return error;
	}
	trial_begin_measuring(&measuring, idle);
	trial_play(&measuring, &source);
	trial_sum_up(&measuring, &program->summary);
	return 0;
}

struct pb_origins {
	const struct pb *pb;
	const char *path;
	struct origin found;
};

static const struct origin *find_in_pb(const struct defendant *defendant,
				       const struct spectrometer_state *state,
				       uint32_t address)
{
	struct pb_origins *origins = defendant->context;

	if (address >= origins->pb->count)
		return NULL;
	snprintf(origins->found.where, ORIGIN_SIZE, "%s:%u", origins->path,
		 origins->pb->source_lines[address]);
	origins->found.asked_ns = state->duration_ns;
	return &origins->found;
}

void program_judge_pb(struct program *program, const struct pb *pb,
		      const char *path, const struct conf *conf)
{
	struct pb_origins origins = { .pb = pb, .path = path };
	const struct defendant defendant = { .source = &program->tree.source,
					     .verbatim = true,
					     .find = find_in_pb,
					     .context = &origins };
	struct trial trial;

	trial_begin(&trial, conf);
	trial_play(&trial, defendant.source);
	verdict_reach(&program->verdict, &trial, &defendant, conf);
}

void program_free(struct program *program)
{
	free(program->tree.source.stored);
	free(program->tree.source.streamed);
	free(program->tree.source.folds);
	tree_free(&program->tree);
	*program = (struct program){ 0 };
}
