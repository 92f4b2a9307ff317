// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "records/database.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define READER_PATIENCE_MS 5000
#define WRITER_PATIENCE_MS 200

static int fail(struct records *db, int error, const char *message)
{
	if (!db->error) {
		db->error = error;
		snprintf(db->message, sizeof(db->message), "%s", message);
	}
	return db->error;
}

static bool check(struct records *db, int result)
{
	if (result == SQLITE_OK || result == SQLITE_ROW ||
	    result == SQLITE_DONE)
		return true;
	fail(db, result == SQLITE_NOTADB ? -EPROTO : -EIO,
	     sqlite3_errmsg(db->sql));
	return false;
}

static int bind_value(sqlite3_stmt *statement, int index,
		      const struct records_value *value)
{
	switch (value->type) {
	case SQLITE_INTEGER:
		return sqlite3_bind_int64(statement, index, value->number);
	case SQLITE_TEXT:
		return sqlite3_bind_text(statement, index, value->bytes,
					 value->size, SQLITE_TRANSIENT);
	case SQLITE_BLOB:
		return sqlite3_bind_blob(statement, index, value->bytes,
					 value->size, SQLITE_TRANSIENT);
	default:
		return SQLITE_OK;
	}
}

sqlite3_stmt *records_prepare(struct records *db, const char *sql,
			      const struct records_value *values)
{
	sqlite3_stmt *statement = NULL;

	if (db->error ||
	    !check(db, sqlite3_prepare_v2(db->sql, sql, -1, &statement, NULL)))
		return NULL;
	for (int i = 1; i <= sqlite3_bind_parameter_count(statement); i++)
		check(db, bind_value(statement, i, &values[i]));
	return statement;
}

bool records_step(struct records *db, sqlite3_stmt *statement)
{
	int result;

	if (db->error)
		return false;
	result = sqlite3_step(statement);
	return check(db, result) && result == SQLITE_ROW;
}

int64_t records_finish(struct records *db, sqlite3_stmt *statement)
{
	int64_t value = 0;

	if (records_step(db, statement))
		value = sqlite3_column_int64(statement, 0);
	check(db, sqlite3_finalize(statement));
	return value;
}

const char *records_text(sqlite3_stmt *statement, int column)
{
	return (const char *)sqlite3_column_text(statement, column) ?: "";
}

static void execute(struct records *db, const char *script)
{
	if (!db->error)
		check(db, sqlite3_exec(db->sql, script, NULL, NULL, NULL));
}

void records_begin(struct records *db)
{
	db->error = 0;
	execute(db, "BEGIN IMMEDIATE");
}

int records_commit(struct records *db)
{
	execute(db, "COMMIT");
	if (db->error)
		sqlite3_exec(db->sql, "ROLLBACK", NULL, NULL, NULL);
	return db->error;
}

static off_t companion_size(const char *path, const char *suffix)
{
	char name[PATH_MAX + 8];
	struct stat file;

	snprintf(name, sizeof(name), "%s%s", path, suffix);
	return stat(name, &file) ? -1 : file.st_size;
}

/*
 * The daemon leaves its write-ahead log in place, since readers may not create
 * one. A file without a log, such as a copy, is complete and has no writer.
 */
static bool stands_alone(const char *path)
{
	off_t log = companion_size(path, "-wal");

	if (companion_size(path, "-journal") >= 0)
		return false;
	return log < 0 || (log == 0 && companion_size(path, "-shm") < 0);
}

static void connect_to(struct records *db, const char *path, int flags,
		       bool immutable)
{
	sqlite3_str *builder = sqlite3_str_new(NULL);
	char *uri;

	sqlite3_str_appendall(builder, "file:");
	for (const char *c = path; *c; c++)
		sqlite3_str_appendf(builder, "%%%02x", (unsigned char)*c);
	sqlite3_str_appendf(builder, "?immutable=%d", immutable);
	uri = sqlite3_str_finish(builder);
	if (!uri) {
		fail(db, -ENOMEM, strerror(ENOMEM));
		return;
	}
	flags |= SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX;
	check(db, sqlite3_open_v2(uri, &db->sql, flags, NULL));
	sqlite3_free(uri);
	/* The file may come from anywhere. */
	execute(db, "PRAGMA trusted_schema = OFF");
}

