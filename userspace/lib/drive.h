/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A run in the foreground, as "spectrometer run" and C pulse programs play it.
 * It speaks to the user on stderr, and a process has one at a time.
 *
 * From drive_begin() on, the process outlives SIGHUP and a broken terminal or
 * pipe. Until drive_finish(), Ctrl-C stops the run and a second one aborts it.
 * Progress and the trace are looked after by threads, so the caller may take
 * its time between states.
 */
#ifndef LIB_DRIVE_H
#define LIB_DRIVE_H

#include <stdbool.h>

#include "lib/claim.h"

struct drive_options {
	struct claim_options claim;
	/* Borrowed; NULL for no trace */
	const char *trace;
	uint64_t max_late_ns;
};

enum {
	OPTION_TRACE = 0x1100,
	OPTION_MAX_LATE,
};

/* clang-format off */
#define DRIVE_OPTIONS                                           \
	CLAIM_OPTIONS,                                          \
	{ "trace", required_argument, NULL, OPTION_TRACE },     \
	{ "max-late", required_argument, NULL, OPTION_MAX_LATE }

#define DRIVE_HELP                                                       \
	CLAIM_HELP                                                       \
	"  --trace OUT.vcd  record the edges that were played\n"         \
	"  --max-late TIME  end in error if an edge is later than this\n"
/* clang-format on */

/* Takes one of DRIVE_OPTIONS; see claim_option(). */
int drive_option(struct drive_options *options, int option, const char *value,
		 struct message *message);

struct drive_plan {
	/* What messages begin with. It must outlive the run. */
	const char *speaker;
	/* The program, as others will see it */
	const char *name;
	/* For showing progress; 0 if unknown */
	uint64_t expected_ns;
	uint64_t expected_scans;
	/* The lines that a trace shows; 0 for all that the back end has */
	uint64_t lines;
	/* SPECTROMETER_BEGIN_TRIGGERED, or 0 */
	uint32_t flags;
};

struct drive;

/*
 * Authorizes the caller, and learns what the back end can play, so that a
 * program can be checked before it queues. Returns an enum exit_status.
 */
int drive_survey(struct spectrometer *dev,
		 struct spectrometer_backend_info *backend,
		 struct message *message);

/*
 * Takes ownership and the programmer. Returns an enum exit_status: unless that
 * is 0, it has said why, and there is nothing to finish.
 */
int drive_begin(struct drive **drive, struct spectrometer *dev,
		const struct drive_options *options,
		const struct drive_plan *plan);

/*
 * These three return -1 once there is no point in going on: the run has ended,
 * or the module refused a state. drive_finish() then tells which.
 */

/* Returns the subprogram's address. */
int drive_store(struct drive *drive, const struct spectrometer_state *states,
		uint32_t count);
/* Batches the states, and blocks while the FIFO is full. */
int drive_put(struct drive *drive, const struct spectrometer_state *state);
/* Hands over the batch. @flags: 0, or SPECTROMETER_WRITE_START. */
int drive_flush(struct drive *drive, uint32_t flags);

/* Makes no system call. */
bool drive_has_ended(const struct drive *drive);

/* For a fault of the program, which the caller has reported: aborts the run. */
void drive_abandon(struct drive *drive, int status);

/*
 * Completes the program, waits until the programmer has halted, tells the user
 * how it went, and frees @drive. Returns an enum exit_status. @result may be
 * NULL.
 */
int drive_finish(struct drive *drive, struct spectrometer_run_info *result);

#endif
