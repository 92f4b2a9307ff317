// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Nothing outlives a transaction but the database, so a crash or a failed
 * commit leaves no state to repair.
 *
 * The real-time clock is read for a session's start alone. Every later time in
 * it is that start plus monotonic time, which a step of the clock cannot bend.
 */
#include "records/store.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <spectrometer/words.h>

/* Endings of the records' own. The host or the module went down first. */
#define WORD_INTERRUPTED "interrupted"
/* The end fell into a gap. */
#define WORD_LOST "lost"

/* Less than this is the clocks being read one after the other. */
#define SMALLEST_STEP_NS (RECORDS_SECOND / 10)

struct writer {
	struct records *db;
	const struct store_origin *origin;
	int64_t load;
	uint64_t last_change;
	int64_t lost;
	/* The latest time at which anything is known; real_ns is 0 for none. */
	struct {
		int64_t ns, real_ns;
	} alive;
	/* The session in progress; id is 0 for none. */
	struct {
		int64_t id;
		uint64_t serial;
		/* Turns monotonic time into the session's time. */
		int64_t offset;
	} session;
};

#define NAME_ROOM ((char[STORE_NAME_SIZE]){ 0 })
/* The text of an event need not end in a NUL. */
#define EVENT_TEXT(text)                                 \
	((struct records_value){ SQLITE_TEXT, 0, (text), \
				 (int)strnlen(text, sizeof(text)) })

#define LAST_NAME(column, id) \
	"SELECT " column " FROM sessions WHERE " id " = ?1 ORDER BY id DESC"

/*
 * For when a directory is out, or the projects file has a mistake. The bare
 * number would get a row of its own in every report.
 */
static void recall_name(const struct writer *w, const char *sql, uint32_t id,
			char name[STORE_NAME_SIZE])
{
	sqlite3_stmt *row = records_query(w->db, sql, SQL_INT(id));

	if (records_step(w->db, row))
		snprintf(name, STORE_NAME_SIZE, "%s", records_text(row, 0));
	else
		snprintf(name, STORE_NAME_SIZE, "%" PRIu32, id);
	sqlite3_finalize(row);
}

/* These two take an empty @name. */
static struct records_value user_value(const struct writer *w, uint32_t uid,
				       char name[STORE_NAME_SIZE])
{
	if (uid == SPECTROMETER_NO_UID)
		return SQL_NULL;
	w->origin->name_user(uid, name);
	if (!*name)
		recall_name(w, LAST_NAME("user", "uid"), uid, name);
	return SQL_TEXT(name);
}

static struct records_value project_value(const struct writer *w, uint32_t id,
					  char name[STORE_NAME_SIZE])
{
	if (id == SPECTROMETER_NO_PROJECT)
		return SQL_NULL;
	w->origin->name_project(id, name);
	if (!*name)
		recall_name(w, LAST_NAME("project", "project_id"), id, name);
	return SQL_TEXT(name);
}

static int64_t session_now(const struct writer *w)
{
	return w->alive.ns + w->session.offset;
}

static void close_runs(struct writer *w, const char *result)
{
	records_run(w->db,
		    "UPDATE runs SET result = ?2 WHERE session = ?1"
		    " AND result IS NULL AND number ="
		    " (SELECT max(number) FROM runs WHERE session = ?1)",
		    SQL_INT(w->session.id), SQL_TEXT(result));
}

static void extend_session(struct writer *w)
{
	int64_t step = w->alive.real_ns - session_now(w);

	records_run(w->db,
		    "UPDATE sessions SET end_ns = ?2, clock_step_ns = ?3"
		    " WHERE id = ?1 AND end_ns < ?2",
		    SQL_INT(w->session.id), SQL_INT(session_now(w)),
		    SQL_INT(llabs(step) < SMALLEST_STEP_NS ? 0 : step));
}

static void close_session(struct writer *w, const char *ending)
{
	extend_session(w);
	close_runs(w, WORD_LOST);
	records_run(w->db, "UPDATE sessions SET ending = ?2 WHERE id = ?1",
		    SQL_INT(w->session.id), SQL_TEXT(ending));
	memset(&w->session, 0, sizeof(w->session));
}

/* Says whose the session is and when it began, unless that is known. */
static void identify(struct writer *w, uint32_t uid, int64_t start_ns)
{
	if (records_run(w->db, "SELECT uid IS NULL FROM sessions WHERE id = ?1",
			SQL_INT(w->session.id)))
		records_run(w->db,
			    "UPDATE sessions SET uid = ?2, user = ?3,"
			    " monotonic_start_ns = ?4, start_ns = ?4 + ?5"
			    " WHERE id = ?1",
			    SQL_INT(w->session.id), SQL_INT(uid),
			    user_value(w, uid, NAME_ROOM), SQL_INT(start_ns),
			    SQL_INT(w->session.offset));
}

