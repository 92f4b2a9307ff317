/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What goes on beside a run in the foreground. Only foreground.c uses this. */
#ifndef FRONTEND_FOREGROUND_PARTS_H
#define FRONTEND_FOREGROUND_PARTS_H

#include <pthread.h>

#include "frontend/explain.h"
#include "frontend/loaded_trace.h"

/* ---- Signals ---- */

/* From here on a hang-up is survived; Ctrl-C still ends the process. */
void signals_take_over(const char *speaker);
/* Ctrl-C now stops this run, and then aborts it. */
void signals_aim_at(struct spectrometer *dev, uint64_t run);
/*
 * Work between scans may hang. So meanwhile a host's handler gets the second
 * Ctrl-C too, and any other process is ended by a third.
 */
void signals_lend(uint64_t run, bool on);
/*
 * Ctrl-C does what it did before. Hang-ups are still survived. Unless it is
 * @spent, one that came too late for this run may be kept for the next.
 */
void signals_give_back(bool spent);

/* pthread_create(), for a thread that leaves all signals to the program. */
int start_quiet_thread(pthread_t *thread, void *(*function)(void *),
		       void *argument);

/* ---- Gates ---- */

struct gates {
	struct spectrometer *dev;
	uint64_t run;
	/* NULL for a run without gates */
	void (*work)(uint64_t gate);
	/* At least this many are in the FIFO, or have been: calls hide theirs. */
	uint64_t written;
	uint64_t served;
	uint64_t opened;
};

void gates_note_written(struct gates *gates,
			const struct spectrometer_state *states,
			uint32_t count);
/* Does the work that is due. @fed: the FIFO is full, or the program complete. */
void gates_serve(struct gates *gates, bool fed);
/*
 * For a run that is fed: serves, and sleeps until there is a gate, one of
 * @events, or the end. Returns what poll() found, other than a gate.
 */
short gates_await(struct gates *gates, short events);

/* ---- The progress line ---- */

struct progress;

/* NULL if there is no terminal to draw on, and no listener. */
struct progress *progress_start(struct spectrometer *dev, uint64_t run);
/* Erases the line. Accepts NULL. */
void progress_stop(struct progress *progress);

/* ---- The trace ---- */

struct trace;

/* Leaves what is in the file until trace_start(). NULL and errno on failure. */
struct trace *trace_open(const char *path);
/* For a run that did not begin: leaves no new file behind. Accepts NULL. */
void trace_discard(struct trace *trace);
/*
 * Returns 0 or an errno. Either way, the next two must follow. Unless @loaded is
 * NULL the edges come from there, not from the module.
 */
int trace_start(struct trace *trace, struct spectrometer *dev, uint64_t lines,
		struct loaded_trace *loaded);
/* Once the run has ended: waits until its last edge has been fetched. */
void trace_gather(struct trace *trace);
/* Completes the file, and frees @trace. Returns 0 or an errno. */
int trace_close(struct trace *trace, const struct spectrometer_run_info *run,
		bool *whole);

#endif
