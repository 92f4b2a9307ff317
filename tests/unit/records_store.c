// SPDX-License-Identifier: GPL-2.0 OR MIT
/* From events to rows, in the cases that a real module rarely produces. */
#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#include "records/handles.h"
#include "records/store.h"

#define S RECORDS_SECOND
#define FIXTURE "tests/release/1.0.0/records-1.db"

static char folder[64], path[96];
static struct records db;
static struct store_origin origin;
static struct spectrometer_event events[64];
static size_t count;
/* What the next event is stamped with */
static uint64_t change, serial, run, clock_offset;

static void name_user(uint32_t uid, char name[STORE_NAME_SIZE])
{
	if (uid < 3000)
		snprintf(name, STORE_NAME_SIZE, "user%u", uid);
}

static void name_project(uint32_t id, char name[STORE_NAME_SIZE])
{
	snprintf(name, STORE_NAME_SIZE, "project%u", id);
}

static int set_up(void **state)
{
	(void)state;
	origin = (struct store_origin){ 1, "magnet", name_user, name_project };
	count = change = serial = run = 0;
	clock_offset = 1000;
	if (!mkdtemp(memcpy(folder, "/tmp/recordsXXXXXX", 19)))
		return -1;
	snprintf(path, sizeof(path), "%s/r.db", folder);
	return records_open_writable(&db, path);
}

static int tear_down(void **state)
{
	static const char *const suffixes[] = {
		"", "-wal", "-shm", ".old", ".old-wal", ".old-shm"
	};

	(void)state;
	records_close(&db);
	for (size_t i = 0; i < sizeof(suffixes) / sizeof(*suffixes); i++) {
		snprintf(path, sizeof(path), "%s/r.db%s", folder, suffixes[i]);
		unlink(path);
	}
	return rmdir(folder);
}

static struct spectrometer_event *happen(uint64_t second, int type)
{
	change++;
	events[count] = (struct spectrometer_event){
		.change = change,
		.type = type,
		.time_ns = second * S,
		.time_real_ns = (second + clock_offset) * S,
		.serial = serial,
		.session = serial ? 100 + serial : 0,
		.run = run,
		.uid = 2001,
		.actor = SPECTROMETER_NO_UID,
		.project = 7,
	};
	return &events[count++];
}

static void own(uint64_t second)
{
	serial++;
	happen(second, SPECTROMETER_EVENT_OWNED);
}

static void release(uint64_t second, uint64_t seconds_owned)
{
	happen(second, SPECTROMETER_EVENT_RELEASED)->value = seconds_owned * S;
}

static void begin_run(uint64_t second)
{
	run++;
	happen(second, SPECTROMETER_EVENT_RUN_BEGAN);
}

static void end_run(uint64_t second, uint64_t seconds_played)
{
	struct spectrometer_event *event =
		happen(second, SPECTROMETER_EVENT_RUN_ENDED);

	event->code = SPECTROMETER_RESULT_COMPLETED;
	event->value = seconds_played * S;
}

static void lose_last_event(void)
{
	count--;
}

static int64_t store(const struct store_moment *now)
{
	return store_events(&db, &origin, events, count, now);
}

static struct store_moment moment(uint64_t second, uint64_t owned_since)
{
	return (struct store_moment){
		.time_ns = second * S,
		.time_real_ns = (second + clock_offset) * S,
		.status.owner = { .serial = serial,
				  .uid = 2001,
				  .since_ns = owned_since * S },
	};
}

/* Each row ends in ';'. The result lasts until the next call. */
static const char *rows_of(struct records *from, const char *sql)
{
	static char text[8192];
	FILE *stream = fmemopen(memset(text, 0, 1), sizeof(text), "w");
	sqlite3_stmt *rows = records_query(from, sql);

	while (records_step(from, rows)) {
		for (int i = 0; i < sqlite3_column_count(rows); i++)
			fprintf(stream, "%s%s", i ? "|" : "",
				records_text(rows, i));
		fputc(';', stream);
	}
	sqlite3_finalize(rows);
	fclose(stream);
	assert_int_equal(from->error, 0);
	return text;
}

#define assert_rows(sql, rows) assert_string_equal(rows_of(&db, sql), rows)
#define SECONDS(column) column " / 1000000000"
#define TIMES \
	SECONDS("start_ns") "," SECONDS("end_ns") "," SECONDS("pulsing_ns")
#define SESSIONS "SELECT user," TIMES ", ending, incomplete FROM sessions"
#define RUNS "SELECT " TIMES ", result FROM runs"
#define GAPS                                       \
	"SELECT " SECONDS("start_ns") "," SECONDS( \
		"end_ns") ", lost_changes FROM gaps"

static void a_session_with_a_run(void)
{
	own(10);
	begin_run(20);
	end_run(30, 8);
	release(40, 30);
}

