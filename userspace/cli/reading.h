/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the commands that read the records have in common. */
#ifndef CLI_READING_H
#define CLI_READING_H

#include "cli/cli.h"
#include "records/cells.h"
#include "records/sources.h"

enum reading_format {
	READING_TABLE,
	READING_CSV,
	READING_JSON,
};

struct reading {
	struct selection selection;
	enum reading_format format;
	struct sources sources;
};

#define READING_DEFAULTS                            \
	{                                           \
		.selection.range = { 0, INT64_MAX } \
	}

enum {
	READING_OPTION_FROM = 0x2000,
	READING_OPTION_TO,
	READING_OPTION_USER,
	READING_OPTION_PROJECT,
	READING_OPTION_CSV,
	READING_OPTION_JSON,
};

/* clang-format off */
#define READING_OPTIONS                                                 \
	{ "from", required_argument, NULL, READING_OPTION_FROM },       \
	{ "to", required_argument, NULL, READING_OPTION_TO },           \
	{ "user", required_argument, NULL, READING_OPTION_USER },       \
	{ "project", required_argument, NULL, READING_OPTION_PROJECT }, \
	{ "csv", no_argument, NULL, READING_OPTION_CSV },               \
	{ "json", no_argument, NULL, READING_OPTION_JSON }

#define READING_HELP                                                          \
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

/* Takes one of READING_OPTIONS, as cli_option() gave it. */
int reading_option(struct reading *reading, int option);
/* Opens the @count files or, with none, this host's records if it has any. */
int reading_open(struct reading *reading, char **paths, int count);
/* Tells of a failure since then. @fitted: memory has not run out. */
int reading_check(const struct reading *reading, bool fitted);
void reading_close(struct reading *reading);

/* Adds "gaps" to a JSON object. */
void reading_list_gaps(struct reading *reading, struct cells *object);
void reading_warn_of_gaps(struct reading *reading);

#define HOURS_SIZE 32
/* "26:03:09". Returns @out. */
char *format_hours(char out[HOURS_SIZE], uint64_t ns);
#define HOURS(ns) format_hours((char[HOURS_SIZE]){ 0 }, (ns))

#endif
