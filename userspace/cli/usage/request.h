/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the commands that read the records have in common. */
#ifndef CLI_USAGE_REQUEST_H
#define CLI_USAGE_REQUEST_H

#include "cli/cli.h"
#include "records/cells.h"
#include "records/sources.h"

enum request_format {
	REQUEST_TABLE,
	REQUEST_CSV,
	REQUEST_JSON,
};

struct records_request {
	struct selection selection;
	enum request_format format;
	struct sources sources;
};

#define REQUEST_DEFAULTS                            \
	{                                           \
		.selection.range = { 0, INT64_MAX } \
	}

enum {
	REQUEST_OPTION_FROM = 0x2000,
	REQUEST_OPTION_TO,
	REQUEST_OPTION_USER,
	REQUEST_OPTION_PROJECT,
	REQUEST_OPTION_CSV,
	REQUEST_OPTION_JSON,
};

/* clang-format off */
#define REQUEST_OPTIONS                                                 \
	{ "from", required_argument, NULL, REQUEST_OPTION_FROM },       \
	{ "to", required_argument, NULL, REQUEST_OPTION_TO },           \
	{ "user", required_argument, NULL, REQUEST_OPTION_USER },       \
	{ "project", required_argument, NULL, REQUEST_OPTION_PROJECT }, \
	{ "csv", no_argument, NULL, REQUEST_OPTION_CSV },               \
	{ "json", no_argument, NULL, REQUEST_OPTION_JSON }

#define REQUEST_HELP                                                          \
	"  --from DATE      start with this day, month or year, or at this time\n" \
	"  --to DATE        end with this day, month or year, or at this time\n" \
	"  --user USER      only this user's sessions\n"                      \
	"  --project NAME   only this project's sessions\n"                   \
	"  --csv            write CSV\n"                                      \
	"  --json           write JSON\n"                                     \
	"\n"                                                                  \
	"A DATE is local: 2026, 2026-03, 2026-03-29, '2026-03-29 14:30', today or\n" \
	"yesterday. Each FILE is one host's records; the default is this host's.\n"
/* clang-format on */

/* These return an enum exit_status, and have said what is wrong. */

/* Takes one of REQUEST_OPTIONS, as cli_option() gave it. */
int request_option(struct records_request *request, int option);
/* Opens the @count files or, with none, this host's records if it has any. */
int request_open(struct records_request *request, char **paths, int count);
/* Tells of a failure since then. @fitted: memory has not run out. */
int request_check(const struct records_request *request, bool fitted);
void request_close(struct records_request *request);

/* Adds "gaps" to a JSON object. */
void request_list_gaps(struct records_request *request, struct cells *object);
void request_warn_of_gaps(struct records_request *request);

#define HOURS_SIZE 32
/* "26:03:09". Returns @out. */
char *format_hours(char out[HOURS_SIZE], uint64_t ns);
#define HOURS(ns) format_hours((char[HOURS_SIZE]){ 0 }, (ns))

#endif
