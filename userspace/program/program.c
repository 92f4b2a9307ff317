// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/program.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "program/body.h"
#include "program/executable.h"

int program_from_pb(struct program *program, const struct pb *pb, uint64_t idle)
{
	int error = -ENOMEM;

	*program = (struct program){
		.idle = idle,
		.memory = calloc(pb->count, sizeof(*pb->states)),
		.nr_memory = pb->count,
		.bodies = calloc(pb->count, sizeof(struct body *)),
		.stream = calloc(1, sizeof(*program->stream)),
		.nr_stream = 1,
		.round_start = PROGRAM_NO_ROUND,
	};
	if (program->memory && program->bodies && program->stream) {
		memcpy(program->memory, pb->states,
		       pb->count * sizeof(*pb->states));
		program->stream->op = SPECTROMETER_OP_CALL;
		error = body_sum_up_pb(program);
	}
	if (error)
		program_free(program);
	return error;
}

int program_load(struct program *program, const char *path,
		 char *const *symbols, uint64_t idle,
		 struct diagnostics *diagnostics)
{
	struct pb pb;
	int error;

	*program = (struct program){ 0 };
	if (program_is_executable(path))
		return executable_load(program, path, symbols, diagnostics);

	if (!strcmp(strrchr(path, '.') ?: "", ".c")) {
		diagnose(
			diagnostics, SEVERITY_ERROR, path, 0,
			"this is C source: compile it with 'spectrometer make', and name the result");
		return -EINVAL;
	}
	if (symbols && *symbols) {
		diagnose(diagnostics, SEVERITY_ERROR, path, 0,
			 "a .pb file takes no arguments such as '%s'",
			 *symbols);
		return -EINVAL;
	}
	error = pb_read(&pb, path, diagnostics);
	if (error)
		return error;
	error = program_from_pb(program, &pb, idle);
	if (error)
		diagnose(diagnostics, SEVERITY_ERROR, path, 0, "out of memory");
	pb_free(&pb);
	return error;
}

void program_free(struct program *program)
{
	for (uint32_t i = 0; program->bodies && i < program->nr_memory; i++)
		free(program->bodies[i]);
	free(program->bodies);
	free(program->memory);
	free(program->stream);
	free(program->folds);
	*program = (struct program){ 0 };
}
