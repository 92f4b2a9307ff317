// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "records/handles.h"

#include "records/database.h"

/*
 * SQLite's integers are signed, so the upper half of the handles sorts before
 * the lower. Each query takes a range within one half.
 */
#define LOWER_LAST ((uint64_t)INT64_MAX)
#define UPPER_FIRST (LOWER_LAST + 1)

struct range {
	uint64_t first, last;
};

struct search {
	/* The handle after the last used one that has been seen */
	uint64_t next;
	uint64_t best, best_length;
};

static uint64_t highest_used(struct records *db, struct range half)
{
	if (half.first > half.last)
		return 0;
	return records_run(db,
			   "SELECT max(handle) FROM sessions"
			   " WHERE handle BETWEEN ?1 AND ?2",
			   SQL_INT(half.first), SQL_INT(half.last));
}

static void find_unused(struct records *db, struct range half,
			struct search *search)
{
	sqlite3_stmt *rows;

	if (half.first > half.last)
		return;
	rows = records_query(db,
			     "SELECT DISTINCT handle FROM sessions"
			     " WHERE handle BETWEEN ?1 AND ?2 ORDER BY handle",
			     SQL_INT(half.first), SQL_INT(half.last));
	while (records_step(db, rows)) {
		uint64_t used = sqlite3_column_int64(rows, 0);

		if (used - search->next > search->best_length) {
			search->best = search->next;
			search->best_length = used - search->next;
		}
		search->next = used + 1;
	}
	sqlite3_finalize(rows);
}

static uint64_t next_in(struct records *db, uint64_t first, uint64_t last)
{
	struct range lower = { first, last < LOWER_LAST ? last : LOWER_LAST };
	struct range upper = { first > UPPER_FIRST ? first : UPPER_FIRST,
			       last };
	uint64_t highest = highest_used(db, upper) ?: highest_used(db, lower);
	struct search search = { .next = first };

	if (highest != last)
		return highest ? highest + 1 : first;
	find_unused(db, lower, &search);
	find_unused(db, upper, &search);
	return search.best;
}

uint64_t records_next_handle(const char *path, uint64_t first, uint64_t last)
{
	struct records db;
	uint64_t next = 0;

	if (!records_open(&db, path))
		next = next_in(&db, first ?: 1, last ?: UINT64_MAX);
	records_close(&db);
	return db.error ? 0 : next;
}
