// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A program as bytes: its structure, and then the arrays of its tree's source.
 * They pass only between two processes of one installation, and are never kept.
 */
#include "program/description.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

#include "base/array.h"

/* A change of the layout changes it, even within a version. */
#define MAGIC "spectrometer tree2 " VERSION

struct header {
	char magic[32];
	/* The reader replaces its pointers. */
	struct tree_source source;
	bool cut_short;
	uint32_t flags;
	struct program_summary summary;
};

/* Moves all that follows the header, with readv() or writev(). */
static bool transfer(ssize_t (*move)(int, const struct iovec *, int), int fd,
		     const struct program *program)
{
	const struct tree_source *source = &program->tree.source;
	const struct iovec parts[] = {
		{ (char *)program->parameters, sizeof(program->parameters) },
		{ (void *)&program->verdict, sizeof(program->verdict) },
		{ source->stored, source->nr_stored * sizeof(*source->stored) },
		{ source->streamed,
		  source->nr_streamed * sizeof(*source->streamed) },
		{ source->folds, source->nr_folds * sizeof(*source->folds) },
	};
	ssize_t size = 0;

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		size += parts[i].iov_len;
	return move(fd, parts, ARRAY_SIZE(parts)) == size;
}

int description_write(const struct program *program, int fd)
{
	const struct header header = { MAGIC, program->tree.source,
				       program->cut_short, program->flags,
				       program->summary };

	/* A short write sets no errno. */
	errno = ENOSPC;
	if (write(fd, &header, sizeof(header)) != sizeof(header) ||
	    !transfer(writev, fd, program))
		return -errno;
	return 0;
}

int description_read(struct program *program, int fd)
{
	struct header header;
	struct tree_source *source = &header.source;
	int error = -ENOMEM;

	*program = (struct program){ 0 };
	if (lseek(fd, 0, SEEK_SET) ||
	    read(fd, &header, sizeof(header)) != sizeof(header))
		return -ENODATA;
	if (strncmp(header.magic, MAGIC, sizeof(header.magic)) != 0)
		return -EPROTO;

	/* One more of each, so that an empty array is not taken for a failure. */
	source->stored = calloc(source->nr_stored + 1, sizeof(*source->stored));
	source->streamed =
		calloc(source->nr_streamed + 1, sizeof(*source->streamed));
	source->folds = calloc(source->nr_folds + 1, sizeof(*source->folds));
	*program = (struct program){ .tree.source = *source,
				     .cut_short = header.cut_short,
				     .flags = header.flags,
				     .summary = header.summary };
	if (source->stored && source->streamed && source->folds)
		error = transfer(readv, fd, program) ?
				tree_build(&program->tree, source) :
				-EPROTO;
	if (error)
		program_free(program);
	return error;
}