/* After a gap, any event may be the first that is seen of a session. */
static void open_session(struct writer *w, const struct spectrometer_event *e)
{
	bool charged = e->project != SPECTROMETER_NO_PROJECT;

	w->session.id = records_run(
		w->db,
		"INSERT INTO sessions (load, serial, handle, host, project_id,"
		" project, start_ns, end_ns, monotonic_start_ns, incomplete)"
		" VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?7, ?8, ?9)"
		" ON CONFLICT DO NOTHING RETURNING id",
		SQL_INT(w->load), SQL_INT(e->serial), SQL_INT(e->session),
		SQL_TEXT(w->origin->host),
		charged ? SQL_INT(e->project) : SQL_NULL,
		project_value(w, e->project, NAME_ROOM),
		SQL_INT(e->time_real_ns), SQL_INT(e->time_ns),
		SQL_INT(e->type != SPECTROMETER_EVENT_OWNED));
	w->session.serial = e->serial;
	w->session.offset = e->time_real_ns - e->time_ns;
}

/* Brings a run up to the present, and adds it if it is new. */
static void update_run(struct writer *w, uint64_t number,
		       struct records_value name, int64_t played_ns,
		       uint64_t scans)
{
	int64_t before =
		records_run(w->db,
			    "SELECT ifnull((SELECT pulsing_ns FROM runs"
			    " WHERE session = ?1 AND number = ?2), -1)",
			    SQL_INT(w->session.id), SQL_INT(number));
	bool is_new = before < 0;

	if (is_new)
		close_runs(w, WORD_LOST);
	records_run(
		w->db,
		"INSERT INTO runs (session, number, name, start_ns, end_ns,"
		" pulsing_ns, scans) VALUES (?1, ?2, ?3, ?4 - ?5, ?4, ?5, ?6)"
		" ON CONFLICT DO UPDATE"
		" SET end_ns = ?4, pulsing_ns = ?5, scans = ?6",
		SQL_INT(w->session.id), SQL_INT(number), name,
		SQL_INT(session_now(w)), SQL_INT(played_ns), SQL_INT(scans));
	records_run(w->db,
		    "UPDATE sessions SET pulsing_ns = pulsing_ns + ?2,"
		    " run_count = run_count + ?3 WHERE id = ?1",
		    SQL_INT(w->session.id),
		    SQL_INT(played_ns - (is_new ? 0 : before)),
		    SQL_INT(is_new));
}

static void end_run(struct writer *w, const struct spectrometer_event *e)
{
	update_run(w, e->run, EVENT_TEXT(e->text), e->value, e->count);
	records_run(w->db,
		    "UPDATE runs SET result = ?3, cause = ?4, ended_by = ?5"
		    " WHERE session = ?1 AND number = ?2",
		    SQL_INT(w->session.id), SQL_INT(e->run),
		    SQL_TEXT(spectrometer_result_word(e->code)),
		    SQL_TEXT(e->detail ? spectrometer_cause_word(e->detail) :
					 NULL),
		    user_value(w, e->actor, NAME_ROOM));
}

/* A piece is dropped if the one before it was lost. */
#define ADD_PIECE(column, type)                                 \
	"UPDATE sessions SET " column " = CAST(iif(?2, " column \
	", '') || ?3 AS " type ") WHERE id = ?1"                \
	" AND ?2 IN (0, length(CAST(" column " AS BLOB)))"

static void add_piece(struct writer *w, const struct spectrometer_event *e,
		      const char *sql)
{
	uint64_t left = e->value > e->detail ? e->value - e->detail : 0;

	records_run(w->db, sql, SQL_INT(w->session.id), SQL_INT(e->detail),
		    SQL_BLOB(e->text,
			     left < sizeof(e->text) ? left : sizeof(e->text)));
}

static void add_incident(struct writer *w, const char *kind, uint32_t uid,
			 const char *detail)
{
	records_run(
		w->db,
		"INSERT INTO incidents (session, time_ns, kind, user, detail)"
		" VALUES (?1, ?2, ?3, ?4, ?5)",
		SQL_INT(w->session.id), SQL_INT(session_now(w)), SQL_TEXT(kind),
		user_value(w, uid, NAME_ROOM), SQL_TEXT(detail));
}

