/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * libspectrometer: the calls that another language is bound to.
 *
 * They build, check, draw and play a sequence with the engine that pulse
 * programs in C use, but neither print nor exit. Each answers in JSON. Since
 * release 1.1.
 *
 * The following holds unless a call's own description says otherwise.
 *
 * @sequence: from spectrometer_sequence_new()
 * @dev: a handle from spectrometer_open()
 * @where: the "FILE:LINE" that a message about a mistake begins with
 * @options: all 0, or see struct spectrometer_options
 * @reply: set to a JSON object for spectrometer_reply_free(), or to NULL if
 * there is nothing to say. After a failure its "message" tells why.
 *
 * Return: an exit status, as in spectrometer(1): 0, or 1 for a failure, 2 for a
 * mistake, 3 if the instrument is busy, 4 for a user who is not authorized.
 * Errors: are in the reply, not in errno.
 * Threads: any number may call it at once, unless one of them changes the
 * sequence.
 */
#ifndef SPECTROMETER_BINDING_H
#define SPECTROMETER_BINDING_H

#include <spectrometer/client.h>
#include <spectrometer/pulse.h>

#ifdef __cplusplus
extern "C" {
#endif

struct spectrometer_sequence;

enum spectrometer_step_kind {
	/* As pulse_state(), with the count for its repeat */
	SPECTROMETER_STEP_STATE = 0,
	/* The same, after a wait for a trigger */
	SPECTROMETER_STEP_WAIT = 1,
	/* As pulse_relax(), pulse_step() and pulse_dummy_scans() */
	SPECTROMETER_STEP_RELAX = 2,
	SPECTROMETER_STEP_CYCLE = 3,
	SPECTROMETER_STEP_DUMMY_SCANS = 4,
	/*
	 * Opens a loop of scans, each of which begins with a _SCAN. Give them
	 * all; but of a loop for ever, the dummy scans and one whole cycle.
	 */
	SPECTROMETER_STEP_SCANS = 5,
	SPECTROMETER_STEP_SCAN = 6,
	/* Opens a block, as pulse_repeat() */
	SPECTROMETER_STEP_REPEAT = 7,
	/* Closes the innermost loop or block. */
	SPECTROMETER_STEP_END = 8,
	/* Closes a loop of scans that was left early. */
	SPECTROMETER_STEP_BREAK = 9,
};

/*
 * A step of a sequence. What its kind has no use for is 0. Lines are names or
 * numbers with blanks between them, a phase is as in pulse_phase(), and times
 * are in seconds.
 */
struct spectrometer_step {
	uint32_t kind;
	uint32_t conditions;
	int64_t count;
	double time;
	double strobe_time;
	const char *where;
	const char *lines;
	const char *phase;
	const char *strobe;
	uint64_t reserved[4];
};

/* As pulse_auto_unblank() and pulse_keep_time() */
#define SPECTROMETER_OPTION_UNBLANK (1U << 0)
#define SPECTROMETER_OPTION_KEEP_TIME (1U << 1)
/*
 * The call takes SIGINT over: the first ends a wait or stops the run, and the
 * second aborts it. The reply then has "interrupted". One thread may ask.
 */
#define SPECTROMETER_OPTION_INTERRUPTS (1U << 2)

/**
 * struct spectrometer_options - how to wait and to play; any may be 0
 * @flags: SPECTROMETER_OPTION_*
 * @wait_ns: as the option --wait; and so for the next five
 * @parameters: for the record, a JSON object of each one's "text" and "value"
 * @after_scan: as for pulse_after_scan(); it is called on the caller's thread
 * @listen: is given the warnings and notices that a command would print. From
 *	another thread it gets the line of progress, and "" when that is over.
 * @data: is passed to those two
 */
struct spectrometer_options {
	uint64_t flags;
	uint64_t wait_ns;
	uint64_t max_late_ns;
	const char *note;
	const char *project;
	const char *trace;
	const char *record;
	const char *parameters;
	int (*after_scan)(void *data, const struct pulse_played *played);
	void (*listen)(void *data, bool is_progress, const char *text);
	void *data;
	uint64_t reserved[4];
};

enum spectrometer_picture {
	SPECTROMETER_PICTURE_TEXT = 0,
	SPECTROMETER_PICTURE_SVG = 1,
	SPECTROMETER_PICTURE_EDGES = 2,
};

/**
 * spectrometer_reply_free() - free a reply
 * @reply: the reply, or NULL
 *
 * Return: nothing.
 * Errors: none.
 */
void spectrometer_reply_free(char *reply);

/* ---- Sequences ---- */

/**
 * spectrometer_sequence_new() - begin an empty sequence
 * @sequence: set to one for spectrometer_sequence_free(), or to NULL
 * @name: what others will see while it plays
 *
 * It reads the lines' names from the configuration, and needs no module.
 */
int spectrometer_sequence_new(struct spectrometer_sequence **sequence,
			      const char *name, char **reply);

/**
 * spectrometer_sequence_free() - free a sequence
 * @sequence: the sequence, or NULL
 *
 * Return: nothing.
 * Errors: none.
 * Threads: no other may still be using the sequence.
 */
void spectrometer_sequence_free(struct spectrometer_sequence *sequence);

/**
 * spectrometer_sequence_add() - add a step to a sequence
 * @step: the step, which is copied
 *
 * Names are looked up now. Other mistakes show when the sequence is checked.
 * Threads: no other may be using the sequence.
 */
int spectrometer_sequence_add(struct spectrometer_sequence *sequence,
			      const struct spectrometer_step *step,
			      char **reply);

/**
 * spectrometer_sequence_phase() - read a scan's entry in a phase cycle
 * @cycle: such as "x y -x -y"
 * @scan: the scan's number, which is negative for a dummy scan
 *
 * The reply has the cycle's "length", and the entry in "quarters" of a turn.
 * Threads: no other may be using the sequence.
 */
int spectrometer_sequence_phase(struct spectrometer_sequence *sequence,
				const char *where, const char *cycle,
				int64_t scan, char **reply);

/**
 * spectrometer_sequence_check() - rehearse a sequence, without the module
 *
 * The reply has "total_ns" and "scans", which are null unless it has a known
 * end. If a line rule would be broken it fails, and the reply has that "rule".
 */
int spectrometer_sequence_check(const struct spectrometer_sequence *sequence,
				const struct spectrometer_options *options,
				char **reply);

/**
 * spectrometer_sequence_draw() - draw a sequence, without the module
 * @picture: enum spectrometer_picture
 * @count: how many scans to draw, or how many edges to list at most
 *
 * The reply's "text" is what spectrometer-show(1) gives.
 */
int spectrometer_sequence_draw(const struct spectrometer_sequence *sequence,
			       const struct spectrometer_options *options,
			       uint32_t picture, uint64_t count, char **reply);

/**
 * spectrometer_sequence_play() - check a sequence, and play it to its end
 *
 * The process holds the instrument afterwards, until it lets go. Unless the run
 * is refused, the reply has its "record", as the option --record writes it.
 * Return: also 5 for a run that was halted, and 6 for one that was aborted.
 */
int spectrometer_sequence_play(const struct spectrometer_sequence *sequence,
			       const struct spectrometer_options *options,
			       char **reply);

/**
 * spectrometer_read_times() - read a time, or a list of them
 * @text: as a list in symbols.sym(5)
 *
 * The reply has an array, "seconds".
 */
int spectrometer_read_times(const char *text, char **reply);

/* ---- The instrument ---- */

/**
 * spectrometer_own() - take the instrument, as a command does
 *
 * It returns once the guarded devices are ready. spectrometer_release() lets go.
 * Return: also 5 for a wait that was interrupted.
 */
int spectrometer_own(const struct spectrometer_options *options, char **reply);

/**
 * spectrometer_describe() - tell the instrument's state
 *
 * The reply is what owners(1) prints with --json.
 */
int spectrometer_describe(struct spectrometer *dev, char **reply);

/**
 * spectrometer_describe_event() - wait for an event, and tell it
 * @timeout_ms: how long to wait; negative for ever
 *
 * The reply is an event as owners(1) prints it. It is NULL once the time has
 * passed, or a signal has been handled.
 * Threads: as for spectrometer_read_events().
 */
int spectrometer_describe_event(struct spectrometer *dev, int timeout_ms,
				char **reply);

/**
 * spectrometer_explain() - put a refusal of the device in words
 * @dev: the handle; NULL if it is spectrometer_open() that has failed
 * @error: the errno
 *
 * Return: the exit status that goes with it.
 */
int spectrometer_explain(struct spectrometer *dev, int error, char **reply);

#ifdef __cplusplus
}
#endif

#endif
