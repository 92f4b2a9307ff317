/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A whole pulse program, loaded without the device, and what it adds up to. */
#ifndef PROGRAM_PROGRAM_H
#define PROGRAM_PROGRAM_H

#include <stdbool.h>
#include <stdint.h>

#include "formats/conf.h"
#include "formats/pb.h"
#include "formats/symbols.h"
#include "program/files.h"
#include "program/span.h"

#define PROGRAM_FOREVER UINT64_MAX
#define PROGRAM_NO_ROUND UINT32_MAX

enum program_extent {
	PROGRAM_FINITE,
	/* After @once, @round repeats until the run is stopped. */
	PROGRAM_ENDLESS,
	/* A C program that was still going when its rehearsal was given up */
	PROGRAM_UNKNOWN,
};

struct program_summary {
	enum program_extent extent;
	/* Its ns is SPAN_MAX if the time overflows. */
	struct span once;
	struct span round;
};

/* The streamed states from @first to before @end play @times times in all. */
struct program_fold {
	uint32_t first;
	uint32_t end;
	uint64_t times;
};

struct program {
	/* A line is on while it differs from this. */
	uint64_t idle;
	/* Subprograms, at the addresses that the stream's calls name */
	struct spectrometer_state *memory;
	uint32_t nr_memory;
	/* For each address; see program/body.h. */
	struct body **bodies;
	struct spectrometer_state *stream;
	uint32_t nr_stream;
	/* In order, and never overlapping */
	struct program_fold *folds;
	uint32_t nr_folds;
	/* Only the start of the stream is here; the summary covers the rest. */
	bool cut_short;
	/* Where an endless .pb file comes round to, or PROGRAM_NO_ROUND */
	uint32_t round_start;
	struct program_summary summary;
	/* The symbols that a C program has read; see symbols_list(). */
	char parameters[SYMBOLS_LIST_SIZE];
};

/* Refuses, with the reason, any other executable than a pulse program. */
int program_check_executable(const char *path, struct diagnostics *diagnostics);

/*
 * Reads a .pb file, or has an executable describe itself, with the "name=value"
 * arguments in @symbols (NULL, or ending in NULL). Returns -EINVAL for a bad
 * file, symbol or program. After a failure there is nothing to free. An
 * executable reads the idle word from the configuration for itself.
 */
int program_load(struct program *program, const char *path,
		 char *const *symbols, uint64_t idle,
		 struct diagnostics *diagnostics);
/* pb_read(), which first tells a user who has named C source what to do. */
int program_read_pb(struct pb *pb, const char *path, char *const *symbols,
		    struct diagnostics *diagnostics);
/* Copies what it needs from @pb. Returns 0 or -ENOMEM. */
int program_from_pb(struct program *program, const struct pb *pb,
		    uint64_t idle);
void program_free(struct program *program);

/* For RUN_BEGIN: 0 unless the program has a known end. */
uint64_t summary_expected_ns(const struct program_summary *summary);
uint64_t summary_expected_scans(const struct program_summary *summary);

/* The lines that are ever on. */
uint64_t summary_lines(const struct program_summary *summary);
/* From 0 to 1; for an endless program, in the long run. */
double summary_duty(const struct program_summary *summary, unsigned int line);
/* SPAN_MAX for a line that stays on for ever. */
uint64_t summary_longest_on(const struct program_summary *summary,
			    unsigned int line);

/* Adds a warning for each line that would pass its on-time limit. */
void summary_check_limits(const struct program_summary *summary,
			  const char *path, const struct conf *conf,
			  struct diagnostics *diagnostics);

#endif
