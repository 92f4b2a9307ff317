// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/program.h"

#include <errno.h>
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
	int error = -ENOMEM;

	*program = (struct program){ .tree.source = source };
	if (source.stored && source.streamed) {
		memcpy(source.stored, pb->states,
		       pb->count * sizeof(*pb->states));
		source.streamed->op = SPECTROMETER_OP_CALL;
		error = tree_build(&program->tree, &source);
		program->summary = program->tree.summary;
	}
	if (error)
		program_free(program);
	return error;
}

void program_free(struct program *program)
{
	free(program->tree.source.stored);
	free(program->tree.source.streamed);
	free(program->tree.source.folds);
	tree_free(&program->tree);
	*program = (struct program){ 0 };
}
