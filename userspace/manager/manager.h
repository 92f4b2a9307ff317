/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The Manager. It looks at the instrument through the library, but acts on it
 * only by running the ordinary commands, which it shows in its log.
 */
#ifndef MANAGER_MANAGER_H
#define MANAGER_MANAGER_H

#include "frontend/claim.h"
#include "frontend/event.h"
#include "frontend/snapshot.h"
#include "manager/log.h"
#include "manager/preview.h"

#define MAX_JOBS 32

enum job_kind {
	JOB_NONE,
	JOB_CONTROL,
	JOB_TAKE,
	JOB_QUEUE,
	JOB_MAKE,
	JOB_RUN,
	JOB_EDITOR,
};

struct job {
	enum job_kind kind;
	pid_t pid;
	/* The button behind it */
	const char *label;
};

struct manager;

/* The main loop goes on behind a dialog, so the panels stay live. */
struct dialog {
	void (*draw)(struct manager *m);
	void (*press)(struct manager *m, int key);
	bool needs_ownership;
	bool takes_text;
};

struct manager {
	struct spectrometer *dev;
	struct claim_options options;
	/* This program, to run its other commands */
	char executable[PATH_MAX];

	struct snapshot snapshot;
	struct spectrometer_caller caller;
	struct event_reader events;
	/* Looked up when they change, since a name service can be slow */
	char user[WORD_SIZE];
	char project[WORD_SIZE];
	uint64_t project_serial;

	struct job jobs[MAX_JOBS];
	struct log log;
	struct preview preview;

	const struct dialog *dialog;
	/* The key of the button that Enter presses */
	int focus;
	/* Keys count as pasted until then. */
	uint64_t paste_ends_ns;
	bool log_enlarged;
	/* Where the log was last drawn, for the mouse wheel */
	struct area log_area;
	/* For the bottom row, until the next key */
	struct message notice;
	bool quit;
};

/* ---- manager.c ---- */

/* Whether this very process holds the instrument. No privilege stands in. */
static inline bool manager_is_active(const struct manager *m)
{
	return m->caller.flags & SPECTROMETER_CALLER_HOLDER;
}

void manager_refresh(struct manager *m);
/* Changes the working directory, and logs that. False and errno on failure. */
bool manager_move_to(struct manager *m, const char *folder);
#define manager_say(m, ...) message_set(&(m)->notice, 0, __VA_ARGS__)

/* ---- keys.c ---- */

/* Acts on all that has been typed or clicked. */
void keys_read(struct manager *m);

/* ---- jobs.c ---- */

/* Runs one of our commands apart from the terminal, with output to the log. */
void job_start(struct manager *m, enum job_kind kind, const char *label,
	       const char *const *argv);
void job_edit(struct manager *m, const char *path);
struct job *job_find(struct manager *m, enum job_kind kind);
void jobs_reap(struct manager *m);
/* Before exiting: leaves the queue, and lets a new run take its own hold. */
void jobs_settle(struct manager *m);

/* ---- buttons.c ---- */

/* A narrow window wraps them. Returns the first row below. */
int buttons_draw(struct manager *m, int top);
/* False if the key is none of theirs. */
bool buttons_press(struct manager *m, int key);
/* What the user of an inactive Manager can do, or why it is inactive */
void buttons_explain_inactive(struct manager *m, struct message *message);

/* ---- panels.c ---- */

void panels_draw(struct manager *m);
/* How soon the picture goes stale by itself; -1 for never. */
int panels_timeout_ms(const struct manager *m);

/* ---- The dialogs ---- */

void select_dialog_open(struct manager *m);
void cond_dialog_open(struct manager *m);

#endif