static int check_version(struct records *db)
{
	int64_t application = records_run(db, "PRAGMA application_id");
	int64_t version = records_run(db, "PRAGMA user_version");
	char message[128];

	if (!application && !records_run(db, "PRAGMA schema_version"))
		return fail(db, -ENOENT, "nothing has been recorded in it");
	if (application != RECORDS_APPLICATION_ID || version < 1)
		return fail(db, -EPROTO, "not a database of these records");
	if (version <= RECORDS_SCHEMA_VERSION)
		return db->error;
	snprintf(message, sizeof(message),
		 "written by a newer release (schema %lld; this one knows %d)",
		 (long long)version, RECORDS_SCHEMA_VERSION);
	return fail(db, -EPROTO, message);
}

int records_open(struct records *db, const char *path)
{
	char real[PATH_MAX];
	struct stat file;

	*db = (struct records){};
	if (!realpath(path, real) || stat(real, &file) ||
	    faccessat(AT_FDCWD, real, R_OK, AT_EACCESS))
		return fail(db, -errno, strerror(errno));
	if (!S_ISREG(file.st_mode))
		return fail(db, -EPROTO, "not a regular file");
	connect_to(db, real, SQLITE_OPEN_READONLY, stands_alone(real));
	if (db->error)
		return db->error;
	sqlite3_busy_timeout(db->sql, READER_PATIENCE_MS);
	/* All that the caller reads is of one moment. */
	execute(db, "BEGIN");
	return check_version(db);
}

/* Whatever the umask, everyone may read. SQLite gives its logs this mode. */
static void create_file(struct records *db, const char *path)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0644);

	if (fd < 0 ? errno != EEXIST : fchmod(fd, 0644))
		fail(db, -errno, strerror(errno));
	if (fd >= 0)
		close(fd);
}

static int create_tables(struct records *db)
{
	char stamp[96];

	snprintf(stamp, sizeof(stamp),
		 "PRAGMA application_id = %d; PRAGMA user_version = %d",
		 RECORDS_APPLICATION_ID, RECORDS_SCHEMA_VERSION);
	records_begin(db);
	execute(db, records_schema);
	execute(db, stamp);
	return records_commit(db);
}

int records_open_writable(struct records *db, const char *path)
{
	int persist = 1;
	bool empty;

	/* Even opening and closing would change a file that is not ours. */
	if (records_open(db, path) == -EPROTO)
		return db->error;
	records_close(db);
	*db = (struct records){};
	create_file(db, path);
	if (!db->error)
		connect_to(db, path, SQLITE_OPEN_READWRITE, false);
	if (db->error)
		return db->error;
	sqlite3_busy_timeout(db->sql, WRITER_PATIENCE_MS);
	sqlite3_file_control(db->sql, NULL, SQLITE_FCNTL_PERSIST_WAL, &persist);
	empty = check_version(db) == -ENOENT;
	if (empty)
		db->error = 0;
	/*
	 * With a log, a slow reader cannot hold the daemon up. Checkpointing
	 * each commit keeps the main file complete, for those who copy it.
	 */
	execute(db, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
		    "PRAGMA wal_autocheckpoint = 1");
	if (empty && !db->error)
		create_tables(db);
	execute(db, records_additions);
	return db->error;
}

int records_empty_log(struct records *db)
{
	db->error = 0;
	sqlite3_busy_timeout(db->sql, READER_PATIENCE_MS);
	check(db, sqlite3_wal_checkpoint_v2(db->sql, NULL,
					    SQLITE_CHECKPOINT_TRUNCATE, NULL,
					    NULL));
	return db->error;
}

void records_close(struct records *db)
{
	sqlite3_close(db->sql);
	db->sql = NULL;
}

bool records_have_moved(struct records *db)
{
	int moved = 0;

	sqlite3_file_control(db->sql, NULL, SQLITE_FCNTL_HAS_MOVED, &moved);
	return moved;
}