static void events_offered_again_are_stored_once(void **state)
{
	size_t all;

	(void)state;
	a_session_with_a_run();
	for (all = count, count = 0; count <= all; count++) {
		assert_int_equal(store(NULL), 0);
		records_close(&db);
		assert_int_equal(records_open_writable(&db, path), 0);
	}
	assert_rows(SESSIONS, "user2001|1010|1040|8|released|0;");
	assert_rows(RUNS, "1020|1030|8|completed;");
	assert_rows("SELECT handle, host, project, run_count FROM sessions",
		    "101|magnet|project7|1;");
	assert_rows(GAPS, "");
}

static void a_failed_write_keeps_neither_records_nor_position(void **state)
{
	(void)state;
	a_session_with_a_run();
	records_run(&db,
		    "CREATE TRIGGER full BEFORE UPDATE OF ending ON sessions"
		    " WHEN new.ending = 'released'"
		    " BEGIN SELECT raise(FAIL, 'full'); END");
	assert_int_equal(store(NULL), -EIO);
	assert_string_equal(db.message, "full");
	db.error = 0;
	assert_rows(SESSIONS, "");
	records_run(&db, "DROP TRIGGER full");
	assert_int_equal(store(NULL), 0);
	assert_rows(SESSIONS, "user2001|1010|1040|8|released|0;");
}

static void a_step_of_the_clock_changes_no_duration(void **state)
{
	(void)state;
	own(10);
	clock_offset -= 600;
	begin_run(20);
	end_run(30, 8);
	release(40, 30);
	store(NULL);
	assert_rows(SESSIONS, "user2001|1010|1040|8|released|0;");
	assert_rows(RUNS, "1020|1030|8|completed;");
	assert_rows("SELECT " SECONDS("clock_step_ns") " FROM sessions",
		    "-600;");
}

static void a_power_failure_ends_it_where_it_was_last_seen(void **state)
{
	struct store_moment now;

	(void)state;
	own(10);
	begin_run(20);
	now = moment(50, 10);
	now.status.programmer = SPECTROMETER_RUNNING;
	now.status.run = (struct spectrometer_run_info){
		.id = run, .played_ns = 5 * S, .played_at_ns = 30 * S
	};
	store(&now);
	assert_rows(SESSIONS, "user2001|1010|1050|25||0;");

	origin.instance++;
	count = change = serial = run = 0;
	clock_offset = 9000;
	own(1);
	store(NULL);
	assert_rows(SESSIONS " ORDER BY id",
		    "user2001|1010|1050|25|interrupted|0;"
		    "user2001|9001|9001|0||0;");
	assert_rows(RUNS, "1020|1050|25|interrupted;");
}

static void a_lost_end_closes_it_where_it_was_last_seen(void **state)
{
	(void)state;
	own(10);
	begin_run(20);
	end_run(30, 8);
	lose_last_event();
	release(40, 30);
	lose_last_event();
	own(50);
	assert_int_equal(store(NULL), 2);
	assert_rows(SESSIONS " ORDER BY id",
		    "user2001|1010|1020|0|lost|1;user2001|1050|1050|0||0;");
	assert_rows(RUNS, "1020|1020|0|lost;");
	assert_rows(GAPS, "1020|1050|2;");
}

static void a_lost_beginning_is_recovered_from_the_end(void **state)
{
	(void)state;
	own(10);
	lose_last_event();
	begin_run(20);
	lose_last_event();
	end_run(30, 8);
	release(40, 30);
	assert_int_equal(store(NULL), 2);
	assert_rows(SESSIONS, "user2001|1010|1040|8|released|1;");
	assert_rows(RUNS, "1022|1030|8|completed;");
	assert_rows(GAPS, "|1030|2;");
}

static void a_lost_beginning_is_recovered_from_the_status(void **state)
{
	struct store_moment now;

	(void)state;
	own(10);
	lose_last_event();
	happen(20, SPECTROMETER_EVENT_QUEUED)->uid = 2002;
	now = moment(25, 10);
	now.tag = (struct spectrometer_tag){ serial, 2, 0, "ab" };
	store(&now);
	assert_rows(SESSIONS, "user2001|1010|1025|0||1;");
	assert_rows("SELECT tag FROM sessions", "ab;");
}

static void send_tag(const char *tag, size_t size)
{
	for (size_t at = 0; !at || at < size; at += sizeof(events->text)) {
		struct spectrometer_event *event =
			happen(10, SPECTROMETER_EVENT_TAG);
		size_t left = size - at;

		event->detail = at;
		event->value = size;
		memcpy(event->text, tag + at,
		       left < sizeof(event->text) ? left : sizeof(event->text));
		store(NULL);
	}
}

