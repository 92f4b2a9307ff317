// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "records/history.h"

#include <stdlib.h>

enum column {
	ID,
	HANDLE,
	HOST,
	USER,
	PROJECT,
	NOTE,
	ENDING,
	TAG,
	START,
	END,
	PULSING,
	CLOCK_STEP,
	RUNS,
	INCOMPLETE,
	RESULTS,
	OVERRIDES,
};

#define SESSIONS_WHERE(condition)                                              \
	"SELECT id, handle, host, user, project, note, ending, tag, start_ns," \
	" end_ns, pulsing_ns, clock_step_ns, run_count, incomplete,"           \
	" (SELECT group_concat(n || ' ' || ifnull(result, 'running'), ', ')"   \
	"  FROM (SELECT result, count(*) n FROM runs"                          \
	"   WHERE session = sessions.id GROUP BY result)),"                    \
	" (SELECT group_concat(ifnull(user, '?') || ': ' || detail, ', ')"     \
	"  FROM (SELECT DISTINCT user, detail FROM incidents"                  \
	"   WHERE session = sessions.id AND kind = 'override'))"               \
	" FROM sessions WHERE" SELECTED condition " ORDER BY end_ns DESC"

static struct past_session read_session(struct records *db, sqlite3_stmt *row)
{
	struct past_session session = {
		.db = db,
		.id = sqlite3_column_int64(row, ID),
		.handle = sqlite3_column_int64(row, HANDLE),
		.host = records_text(row, HOST),
		.user = records_text(row, USER),
		.project = records_text(row, PROJECT),
		.note = records_text(row, NOTE),
		.ending = records_text(row, ENDING),
		.tag = records_text(row, TAG),
		.period = { sqlite3_column_int64(row, START),
			    sqlite3_column_int64(row, END) },
		.pulsing_ns = sqlite3_column_int64(row, PULSING),
		.clock_step_ns = sqlite3_column_int64(row, CLOCK_STEP),
		.runs = sqlite3_column_int64(row, RUNS),
		.incomplete = sqlite3_column_int(row, INCOMPLETE),
		.results = records_text(row, RESULTS),
		.overrides = records_text(row, OVERRIDES),
	};

	session.tag_size = sqlite3_column_bytes(row, TAG);
	while (session.tag_size && !session.tag[session.tag_size - 1])
		session.tag_size--;
	return session;
}

/* Leaves NULL once the source has no more. */
static void advance(struct records *db, sqlite3_stmt **cursor)
{
	if (!records_step(db, *cursor)) {
		sqlite3_finalize(*cursor);
		*cursor = NULL;
	}
}

/* Returns @count if all are at their end. */
static size_t find_latest(sqlite3_stmt *const *cursors, size_t count)
{
	size_t latest = count;

	for (size_t i = 0; i < count; i++)
		if (cursors[i] &&
		    (latest == count ||
		     sqlite3_column_int64(cursors[i], END) >
			     sqlite3_column_int64(cursors[latest], END)))
			latest = i;
	return latest;
}

bool history_each_session(struct sources *sources,
			  const struct history_query *query,
			  void (*visit)(const struct past_session *, void *),
			  void *context)
{
	const char *sql = query->handle ? SESSIONS_WHERE("AND handle = ?5") :
					  SESSIONS_WHERE("");
	sqlite3_stmt **cursors = calloc(sources->count + 1, sizeof(void *));

	if (!cursors)
		return false;
	for (size_t i = 0; i < sources->count; i++) {
		cursors[i] = records_query(&sources->items[i].db, sql,
					   SELECTION_VALUES(&query->selection),
					   SQL_INT(query->handle));
		advance(&sources->items[i].db, &cursors[i]);
	}
	for (uint64_t left = query->limit; left; left--) {
		size_t i = find_latest(cursors, sources->count);
		struct past_session session;

		if (i == sources->count)
			break;
		session = read_session(&sources->items[i].db, cursors[i]);
		visit(&session, context);
		advance(session.db, &cursors[i]);
	}
	for (size_t i = 0; i < sources->count; i++)
		sqlite3_finalize(cursors[i]);
	free(cursors);
	return true;
}

void history_each_run(const struct past_session *session,
		      void (*visit)(const struct past_run *, void *),
		      void *context)
{
	sqlite3_stmt *rows = records_query(
		session->db,
		"SELECT name, result, cause, ended_by, start_ns, end_ns,"
		" pulsing_ns, scans FROM runs WHERE session = ?1 ORDER BY number",
		SQL_INT(session->id));

	while (records_step(session->db, rows)) {
		struct past_run run = {
			.name = records_text(rows, 0),
			.result = records_text(rows, 1),
			.cause = records_text(rows, 2),
			.ended_by = records_text(rows, 3),
			.period = { sqlite3_column_int64(rows, 4),
				    sqlite3_column_int64(rows, 5) },
			.pulsing_ns = sqlite3_column_int64(rows, 6),
			.scans = sqlite3_column_int64(rows, 7),
		};

		visit(&run, context);
	}
	sqlite3_finalize(rows);
}

void history_each_incident(const struct past_session *session,
			   void (*visit)(const struct past_incident *, void *),
			   void *context)
{
	sqlite3_stmt *rows = records_query(
		session->db,
		"SELECT time_ns, kind, user, detail FROM incidents"
		" WHERE session = ?1 ORDER BY id",
		SQL_INT(session->id));

	while (records_step(session->db, rows)) {
		struct past_incident incident = {
			.time = sqlite3_column_int64(rows, 0),
			.kind = records_text(rows, 1),
			.user = records_text(rows, 2),
			.detail = records_text(rows, 3),
		};

		visit(&incident, context);
	}
	sqlite3_finalize(rows);
}

static bool has_inhibitions(struct records *db)
{
	return records_run(db, "SELECT count(*) FROM sqlite_master"
			       " WHERE name = 'inhibitions'");
}

/* Whether one of the first @count sources has that change too. */
static bool is_listed(struct sources *sources, size_t count,
		      const struct past_inhibition *change)
{
	for (size_t i = 0; i < count; i++) {
		struct records *db = &sources->items[i].db;

		if (has_inhibitions(db) &&
		    records_run(db,
				"SELECT count(*) FROM inhibitions"
				" WHERE time_ns = ?1 AND host = ?2",
				SQL_INT(change->time), SQL_TEXT(change->host)))
			return true;
	}
	return false;
}

void history_each_inhibition(struct sources *sources, struct period range,
			     void (*visit)(const struct past_inhibition *,
					   void *),
			     void *context)
{
	for (size_t i = 0; i < sources->count; i++) {
		struct records *db = &sources->items[i].db;
		sqlite3_stmt *rows;

		if (!has_inhibitions(db))
			continue;
		rows = records_query(
			db,
			"SELECT time_ns, host, state, user, reason"
			" FROM inhibitions WHERE time_ns >= ?1 AND time_ns < ?2"
			" ORDER BY id",
			SQL_INT(range.start), SQL_INT(range.end));
		while (records_step(db, rows)) {
			struct past_inhibition change = {
				.time = sqlite3_column_int64(rows, 0),
				.host = records_text(rows, 1),
				.state = records_text(rows, 2),
				.user = records_text(rows, 3),
				.reason = records_text(rows, 4),
			};

			if (!is_listed(sources, i, &change))
				visit(&change, context);
		}
		sqlite3_finalize(rows);
	}
}
