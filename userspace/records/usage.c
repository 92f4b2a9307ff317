// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * One pass over an index that holds all that is needed. SQL's GROUP BY would
 * sort every session first, and knows nothing of time zones. Only a session
 * that crosses a boundary has its runs looked up.
 */
#include "records/usage.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include <spectrometer/words.h>

#include "base/array.h"

const char *const usage_key_names[NR_USAGE_KEYS] = {
	[USAGE_USER] = "user",
	[USAGE_PROJECT] = "project",
	[USAGE_HOST] = "host",
};

enum column {
	ID,
	START,
	END,
	PULSING,
	RUNS,
	FIRST_NAME
};

struct adder {
	struct usage *usage;
	/* The rows, for tfind() */
	void *tree;
	struct period range;
	const struct usage_grouping *grouping;
	/* The last one used, which is nearly always the next */
	struct period period;
};

static int compare_keys(const void *left, const void *right)
{
	const struct usage_row *a = left, *b = right;
	int order = ORDER(a->period, b->period);

	for (int i = 0; !order && i < NR_USAGE_KEYS && a->names[i]; i++)
		order = strcmp(a->names[i], b->names[i]);
	return order;
}

static int compare_for_listing(const void *left, const void *right)
{
	const struct usage_row *a = *(void *const *)left;
	const struct usage_row *b = *(void *const *)right;

	if (a->period == b->period && a->owned_ns != b->owned_ns)
		return a->owned_ns > b->owned_ns ? -1 : 1;
	return compare_keys(a, b);
}

/* The names are stored behind the row. */
static struct usage_row *copy_row(const struct usage_row *key)
{
	size_t size = sizeof(*key);
	struct usage_row *row;
	char *next;

	for (int i = 0; i < NR_USAGE_KEYS && key->names[i]; i++)
		size += strlen(key->names[i]) + 1;
	row = malloc(size);
	if (!row)
		return NULL;
	*row = *key;
	next = (char *)(row + 1);
	for (int i = 0; i < NR_USAGE_KEYS && key->names[i]; i++) {
		row->names[i] = next;
		next = stpcpy(next, key->names[i]) + 1;
	}
	return row;
}

static struct usage_row *find_row(struct adder *adder,
				  const struct usage_row *key)
{
	struct usage_row **found = tfind(key, &adder->tree, compare_keys);
	struct usage *usage = adder->usage;
	struct usage_row *row;

	if (found)
		return *found;
	row = copy_row(key);
	if (!row || !ARRAY_APPEND(usage->rows, usage->count, row)) {
		free(row);
		return NULL;
	}
	return tsearch(row, &adder->tree, compare_keys) ? row : NULL;
}

/* How much a run had pulsed by @time, if it did so evenly. */
static int64_t pulsed_by(struct period run, int64_t pulsing_ns, int64_t time)
{
	if (time <= run.start)
		return 0;
	if (time >= run.end)
		return pulsing_ns;
	return (long double)pulsing_ns * (time - run.start) /
	       (run.end - run.start);
}

static void add_runs(struct usage_row *row, struct records *db, int64_t session,
		     struct period part)
{
	sqlite3_stmt *runs = records_query(
		db,
		"SELECT start_ns, end_ns, pulsing_ns FROM runs WHERE session = ?1"
		" AND end_ns >= ?2 AND start_ns BETWEEN 0 AND ?3 - 1",
		SQL_INT(session), SQL_INT(part.start), SQL_INT(part.end));

	while (records_step(db, runs)) {
		struct period run = { sqlite3_column_int64(runs, 0),
				      sqlite3_column_int64(runs, 1) };
		int64_t pulsing_ns = sqlite3_column_int64(runs, 2);

		row->pulsing_ns += pulsed_by(run, pulsing_ns, part.end) -
				   pulsed_by(run, pulsing_ns, part.start);
		row->runs += run.start >= part.start;
	}
	sqlite3_finalize(runs);
}

static bool add_session(struct adder *adder, struct records *db,
			sqlite3_stmt *session)
{
	int64_t start = sqlite3_column_int64(session, START);
	int64_t end = sqlite3_column_int64(session, END);
	int64_t stop = MIN(end, adder->range.end);
	struct period part = { .end = MAX(start, adder->range.start) };
	struct usage_row key = {};

	for (size_t i = 0; i < adder->grouping->nr_keys; i++)
		key.names[i] = records_text(session, FIRST_NAME + i);
	do {
		struct usage_row *row;

		part.start = part.end;
		if (part.start < adder->period.start ||
		    part.start >= adder->period.end)
			adder->period = calendar_period(part.start,
							adder->grouping->per);
		part.end = MIN(stop, adder->period.end);
		key.period = adder->period.start;
		row = find_row(adder, &key);
		if (!row)
			return false;
		row->sessions++;
		row->owned_ns += part.end - part.start;
		if (part.start == start && part.end == end) {
			row->pulsing_ns +=
				sqlite3_column_int64(session, PULSING);
			row->runs += sqlite3_column_int64(session, RUNS);
		} else {
			add_runs(row, db, sqlite3_column_int64(session, ID),
				 part);
		}
	} while (part.end < stop);
	return true;
}

static bool add_source(struct adder *adder, struct records *db,
		       const struct selection *selection)
{
	char sql[512] = "SELECT id, start_ns, end_ns, pulsing_ns, run_count";
	char *end = strchr(sql, '\0');
	sqlite3_stmt *sessions;
	bool fits = true;

	for (size_t i = 0; i < adder->grouping->nr_keys; i++)
		end = stpcpy(stpcpy(end, ", "),
			     usage_key_names[adder->grouping->keys[i]]);
	stpcpy(end, " FROM sessions WHERE" SELECTED);
	sessions = records_query(db, sql, SELECTION_VALUES(selection));
	while (fits && records_step(db, sessions))
		fits = add_session(adder, db, sessions);
	sqlite3_finalize(sessions);
	return fits;
}

static void keep_row(void *row)
{
	(void)row;
}

bool usage_add_up(struct usage *usage, struct sources *sources,
		  const struct selection *selection,
		  const struct usage_grouping *grouping)
{
	struct adder adder = {
		.usage = usage,
		.range = selection->range,
		.grouping = grouping,
	};
	bool fits = true;

	*usage = (struct usage){};
	for (size_t i = 0; fits && i < sources->count; i++)
		fits = add_source(&adder, &sources->items[i].db, selection);
	tdestroy(adder.tree, keep_row);
	ARRAY_SORT(usage->rows, usage->count, compare_for_listing);
	return fits;
}

void usage_free(struct usage *usage)
{
	for (size_t i = 0; i < usage->count; i++)
		free(usage->rows[i]);
	free(usage->rows);
	*usage = (struct usage){};
}

void usage_count_totals(struct usage_totals *totals, struct records *db)
{
	*totals = (struct usage_totals){
		.gaps = records_run(db, "SELECT count(*) FROM gaps"),
	};
	for (int result = SPECTROMETER_RESULT_COMPLETED;
	     result <= SPECTROMETER_RESULT_ERROR; result++)
		totals->runs[result] = records_run(
			db, "SELECT count(*) FROM runs WHERE result = ?1",
			SQL_TEXT(spectrometer_result_word(result)));
}
