/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A run in the foreground, as "spectrometer run" and C pulse programs play it.
 * It speaks to the user on stderr, and a process has one at a time.
 *
 * From foreground_begin() on, the process outlives SIGHUP and a broken terminal or
 * pipe. Until foreground_finish(), Ctrl-C stops the run and a second one aborts it.
 * Progress and the trace are looked after by threads, so the caller may take
 * its time between states.
 */
#ifndef FRONTEND_FOREGROUND_H
#define FRONTEND_FOREGROUND_H

#include <stdbool.h>

#include "frontend/claim.h"
#include "frontend/run_record.h"

struct foreground_options {
	struct claim_options claim;
	/* Borrowed paths; NULL for none */
	const char *trace;
	const char *record;
	uint64_t max_late_ns;
};

enum {
	OPTION_TRACE = 0x1100,
	OPTION_RECORD,
	OPTION_MAX_LATE,
};

/* clang-format off */
#define FOREGROUND_OPTIONS                                           \
	CLAIM_OPTIONS,                                          \
	{ "trace", required_argument, NULL, OPTION_TRACE },     \
	{ "record", required_argument, NULL, OPTION_RECORD },   \
	{ "max-late", required_argument, NULL, OPTION_MAX_LATE }

#define FOREGROUND_HELP                                                       \
	CLAIM_HELP                                                       \
	"  --trace OUT.vcd  record the edges that were played\n"         \
	"  --record FILE    write what the run was, and how it ended, as JSON\n" \
	"  --max-late TIME  end in error if an edge is later than this\n"
/* clang-format on */

/* Takes one of FOREGROUND_OPTIONS; see claim_option(). */
int foreground_option(struct foreground_options *options, int option,
		      const char *value, struct message *message);

/* The start and the ending go untold: the caller has the record. */
#define FOREGROUND_QUIET (1U << 0)
/* Signals are left alone, so other threads may have runs of their own. */
#define FOREGROUND_NO_SIGNALS (1U << 1)

struct foreground_plan {
	/* What messages begin with. It must outlive the run. */
	const char *speaker;
	/* The program, as others will see it */
	const char *name;
	/* For showing progress; 0 if unknown */
	uint64_t expected_ns;
	uint64_t expected_scans;
	/* The lines that a trace shows; 0 for all that the back end has */
	uint64_t lines;
	/* SPECTROMETER_BEGIN_*, but for _TRACE */
	uint32_t flags;
	/* FOREGROUND_QUIET, FOREGROUND_NO_SIGNALS */
	unsigned int manners;
	/*
	 * Called for each gate that begins, counted from 0, from within
	 * foreground_put(), _flush() and _complete(). NULL if there are none.
	 */
	void (*at_gate)(uint64_t gate);
	/* Filled in, and written if the options say where. It may be NULL. */
	struct run_record *record;
};

struct foreground_run;

/*
 * From now on a Ctrl-C between runs is kept, and halts the next before it
 * begins. A second one ends the process. With no @speaker it never does, and
 * nothing is printed: that is for a process that handles signals itself.
 * Returns false if they are being kept already.
 */
bool foreground_keep_interrupts(const char *speaker);
/* Whether one has been kept */
bool foreground_is_interrupted(void);
/* Undoes that, and returns whether there has been a Ctrl-C since. */
bool foreground_restore_interrupts(void);

/*
 * Authorizes the caller, and learns what the back end can play, so that a
 * program can be checked before it queues. Returns an enum exit_status.
 */
int foreground_survey(struct spectrometer *dev,
		      struct spectrometer_backend_info *backend,
		      struct message *message);

/*
 * Takes ownership and the programmer. Returns an enum exit_status: unless that
 * is 0, @message says why, and there is nothing to finish.
 */
int foreground_begin(struct foreground_run **foreground,
		     struct spectrometer *dev,
		     const struct foreground_options *options,
		     const struct foreground_plan *plan,
		     struct message *message);

/*
 * These three return -1 once there is no point in going on: the run has ended,
 * or the module refused a state. foreground_finish() then tells which.
 */

/* Returns the subprogram's address. */
int foreground_store(struct foreground_run *foreground,
		     const struct spectrometer_state *states, uint32_t count);
/* Batches the states, and blocks while the FIFO is full. */
int foreground_put(struct foreground_run *foreground,
		   const struct spectrometer_state *state);
/* Hands over the batch. @flags: 0, or SPECTROMETER_WRITE_START. */
int foreground_flush(struct foreground_run *foreground, uint32_t flags);

/* Makes no system call. */
bool foreground_has_ended(const struct foreground_run *foreground);

/* For a fault of the program: aborts the run, and says why unless that is NULL. */
void foreground_abandon(struct foreground_run *foreground, int status,
			const char *why);

/* Halts the run after its present state, and takes no more states. */
void foreground_stop(struct foreground_run *foreground);

/* Completes the program, and waits until the programmer has halted. */
void foreground_complete(struct foreground_run *foreground);

/*
 * Must follow foreground_complete(). Tells the user how it went, and frees
 * @foreground. Returns an enum exit_status. @result may be NULL.
 */
int foreground_finish(struct foreground_run *foreground,
		      struct spectrometer_run_info *result);

#endif
