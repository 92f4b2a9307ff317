// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Runs a pass whenever anything may have changed, and tells the kernel. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <unistd.h>

#include <spectrometer/client.h>

#include "daemon/daemon.h"
#include "daemon/guard/locks.h"
#include "daemon/guard/pass.h"
#include "daemon/job.h"
#include "daemon/sources.h"
#include "formats/conf.h"

/* For what gives no event: a failed pass, a lock's process that has died */
#define PATROL_SECONDS 5

static struct spectrometer *watcher;
/* Open while attached as the guard */
static struct spectrometer *attachment;
static uint64_t confirmed;
static sd_event_source *events, *changes, *patrol;
static struct guard_settings *next_settings;

/* The job's data */
static struct guard_pass pass = { .inotify = -1 };
static struct guard_settings *old_settings;
static uint64_t serial;
static pid_t holder;
static bool right;
static int lock_failure;

/* A failing pass gives inotify events of its own, which must not repeat it. */
static bool failing;

static void free_settings(struct guard_settings *settings)
{
	if (!settings)
		return;
	while (settings->count)
		free(settings->guards[--settings->count].path);
	free(settings->guards);
	free(settings->board_port);
	free((char *)settings->locks.directory);
	free(settings);
}

static struct guard_settings *copy_settings(const struct conf *conf)
{
	struct guard_settings *copy = calloc(1, sizeof(*copy));
	bool good;

	if (!copy)
		return NULL;
	copy->locks = conf->lock;
	copy->locks.directory = strdup(copy->locks.directory);
	copy->guards = calloc(conf->guards.count + 1, sizeof(*copy->guards));
	good = copy->locks.directory && copy->guards;
	if (good && conf->backend == CONF_BACKEND_PRAWNDO) {
		copy->board_port = strdup(conf->prawndo.port);
		good = copy->board_port;
	}
	for (size_t i = 0; good && i < conf->guards.count; i++) {
		copy->guards[copy->count++].path =
			strdup(conf->guards.items[i]);
		good = copy->guards[i].path;
	}
	if (good)
		return copy;
	free_settings(copy);
	return NULL;
}

/* What has been logged of a guard that stays is not logged again. */
static void adopt_settings(void)
{
	old_settings = pass.settings;
	pass.settings = next_settings;
	next_settings = NULL;
	for (size_t i = 0; old_settings && i < old_settings->count; i++) {
		const struct guard *old = &old_settings->guards[i];

		for (size_t j = 0; j < pass.settings->count; j++)
			if (!strcmp(pass.settings->guards[j].path, old->path))
				pass.settings->guards[j].absence = old->absence;
	}
}

static void detach(void)
{
	spectrometer_close(attachment);
	attachment = NULL;
	confirmed = 0;
}

static void confirm(uint64_t ready)
{
	if (attachment && ready == confirmed)
		return;
	if (!attachment)
		attachment = spectrometer_open();
	if (attachment && !spectrometer_guard(attachment, ready)) {
		confirmed = ready;
		return;
	}
	daemon_log(LOG_ERR, "cannot attach as the guard of devices: %m");
	detach();
}

/* A holder outlives the daemon. Between holders the daemon stands in. */
static pid_t find_holder(void)
{
	struct spectrometer_process *holders = NULL;
	pid_t pid = 0;

	if (spectrometer_list(watcher, SPECTROMETER_LIST_HOLDERS, &holders) > 0)
		pid = holders[0].pid;
	free(holders);
	return pid > 0 ? pid : getpid();
}

static bool prepare(void)
{
	struct spectrometer_owner owner;
	bool owned;

	if (next_settings)
		adopt_settings();
	/* Owners wait for an attached guard, so attach only to some purpose. */
	if (!(pass.settings ? pass.settings->count : !!pass.nodes))
		detach();
	else if (!attachment)
		confirm(0);

	spectrometer_get_owner(watcher, &owner);
	owned = owner.flags & SPECTROMETER_OWNED;
	pass.owner = owned ? owner.uid : NOBODY;
	serial = owner.serial;
	holder = owned ? find_holder() : 0;
	return true;
}

static void show_owner(void)
{
	const char *directory = pass.settings->locks.directory;
	int err;

	if (old_settings &&
	    strcmp(old_settings->locks.directory, directory) != 0)
		locks_show_owner(old_settings->locks.directory, 0);
	err = locks_show_owner(directory, holder);
	if (err && err != lock_failure)
		daemon_log(LOG_WARNING, "cannot keep a lock file in %s: %s",
			   directory, strerror(-err));
	lock_failure = err;
}

static void work(void)
{
	if (pass.settings)
		show_owner();
	right = guard_pass_run(&pass);
}

static void finish(void)
{
	free_settings(old_settings);
	old_settings = NULL;
	failing = !right;
	if (attachment && right && pass.owner != NOBODY)
		confirm(serial);
}

static struct job job = { .prepare = prepare, .work = work, .finish = finish };

static void on_events(void)
{
	static const unsigned int wanted =
		1U << SPECTROMETER_EVENT_OWNED |
		1U << SPECTROMETER_EVENT_RELEASED |
		1U << SPECTROMETER_EVENT_HOLDER_ADDED |
		1U << SPECTROMETER_EVENT_HOLDER_REMOVED;

	if (drain_events(watcher, wanted))
		job_request(&job);
}

static void on_changes(void)
{
	char buffer[4096];

	if (read(pass.inotify, buffer, sizeof(buffer)) > 0 && !failing)
		job_request(&job);
}

static void on_patrol(void)
{
	timer_set(patrol, PATROL_SECONDS * SECOND);
	job_request(&job);
}

static int start(sd_event *loop)
{
	int err;

	watcher = spectrometer_open();
	if (!watcher)
		return -errno;
	pass.inotify = inotify_init1(IN_CLOEXEC | IN_NONBLOCK);
	if (pass.inotify < 0)
		return -errno;
	pass.nodes = nodes_load();

	err = job_init(&job, loop);
	if (err >= 0)
		err = reader_add(loop, &events, spectrometer_fd(watcher),
				 on_events);
	if (err >= 0)
		err = reader_add(loop, &changes, pass.inotify, on_changes);
	if (err >= 0)
		err = timer_add(loop, &patrol, on_patrol);
	if (err >= 0)
		timer_set(patrol, 0);
	return err;
}

static void configure(const struct conf *conf)
{
	struct guard_settings *copy = copy_settings(conf);
	sd_event *loop = sd_event_source_get_event(patrol);

	if (!copy) {
		daemon_log(LOG_ERR, "the guards stay as they were: %m");
		return;
	}
	free_settings(next_settings);
	next_settings = copy;
	job_request(&job);
	/* By the time the daemon says that it is ready, access is right. */
	if (sd_event_get_state(loop) == SD_EVENT_INITIAL)
		job_wait(&job);
}

/* Access stays as it is: a restart must not cut the owner off. */
static void stop(void)
{
	sd_event_source_unref(events);
	sd_event_source_unref(changes);
	sd_event_source_unref(patrol);
	detach();
	spectrometer_close(watcher);
	free_settings(next_settings);
	if (!job_stop(&job))
		return;
	free_settings(old_settings);
	free_settings(pass.settings);
	while (pass.nodes)
		node_remove(&pass.nodes);
	if (pass.inotify >= 0)
		close(pass.inotify);
}

static const struct daemon_part guard = {
	.name = "guard of devices",
	.start = start,
	.configure = configure,
	.stop = stop,
};
DAEMON_PART(guard);