static void set_handle(struct writer *w, uint64_t handle)
{
	records_run(w->db, "UPDATE sessions SET handle = ?2 WHERE id = ?1",
		    SQL_INT(w->session.id), SQL_INT(handle));
}

static void apply(struct writer *w, const struct spectrometer_event *e)
{
	char detail[64];

	switch (e->type) {
	case SPECTROMETER_EVENT_OWNED:
		identify(w, e->uid, e->time_ns);
		break;
	case SPECTROMETER_EVENT_RELEASED:
		identify(w, e->uid, e->time_ns - e->value);
		close_session(w, spectrometer_ending_word(e->code));
		break;
	case SPECTROMETER_EVENT_NOTE:
		add_piece(w, e, ADD_PIECE("note", "TEXT"));
		break;
	case SPECTROMETER_EVENT_TAG:
		add_piece(w, e, ADD_PIECE("tag", "BLOB"));
		break;
	case SPECTROMETER_EVENT_SESSION:
		set_handle(w, e->session);
		snprintf(detail, sizeof(detail), "%llu", e->value);
		add_incident(w, "old-handle", e->actor, detail);
		break;
	case SPECTROMETER_EVENT_RUN_BEGAN:
		update_run(w, e->run, EVENT_TEXT(e->text), 0, 0);
		break;
	case SPECTROMETER_EVENT_RUN_ENDED:
		end_run(w, e);
		break;
	case SPECTROMETER_EVENT_OVERRIDE:
		add_incident(w, "override", e->actor,
			     spectrometer_call_word(e->detail));
		break;
	case SPECTROMETER_EVENT_THRESHOLD:
		snprintf(detail, sizeof(detail), "%s %llu %s",
			 spectrometer_resource_word(e->detail), e->value,
			 spectrometer_action_word(e->code));
		add_incident(w, "limit", SPECTROMETER_NO_UID, detail);
		break;
	default:
		break;
	}
}

static void add_inhibition(struct writer *w, const struct spectrometer_event *e)
{
	const char *state =
		e->code & SPECTROMETER_INHIBIT_UNREADABLE ?
			"interlock-unreadable" :
		e->code & SPECTROMETER_INHIBIT_ACTIVE  ? "interlock-active" :
		e->code & SPECTROMETER_INHIBIT_COMMAND ? "inhibited" :
		e->code				       ? "interlock-tripped" :
							 "in-service";

	records_run(
		w->db,
		"INSERT INTO inhibitions (load, change, host, time_ns, state,"
		" user) VALUES (?1, ?2, ?3, ?4, ?5, ?6)",
		SQL_INT(w->load), SQL_INT(e->change), SQL_TEXT(w->origin->host),
		SQL_INT(e->time_real_ns), SQL_TEXT(state),
		user_value(w, e->code ? e->uid : e->actor, NAME_ROOM));
}

/* The pieces follow their inhibition with no other change between. */
static void add_reason(struct writer *w, const struct spectrometer_event *e)
{
	records_run(w->db,
		    "UPDATE inhibitions SET reason = reason || CAST(?3 AS TEXT)"
		    " WHERE load = ?1 AND change = ?2"
		    " AND length(CAST(reason AS BLOB)) = ?4",
		    SQL_INT(w->load),
		    SQL_INT(e->change - 1 - e->detail / sizeof(e->text)),
		    EVENT_TEXT(e->text), SQL_INT(e->detail));
}

static void add_gap(struct writer *w, const struct spectrometer_event *e)
{
	int64_t lost = e->change - w->last_change - 1;

	/* If nothing is known of this load, the one before bounds the gap. */
	records_run(
		w->db,
		"INSERT INTO gaps (load, host, start_ns, end_ns, lost_changes)"
		" VALUES (?1, ?2, min(?4, ifnull(nullif(?3, 0),"
		" (SELECT max(alive_ns) FROM loads))), ?4, ?5)",
		SQL_INT(w->load), SQL_TEXT(w->origin->host),
		SQL_INT(w->alive.real_ns), SQL_INT(e->time_real_ns),
		SQL_INT(lost));
	records_run(w->db, "UPDATE sessions SET incomplete = 1 WHERE id = ?1",
		    SQL_INT(w->session.id));
	if (w->session.id && w->session.serial == e->serial)
		set_handle(w, e->session);
	w->lost += lost;
}