static void a_tag_keeps_every_byte_across_transactions(void **state)
{
	char tag[SPECTROMETER_MAX_TAG - 1];

	(void)state;
	for (size_t i = 0; i < sizeof(tag); i++)
		tag[i] = (char)(i * 7);
	own(10);
	send_tag("the default", 11);
	send_tag(tag, sizeof(tag));
	assert_true(records_run(&db, "SELECT tag = ?1 FROM sessions",
				SQL_BLOB(tag, sizeof(tag))));
	send_tag("", 0);
	assert_rows("SELECT quote(tag) FROM sessions", "X'';");
}

static void a_user_without_a_name_is_stored_by_number(void **state)
{
	(void)state;
	own(10);
	events[0].uid = 4000000000U;
	events[0].project = SPECTROMETER_NO_PROJECT;
	store(NULL);
	assert_rows("SELECT uid, user, quote(project) FROM sessions",
		    "4000000000|4000000000|NULL;");
}

static void use_handle(uint64_t handle)
{
	own(10);
	events[count - 1].session = handle;
	release(10, 0);
	store(NULL);
}

static void name_nothing(uint32_t id, char name[STORE_NAME_SIZE])
{
	(void)id, (void)name;
}

static void an_outage_leaves_the_names_as_they_were(void **state)
{
	(void)state;
	own(10);
	release(20, 10);
	store(NULL);
	origin.name_user = name_nothing;
	origin.name_project = name_nothing;
	own(30);
	store(NULL);
	assert_rows("SELECT user, project FROM sessions ORDER BY id",
		    "user2001|project7;user2001|project7;");
}

static void the_next_handle_is_one_that_was_never_used(void **state)
{
	const uint64_t middle = INT64_MAX;

	(void)state;
	assert_int_equal(records_next_handle("/nonexistent/r.db", 1, 9), 0);
	assert_int_equal(records_next_handle(path, 10, 19), 10);
	use_handle(12);
	use_handle(500);
	assert_int_equal(records_next_handle(path, 10, 19), 13);
	assert_int_equal(records_next_handle(path, 0, 0), 501);
	use_handle(19);
	assert_int_equal(records_next_handle(path, 10, 19), 13);
	assert_int_equal(records_next_handle(path, 19, 19), 0);
	use_handle(middle + 5);
	assert_int_equal(records_next_handle(path, 0, 0), middle + 6);
	use_handle(UINT64_MAX);
	assert_int_equal(records_next_handle(path, 0, 0), middle + 6);
}

static void the_schema_is_that_of_the_stored_database(void **state)
{
	const char *sql = "SELECT sql FROM sqlite_schema"
			  " WHERE name != 'inhibitions' ORDER BY name";
	struct records stored;
	char *expected;

	(void)state;
	assert_int_equal(records_open(&stored, FIXTURE), 0);
	assert_int_equal(records_run(&stored, "PRAGMA user_version"),
			 RECORDS_SCHEMA_VERSION);
	expected = strdup(rows_of(&stored, sql));
	records_close(&stored);
	assert_non_null(strstr(expected, "CREATE TABLE sessions"));
	assert_rows(sql, expected);
	free(expected);
}

static void
a_stored_database_gains_the_new_table_and_loses_nothing(void **state)
{
	char copy[sizeof(path) + 8];
	struct records stored, opened;
	sqlite3_backup *backup;
	char *expected;

	(void)state;
	snprintf(copy, sizeof(copy), "%s.old", path);
	assert_int_equal(records_open(&stored, FIXTURE), 0);
	expected = strdup(rows_of(&stored, "SELECT * FROM runs"));
	assert_int_equal(sqlite3_open(copy, &opened.sql), SQLITE_OK);
	backup = sqlite3_backup_init(opened.sql, "main", stored.sql, "main");
	assert_int_equal(sqlite3_backup_step(backup, -1), SQLITE_DONE);
	sqlite3_backup_finish(backup);
	records_close(&stored);
	records_close(&opened);

	assert_int_equal(records_open_writable(&opened, copy), 0);
	assert_true(*expected);
	assert_string_equal(rows_of(&opened, "SELECT * FROM runs"), expected);
	assert_int_equal(records_run(&opened,
				     "SELECT count(*) + 1 FROM inhibitions"),
			 1);
	records_close(&opened);
	free(expected);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(events_offered_again_are_stored_once),
		TEST(a_stored_database_gains_the_new_table_and_loses_nothing),
		TEST(a_failed_write_keeps_neither_records_nor_position),
		TEST(a_step_of_the_clock_changes_no_duration),
		TEST(a_power_failure_ends_it_where_it_was_last_seen),
		TEST(a_lost_end_closes_it_where_it_was_last_seen),
		TEST(a_lost_beginning_is_recovered_from_the_end),
		TEST(a_lost_beginning_is_recovered_from_the_status),
		TEST(a_tag_keeps_every_byte_across_transactions),
		TEST(a_user_without_a_name_is_stored_by_number),
		TEST(an_outage_leaves_the_names_as_they_were),
		TEST(the_next_handle_is_one_that_was_never_used),
		TEST(the_schema_is_that_of_the_stored_database),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
