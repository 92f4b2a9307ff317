/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The inside of <spectrometer/binding.h>. */
#ifndef BINDING_PRIVATE_H
#define BINDING_PRIVATE_H

#include <spectrometer/binding.h>

#include "pulse/private.h"

/* A step whose names have been looked up */
struct step {
	enum spectrometer_step_kind kind;
	const char *where;
	/* Its repeat is the step's count. */
	struct pulse_state state;
	/* Of a step that opens: the one that closes, and the scans in between */
	size_t end;
	int64_t scans;
};

/* The steps are kept as given, since a state depends on the back end. */
struct spectrometer_sequence {
	char *name;
	struct step *steps;
	size_t count;
	/* The steps whose loops and blocks are open */
	size_t open[MAX_REPEATS + 1];
	unsigned int depth;
	/* A tsearch() tree of the texts that steps' wheres point to */
	void *places;
	/* For looking up names */
	struct context *builder;
};

/* One call that may wait, or uses the engine */
struct job {
	const struct spectrometer_options *options;
	const struct spectrometer_sequence *sequence;
	struct context context;
	json_t *reply;
	struct message message;
	/* For work that has ended without failing */
	int status;
	struct program program;
	struct run_record record;
	/* For a picture */
	enum spectrometer_picture picture;
	uint64_t count;
};

/* job.c */

/* Returns @status. It takes over @object; both it and @message may be NULL. */
int reply_with(char **reply, int status, json_t *object,
	       const struct message *message);
/* NULL if memory has run out, which job_run() accepts. */
struct job *job_new(const struct spectrometer_sequence *sequence,
		    const struct spectrometer_options *options);
/* Does the @work in the job's context, replies, and frees @job. */
int job_run(struct job *job, void (*work)(struct job *), char **reply);
/* The job that this thread is doing */
struct job *job_present(void);
/* These two fail as the engine does. */
void job_load_conf(void);
void job_open_device(struct job *job);

/* replay.c */

/* The present job's sequence, as the function that the engine calls */
void replay(void);
void sequence_digest(const struct spectrometer_sequence *sequence,
		     bool unblanks, char digest[SHA256_DIGEST_STRING_LENGTH]);

#endif
