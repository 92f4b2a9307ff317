// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/program.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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

static bool is_yet_to_be_made(const char *path)
{
	char source[PATH_MAX];

	snprintf(source, sizeof(source), "%s" SOURCE_SUFFIX, path);
	return access(path, F_OK) && !access(source, F_OK);
}

int program_read_pb(struct pb *pb, const char *path, char *const *symbols,
		    struct diagnostics *diagnostics)
{
	*pb = (struct pb){ 0 };
	if (file_is_source(path))
		diagnose(
			diagnostics, SEVERITY_ERROR, path, 0,
			"this is C source: compile it with `spectrometer make`, and name the result");
	else if (is_yet_to_be_made(path))
		diagnose(
			diagnostics, SEVERITY_ERROR, path, 0,
			"there is only its source: compile that with `spectrometer make`");
	else if (symbols && *symbols && !access(path, F_OK))
		diagnose(
			diagnostics, SEVERITY_ERROR, path, 0,
			"unexpected argument '%s': only a compiled program takes NAME=VALUE",
			*symbols);
	else
		return pb_read(pb, path, diagnostics);
	return -EINVAL;
}

int program_load(struct program *program, const char *path,
		 char *const *symbols, uint64_t idle,
		 struct diagnostics *diagnostics)
{
	struct pb pb;
	int error;

	*program = (struct program){ 0 };
	if (file_is_compiled(path))
		return executable_load(program, path, symbols, diagnostics);

	error = program_read_pb(&pb, path, symbols, diagnostics);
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
