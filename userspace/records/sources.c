// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A file may be given twice, or beside an older copy or an archive of itself.
 * A load of the module has a random instance, and numbers its sessions, so the
 * two name a session wherever it is stored. It counts in the source that has
 * followed that load the furthest.
 */
#include "records/sources.h"

#include <stdlib.h>

struct source_load {
	int64_t instance;
	int64_t id;
	int64_t last_change;
	int64_t alive_ns;
	int64_t first_serial;
	/* From this serial on, the sessions count in another source. */
	int64_t superseded_from;
};

static bool read_loads(struct source *source)
{
	size_t count = records_run(&source->db, "SELECT count(*) FROM loads");
	sqlite3_stmt *rows;

	source->loads = calloc(count + 1, sizeof(*source->loads));
	if (!source->loads)
		return false;
	rows = records_query(&source->db,
			     "SELECT instance, id, last_change, alive_ns,"
			     " ifnull((SELECT min(serial) FROM sessions"
			     " WHERE load = loads.id), ?1)"
			     " FROM loads ORDER BY instance",
			     SQL_INT(INT64_MAX));
	while (source->nr_loads < count && records_step(&source->db, rows))
		source->loads[source->nr_loads++] = (struct source_load){
			.instance = sqlite3_column_int64(rows, 0),
			.id = sqlite3_column_int64(rows, 1),
			.last_change = sqlite3_column_int64(rows, 2),
			.alive_ns = sqlite3_column_int64(rows, 3),
			.first_serial = sqlite3_column_int64(rows, 4),
			.superseded_from = INT64_MAX,
		};
	sqlite3_finalize(rows);
	return true;
}

static void supersede(struct source_load *a, struct source_load *b)
{
	bool b_is_later = b->last_change != a->last_change ?
				  b->last_change > a->last_change :
				  b->alive_ns > a->alive_ns;
	struct source_load *earlier = b_is_later ? a : b;
	const struct source_load *later = b_is_later ? b : a;

	if (later->first_serial < earlier->superseded_from)
		earlier->superseded_from = later->first_serial;
}

static void compare_sources(struct source *a, struct source *b)
{
	size_t i = 0, j = 0;

	while (i < a->nr_loads && j < b->nr_loads) {
		if (a->loads[i].instance < b->loads[j].instance)
			i++;
		else if (a->loads[i].instance > b->loads[j].instance)
			j++;
		else
			supersede(&a->loads[i++], &b->loads[j++]);
	}
}

static const struct source_load *find_load(struct source *source, int64_t id)
{
	if (source->recent && source->recent->id == id)
		return source->recent;
	for (size_t i = 0; i < source->nr_loads; i++)
		if (source->loads[i].id == id)
			return source->recent = &source->loads[i];
	return NULL;
}

static void counted(sqlite3_context *call, int count, sqlite3_value **values)
{
	const struct source_load *load = find_load(
		sqlite3_user_data(call), sqlite3_value_int64(values[0]));

	(void)count;
	sqlite3_result_int(call, !load || sqlite3_value_int64(values[1]) <
						  load->superseded_from);
}

bool sources_open(struct sources *sources, const char *const *paths,
		  size_t count)
{
	*sources =
		(struct sources){ calloc(count + 1, sizeof(struct source)), 0 };
	if (!sources->items)
		return false;
	for (size_t i = 0; i < count; i++) {
		struct source *source = &sources->items[sources->count++];

		source->path = paths[i];
		if (records_open(&source->db, paths[i]))
			continue;
		if (!read_loads(source) ||
		    sqlite3_create_function(source->db.sql, "counted", 2,
					    SQLITE_UTF8, source, counted, NULL,
					    NULL))
			return false;
		for (size_t j = 0; j < i; j++)
			compare_sources(&sources->items[j], source);
	}
	return true;
}

const struct source *sources_failed(const struct sources *sources)
{
	for (size_t i = 0; i < sources->count; i++)
		if (sources->items[i].db.error)
			return &sources->items[i];
	return NULL;
}

void sources_close(struct sources *sources)
{
	for (size_t i = 0; i < sources->count; i++) {
		records_close(&sources->items[i].db);
		free(sources->items[i].loads);
	}
	free(sources->items);
	*sources = (struct sources){};
}

void sources_each_gap(struct sources *sources, struct period range,
		      void (*visit)(const struct gap *gap, void *context),
		      void *context)
{
	for (size_t i = 0; i < sources->count; i++) {
		struct records *db = &sources->items[i].db;
		sqlite3_stmt *rows = records_query(
			db,
			"SELECT host, start_ns, end_ns, lost_changes FROM gaps"
			" WHERE end_ns > ?1 AND ifnull(start_ns, 0) < ?2"
			" AND counted(load, ?3) ORDER BY id",
			SQL_INT(range.start), SQL_INT(range.end),
			SQL_INT(INT64_MAX - 1));

		while (records_step(db, rows)) {
			struct gap gap = {
				.host = records_text(rows, 0),
				.period = { sqlite3_column_int64(rows, 1),
					    sqlite3_column_int64(rows, 2) },
				.lost_changes = sqlite3_column_int64(rows, 3),
			};

			visit(&gap, context);
		}
		sqlite3_finalize(rows);
	}
}