static void store_event(struct writer *w, const struct spectrometer_event *e)
{
	if (e->change <= w->last_change)
		return;
	if (e->change > w->last_change + 1)
		add_gap(w, e);
	if (w->session.id && w->session.serial != e->serial)
		close_session(w, WORD_LOST);
	w->last_change = e->change;
	w->alive.ns = e->time_ns;
	w->alive.real_ns = e->time_real_ns;
	if (!w->session.id && e->serial)
		open_session(w, e);
	if (e->type == SPECTROMETER_EVENT_INHIBIT)
		add_inhibition(w, e);
	else if (e->type == SPECTROMETER_EVENT_REASON)
		add_reason(w, e);
	else if (w->session.id)
		apply(w, e);
}

/* Shows that the session is alive, and fills in what a gap has taken. */
static void store_moment(struct writer *w, const struct store_moment *now)
{
	const struct spectrometer_status *status = &now->status;
	const struct spectrometer_run_info *run = &status->run;
	uint64_t played_ns = run->played_ns;

	if (!w->session.id || status->owner.serial != w->session.serial)
		return;
	if ((int64_t)now->time_ns > w->alive.ns) {
		w->alive.ns = now->time_ns;
		w->alive.real_ns = now->time_real_ns;
	}
	identify(w, status->owner.uid, status->owner.since_ns);
	if (now->tag.serial == w->session.serial)
		records_run(w->db,
			    "UPDATE sessions SET tag = ?2, note = ?3"
			    " WHERE id = ?1 AND incomplete",
			    SQL_INT(w->session.id),
			    SQL_BLOB(now->tag.bytes, now->tag.size),
			    EVENT_TEXT(status->note));
	if (!run->id || run->result != SPECTROMETER_RESULT_NONE)
		return;
	if (status->programmer == SPECTROMETER_RUNNING &&
	    now->time_ns > run->played_at_ns)
		played_ns += now->time_ns - run->played_at_ns;
	update_run(w, run->id, EVENT_TEXT(run->name), played_ns, run->scans);
}

/* What an earlier load of the module left open ends where it was last seen. */
static void close_earlier_loads(struct writer *w)
{
	records_run(w->db,
		    "UPDATE runs SET result = ?2 WHERE result IS NULL"
		    " AND session IN (SELECT id FROM sessions"
		    " WHERE ending IS NULL AND load != ?1)",
		    SQL_INT(w->load), SQL_TEXT(WORD_INTERRUPTED));
	records_run(w->db,
		    "UPDATE sessions SET ending = ?2"
		    " WHERE ending IS NULL AND load != ?1",
		    SQL_INT(w->load), SQL_TEXT(WORD_INTERRUPTED));
}

static void resume(struct writer *w)
{
	sqlite3_stmt *row;

	records_run(w->db, "INSERT OR IGNORE INTO loads (instance) VALUES (?1)",
		    SQL_INT(w->origin->instance));
	row = records_query(
		w->db,
		"SELECT l.id, last_change, alive_ns, s.id, serial,"
		" start_ns - monotonic_start_ns, end_ns FROM loads l"
		" LEFT JOIN sessions s INDEXED BY sessions_open"
		" ON load = l.id AND ending IS NULL"
		" WHERE instance = ?1",
		SQL_INT(w->origin->instance));
	if (records_step(w->db, row)) {
		w->load = sqlite3_column_int64(row, 0);
		w->last_change = sqlite3_column_int64(row, 1);
		w->alive.real_ns = sqlite3_column_int64(row, 2);
		w->session.id = sqlite3_column_int64(row, 3);
		w->session.serial = sqlite3_column_int64(row, 4);
		w->session.offset = sqlite3_column_int64(row, 5);
		w->alive.ns = sqlite3_column_int64(row, 6) - w->session.offset;
	}
	sqlite3_finalize(row);
}

int64_t store_events(struct records *db, const struct store_origin *origin,
		     const struct spectrometer_event *events, size_t count,
		     const struct store_moment *now)
{
	struct writer w = { .db = db, .origin = origin };

	records_begin(db);
	resume(&w);
	close_earlier_loads(&w);
	for (size_t i = 0; i < count; i++)
		store_event(&w, &events[i]);
	if (now)
		store_moment(&w, now);
	if (w.session.id)
		extend_session(&w);
	records_run(
		db,
		"UPDATE loads SET last_change = ?2, alive_ns = nullif(?3, 0)"
		" WHERE id = ?1",
		SQL_INT(w.load), SQL_INT(w.last_change),
		SQL_INT(w.alive.real_ns));
	return records_commit(db) ?: w.lost;
}
