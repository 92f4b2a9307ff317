/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Opening the records, and running statements on them. */
#ifndef RECORDS_DATABASE_H
#define RECORDS_DATABASE_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RECORDS_DIRECTORY LOCALSTATEDIR "/lib/spectrometer"
#define RECORDS_PATH RECORDS_DIRECTORY "/records.db"

#define RECORDS_SCHEMA_VERSION 1
#define RECORDS_APPLICATION_ID 0x53504543 /* "SPEC" */
#define RECORDS_SECOND 1000000000LL

/*
 * The first failure sticks, and makes later statements do nothing, so a caller
 * checks once, at the end of its work.
 */
struct records {
	sqlite3 *sql;
	/*
	 * 0, or a negative errno. -ENOENT: no records yet. -EPROTO: of a newer
	 * version, or not ours at all.
	 */
	int error;
	char message[256];
};

extern const char records_schema[];
extern const char records_additions[];

/* Both return the error, and need records_close() either way. */
int records_open(struct records *db, const char *path);
int records_open_writable(struct records *db, const char *path);
/*
 * For the writer, before it closes for good. SQLite would apply what is left in
 * the log to whatever file has the database's name, such as a restored backup.
 */
int records_empty_log(struct records *db);
void records_close(struct records *db);
/* Whether the file has been renamed or deleted since it was opened */
bool records_have_moved(struct records *db);

struct records_value {
	int type;
	int64_t number;
	const void *bytes;
	int size;
};

#define SQL_NULL ((struct records_value){ .type = SQLITE_NULL })
#define SQL_INT(value) \
	((struct records_value){ SQLITE_INTEGER, (int64_t)(value), NULL, 0 })
/* A null pointer is NULL. */
#define SQL_TEXT(text) ((struct records_value){ SQLITE_TEXT, 0, (text), -1 })
#define SQL_BLOB(bytes, size) \
	((struct records_value){ SQLITE_BLOB, 0, (bytes), (int)(size) })

sqlite3_stmt *records_prepare(struct records *db, const char *sql,
			      const struct records_value *values);
/* Moves to the next row, if there is one. */
bool records_step(struct records *db, sqlite3_stmt *statement);
/* Runs and frees a statement; returns its first value, or 0 without one. */
int64_t records_finish(struct records *db, sqlite3_stmt *statement);

/* The arguments after the text are the values of ?1, ?2 and so on. */
#define records_query(db, sql, ...)                               \
	records_prepare(db, sql,                                  \
			(const struct records_value[]){ SQL_NULL, \
							##__VA_ARGS__ })
#define records_run(db, ...) records_finish(db, records_query(db, __VA_ARGS__))

/* Valid until the next step; "" for NULL. */
const char *records_text(sqlite3_stmt *statement, int column);

/* Forgets an earlier failure, and begins to write. */
void records_begin(struct records *db);
/* Keeps all since records_begin(), or nothing; returns the error. */
int records_commit(struct records *db);

#endif
