// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A program as bytes: a header, its parameters, memory, stream and folds. They
 * pass only between two processes of one installation, and are never kept.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "program/body.h"
#include "program/executable.h"

#define MAGIC "spectrometer " VERSION

struct header {
	char magic[32];
	uint64_t idle;
	uint32_t nr_memory;
	uint32_t nr_stream;
	uint32_t nr_folds;
	uint32_t cut_short;
	struct program_summary summary;
};

static int put(int fd, const void *bytes, size_t size)
{
	while (size) {
		ssize_t done = TEMP_FAILURE_RETRY(write(fd, bytes, size));

		if (done < 0)
			return -errno;
		bytes = (const char *)bytes + done;
		size -= done;
	}
	return 0;
}

static int get(int fd, void *bytes, size_t size)
{
	return TEMP_FAILURE_RETRY(read(fd, bytes, size)) == (ssize_t)size ?
		       0 :
		       -EPROTO;
}

int description_write(const struct program *program, int fd)
{
	struct header header = {
		.magic = MAGIC,
		.idle = program->idle,
		.nr_memory = program->nr_memory,
		.nr_stream = program->nr_stream,
		.nr_folds = program->nr_folds,
		.cut_short = program->cut_short,
		.summary = program->summary,
	};
	int error = put(fd, &header, sizeof(header));

	if (!error)
		error = put(fd, program->parameters,
			    sizeof(program->parameters));
	if (!error)
		error = put(fd, program->memory,
			    program->nr_memory * sizeof(*program->memory));
	if (!error)
		error = put(fd, program->stream,
			    program->nr_stream * sizeof(*program->stream));
	if (!error)
		error = put(fd, program->folds,
			    program->nr_folds * sizeof(*program->folds));
	return error;
}

static int read_arrays(struct program *program, int fd)
{
	struct span unused = { 0 };

	/* One more of each, so that an empty array is not taken for a failure. */
	program->memory =
		calloc(program->nr_memory + 1, sizeof(*program->memory));
	program->bodies = calloc(program->nr_memory + 1, sizeof(struct body *));
	program->stream =
		calloc(program->nr_stream + 1, sizeof(*program->stream));
	program->folds = calloc(program->nr_folds + 1, sizeof(*program->folds));
	if (!program->memory || !program->bodies || !program->stream ||
	    !program->folds)
		return -ENOMEM;

	if (get(fd, program->parameters, sizeof(program->parameters)) ||
	    get(fd, program->memory,
		program->nr_memory * sizeof(*program->memory)) ||
	    get(fd, program->stream,
		program->nr_stream * sizeof(*program->stream)) ||
	    get(fd, program->folds,
		program->nr_folds * sizeof(*program->folds)))
		return -EPROTO;

	/* This leaves the bodies filled in. */
	for (uint32_t i = 0; i < program->nr_stream; i++)
		if (body_play_streamed(program, &unused, &program->stream[i]))
			return -ENOMEM;
	return 0;
}

int description_read(struct program *program, int fd)
{
	struct header header;
	int error;

	*program = (struct program){ 0 };
	if (lseek(fd, 0, SEEK_SET) || get(fd, &header, sizeof(header)))
		return -ENODATA;
	if (strncmp(header.magic, MAGIC, sizeof(header.magic)) != 0)
		return -EPROTO;

	*program = (struct program){
		.idle = header.idle,
		.nr_memory = header.nr_memory,
		.nr_stream = header.nr_stream,
		.nr_folds = header.nr_folds,
		.cut_short = header.cut_short,
		.round_start = PROGRAM_NO_ROUND,
		.summary = header.summary,
	};
	error = read_arrays(program, fd);
	if (error)
		program_free(program);
	return error;
}
