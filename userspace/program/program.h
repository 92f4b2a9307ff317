/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A whole pulse program, loaded without the device. */
#ifndef PROGRAM_PROGRAM_H
#define PROGRAM_PROGRAM_H

#include <stdbool.h>
#include <stdint.h>

#include "formats/pb.h"
#include "formats/symbols.h"
#include "program/files.h"
#include "program/verdict.h"

struct program {
	/* Its source's arrays belong to the program. */
	struct tree tree;
	/* Only the start of the stream is here; the summary covers the rest. */
	bool cut_short;
	struct program_summary summary;
	struct verdict verdict;
	/* The SPECTROMETER_BEGIN_* that it asks for */
	uint32_t flags;
	/* The symbols that a C program has read; see symbols_list(). */
	char parameters[SYMBOLS_LIST_SIZE];
};

/* Refuses, with the reason, any other executable than a pulse program. */
int program_check_executable(const char *path, struct diagnostics *diagnostics);

/*
 * Reads a .pb file, or has an executable describe itself, with the "name=value"
 * arguments in @symbols (NULL, or ending in NULL). Returns -EINVAL for a bad
 * file, symbol or program. After a failure there is nothing to free. An
 * executable reads the configuration for itself. A breach of its rules is no
 * failure: it is in the verdict, and adds a warning.
 */
int program_load(struct program *program, const char *path,
		 char *const *symbols, const struct conf *conf,
		 struct diagnostics *diagnostics);
/* pb_read(), which first tells a user who has named C source what to do. */
int program_read_pb(struct pb *pb, const char *path, char *const *symbols,
		    struct diagnostics *diagnostics);
/* Copies what it needs from @pb. Returns 0 or -ENOMEM. */
int program_from_pb(struct program *program, const struct pb *pb,
		    uint64_t idle);
/* Reaches the verdict on a program that was made from @pb, the file @path. */
void program_judge_pb(struct program *program, const struct pb *pb,
		      const char *path, const struct conf *conf);
void program_free(struct program *program);

#endif
