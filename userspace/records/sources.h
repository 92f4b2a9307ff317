/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Several databases, read as one. */
#ifndef RECORDS_SOURCES_H
#define RECORDS_SOURCES_H

#include "records/calendar.h"
#include "records/database.h"

struct source {
	const char *path;
	struct records db;
	/* Sorted by instance */
	struct source_load *loads;
	size_t nr_loads;
	/* The load that the last row belonged to */
	const struct source_load *recent;
};

struct sources {
	struct source *items;
	size_t count;
};

/* Which sessions are wanted. NULL matches all. */
struct selection {
	struct period range;
	const char *user;
	const char *project;
};

/*
 * The condition on a row of sessions, and its values. counted() is false for a
 * session of which another source has a later copy.
 */
#define SELECTED                                                             \
	" end_ns >= ?1 AND start_ns < ?2 AND (end_ns > ?1 OR start_ns = ?1)" \
	" AND start_ns BETWEEN 0 AND end_ns AND (?3 IS NULL OR user = ?3)"   \
	" AND (?4 IS NULL OR project = ?4) AND counted(load, serial) "
#define SELECTION_VALUES(selection)                                         \
	SQL_INT((selection)->range.start), SQL_INT((selection)->range.end), \
		SQL_TEXT((selection)->user), SQL_TEXT((selection)->project)

/* Needs sources_close() either way. False: out of memory. */
bool sources_open(struct sources *sources, const char *const *paths,
		  size_t count);
/* The first source that could not be opened or read so far, or NULL. */
const struct source *sources_failed(const struct sources *sources);
void sources_close(struct sources *sources);

struct gap {
	const char *host;
	/* The start is 0 if nothing was recorded before the gap. */
	struct period period;
	int64_t lost_changes;
};

void sources_each_gap(struct sources *sources, struct period range,
		      void (*visit)(const struct gap *gap, void *context),
		      void *context);

#endif
