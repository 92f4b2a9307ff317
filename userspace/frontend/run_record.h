/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What a run was, for a lab notebook. docs/developer/json.md has the format. */
#ifndef FRONTEND_RUN_RECORD_H
#define FRONTEND_RUN_RECORD_H

#include <limits.h>
#include <sha2.h>

#include <spectrometer/client.h>

#include "frontend/json.h"

/* Set the first three, and zero the rest. It serves for a series of runs. */
struct run_record {
	/* The program's file, or NULL */
	const char *program;
	/* In hexadecimal. If it is empty, that of the file is taken. */
	char digest[SHA256_DIGEST_STRING_LENGTH];
	/* Returns a new reference to those read so far. It may be NULL. */
	json_t *(*parameters)(void);
	/* NULL until a run has begun. json_decref() it. */
	json_t *object;
	/* Where it is written; "" for nowhere */
	char path[PATH_MAX];
	mode_t mode;
};

/*
 * Makes sure that @path, unless NULL, can be written, and leaves it as it is.
 * It must not be the file @trace. Returns an enum exit_status.
 */
int run_record_prepare(struct run_record *record, const char *path,
		       const char *trace, struct message *message);
/* Notes who plays, and on what, while the ownership still lasts. */
void run_record_begin(struct run_record *record, struct spectrometer *dev,
		      const char *name);
/* Notes the ending, of which the user is told @words. Returns 0 or an errno. */
int run_record_end(struct run_record *record,
		   const struct spectrometer_run_info *run,
		   const struct spectrometer_breach *breach, const char *words);

json_t *rule_value(const struct spectrometer_rule *rule);
/* An entry of the parameters. It takes over the reference to @value. */
json_t *parameter_value(const char *text, json_t *value);

#endif
