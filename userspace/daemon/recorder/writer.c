// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/recorder/writer.h"

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <time.h>

#include "base/account.h"
#include "daemon/daemon.h"
#include "formats/projects.h"

/* Its pages are touched only as it fills, while the disk takes nothing. */
#define BACKLOG_EVENTS 65536
#define RETRY_SECONDS 1

/* Shared with the loop, under the lock */
static struct {
	pthread_mutex_t lock;
	pthread_cond_t changed;
	/* Only appended to while the thread writes those that it has counted */
	struct spectrometer_event *events;
	size_t count;
	struct store_moment now;
	bool has_now;
	bool due;
	bool stopping;
} backlog = {
	.lock = PTHREAD_MUTEX_INITIALIZER,
	.changed = PTHREAD_COND_INITIALIZER,
};

static pthread_t thread;

/* The rest is the thread's own. */
static uint64_t module_instance;
static struct records db;
static struct projects projects;
static bool projects_are_fresh;
static char complaint[sizeof(db.message)];

static void name_user(uint32_t uid, char name[STORE_NAME_SIZE])
{
	account_name(name, STORE_NAME_SIZE, uid);
}

static void name_project(uint32_t id, char name[STORE_NAME_SIZE])
{
	const struct project *project;

	if (!projects_are_fresh) {
		projects_free(&projects);
		projects_are_fresh = !projects_load(&projects, NULL);
	}
	project = projects_find_id(&projects, id);
	if (project)
		snprintf(name, STORE_NAME_SIZE, "%s", project->name);
}

static void complain_once(void)
{
	if (strcmp(complaint, db.message) != 0)
		daemon_log(LOG_ERR,
			   "cannot write %s: %s; holding the records back",
			   RECORDS_PATH, db.message);
	memcpy(complaint, db.message, sizeof(complaint));
}

static bool open_records(void)
{
	if (db.sql && !records_have_moved(&db))
		return true;
	records_close(&db);
	mkdir(RECORDS_DIRECTORY, 0755);
	if (records_open_writable(&db, RECORDS_PATH))
		records_close(&db);
	return db.sql;
}

static bool write_out(size_t count, const struct store_moment *now)
{
	struct utsname host = {};
	const struct store_origin origin = {
		.instance = module_instance,
		.host = host.nodename,
		.name_user = name_user,
		.name_project = name_project,
	};
	int64_t lost = 0;

	uname(&host);
	for (size_t i = 0; i < count; i++)
		if (backlog.events[i].type == SPECTROMETER_EVENT_POLICY)
			projects_are_fresh = false;
	if (open_records())
		lost = store_events(&db, &origin, backlog.events, count, now);
	if (db.error) {
		complain_once();
		return false;
	}
	if (*complaint)
		daemon_log(LOG_NOTICE, "the records are being written again");
	*complaint = '\0';
	if (lost)
		daemon_log(LOG_WARNING,
			   "the records have a gap: %" PRId64
			   " changes were lost",
			   lost);
	return true;
}

/* Called with the lock, which it drops meanwhile. */
static bool write_backlog(void)
{
	struct store_moment now = backlog.now;
	bool has_now = backlog.has_now, written;
	size_t count = backlog.count;

	backlog.due = false;
	pthread_mutex_unlock(&backlog.lock);
	written = write_out(count, has_now ? &now : NULL);
	pthread_mutex_lock(&backlog.lock);
	if (!written) {
		backlog.due = true;
		return false;
	}
	backlog.count -= count;
	memmove(backlog.events, backlog.events + count,
		backlog.count * sizeof(*backlog.events));
	return true;
}

static void wait_to_retry(void)
{
	struct timespec until;

	clock_gettime(CLOCK_MONOTONIC, &until);
	until.tv_sec += RETRY_SECONDS;
	while (!backlog.stopping &&
	       !pthread_cond_clockwait(&backlog.changed, &backlog.lock,
				       CLOCK_MONOTONIC, &until))
		continue;
}

static void *write_until_stopped(void *unused)
{
	pthread_mutex_lock(&backlog.lock);
	while (!backlog.stopping) {
		if (!backlog.due)
			pthread_cond_wait(&backlog.changed, &backlog.lock);
		else if (!write_backlog())
			wait_to_retry();
	}
	if (backlog.due)
		write_backlog();
	pthread_mutex_unlock(&backlog.lock);
	if (db.sql && records_empty_log(&db))
		daemon_log(
			LOG_WARNING,
			"cannot empty %s-wal: %s; remove it before restoring a backup",
			RECORDS_PATH, db.message);
	records_close(&db);
	projects_free(&projects);
	return unused;
}

int writer_start(uint64_t instance)
{
	int error;

	module_instance = instance;
	backlog.events = calloc(BACKLOG_EVENTS, sizeof(*backlog.events));
	if (!backlog.events)
		return -ENOMEM;
	error = pthread_create(&thread, NULL, write_until_stopped, NULL);
	if (error) {
		free(backlog.events);
		backlog.events = NULL;
	}
	return -error;
}

void writer_stop(void)
{
	pthread_mutex_lock(&backlog.lock);
	backlog.stopping = true;
	pthread_cond_signal(&backlog.changed);
	pthread_mutex_unlock(&backlog.lock);
	pthread_join(thread, NULL);
	free(backlog.events);
	backlog.events = NULL;
}

size_t writer_room(void)
{
	size_t room;

	pthread_mutex_lock(&backlog.lock);
	room = BACKLOG_EVENTS - backlog.count;
	pthread_mutex_unlock(&backlog.lock);
	return room;
}

void writer_add(const struct spectrometer_event *event)
{
	pthread_mutex_lock(&backlog.lock);
	backlog.events[backlog.count++] = *event;
	backlog.has_now = false;
	pthread_mutex_unlock(&backlog.lock);
}

void writer_flush(const struct store_moment *now)
{
	pthread_mutex_lock(&backlog.lock);
	if (now) {
		backlog.now = *now;
		backlog.has_now = true;
	}
	backlog.due = true;
	pthread_cond_signal(&backlog.changed);
	pthread_mutex_unlock(&backlog.lock);
}
