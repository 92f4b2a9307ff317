// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Passes the instrument on from an owner who leaves it idle while others wait.
 * The kernel has the last word, so a run that begins meanwhile is safe. It is a
 * job because it reads /proc and writes to terminals.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "base/clock.h"
#include "base/units.h"
#include "daemon/daemon.h"
#include "daemon/guard/openers.h"
#include "daemon/idle/terminals.h"
#include "daemon/job.h"
#include "daemon/sources.h"
#include "formats/conf.h"
#include "frontend/message.h"
#include "frontend/snapshot.h"

/* The warning comes this long ahead, or half the limit if that is less. */
#define NOTICE_NS (300 * NS_PER_SECOND)
/* Nothing tells when a guarded device is opened, so it has to keep looking. */
#define LONGEST_LOOK_NS (5 * NS_PER_SECOND)

#define CHANGES \
	(1U << SPECTROMETER_EVENT_QUEUED | 1U << SPECTROMETER_EVENT_OWNED)

static const struct conf *settings;
static struct spectrometer *watcher;
static sd_event_source *events, *timer;

/* The job's data */
static struct {
	struct spectrometer *dev;
	uint64_t limit_ns;
	dev_t guarded[CONF_MAX_GUARDS];
	size_t nr_guarded;
	/* When a guarded device was last seen open */
	uint64_t open_ns;
	/* When the owner was warned, or 0; and when they had last used it then */
	uint64_t warned_ns;
	uint64_t warned_of_ns;
	bool anyone_waits;
} watch;

static bool another_user_waits(const struct snapshot *now)
{
	for (int i = 0; i < now->queue.count; i++)
		if (now->queue.items[i].uid != now->status.owner.uid)
			return true;
	return false;
}

/* In doubt, it is in use. */
static bool uses_a_guarded_device(uid_t owner)
{
	struct openers openers;

	for (size_t i = 0; i < watch.nr_guarded; i++)
		if (openers_find(watch.guarded[i], owner, &openers) ||
		    openers.owner)
			return true;
	return false;
}

static void warn(const struct spectrometer_owner *owner, uint64_t notice_ns)
{
	struct message text;

	message_set(
		&text, 0,
		"You own the instrument but are not using it, and someone is waiting. Unless you start a run, it passes on in %s.",
		SPAN_TEXT(notice_ns));
	terminals_tell(owner->uid, text.text);
	daemon_log(LOG_INFO, "idle-release: the owner has been warned");
	watch.warned_ns = monotonic_ns();
}

static void reclaim(const struct spectrometer_owner *owner)
{
	if (!spectrometer_reclaim(watch.dev, owner->serial, owner->used_ns))
		terminals_tell(
			owner->uid,
			"The instrument has passed on, because it was idle. None of your programs was ended.");
	else if (errno != EINPROGRESS && errno != ESRCH)
		daemon_log(LOG_WARNING, "idle-release: cannot release: %m");
	watch.warned_ns = 0;
}

static void weigh(const struct snapshot *now)
{
	const struct spectrometer_owner *owner = &now->status.owner;
	uint64_t notice_ns = MIN(NOTICE_NS, watch.limit_ns / 2), used_ns;
	bool applies = idle_ns(&now->status) && !now->run_queue.count &&
		       now->status.programmer == SPECTROMETER_IDLE &&
		       another_user_waits(now);

	if (applies && uses_a_guarded_device(owner->uid))
		watch.open_ns = monotonic_ns();
	used_ns = MAX(owner->used_ns, watch.open_ns);
	if (!applies || used_ns != watch.warned_of_ns)
		watch.warned_ns = 0;
	watch.warned_of_ns = used_ns;

	if (!applies || ns_since(used_ns) < watch.limit_ns - notice_ns)
		return;
	if (!watch.warned_ns)
		warn(owner, notice_ns);
	else if (ns_since(watch.warned_ns) >= notice_ns)
		reclaim(owner);
}

static bool prepare(void)
{
	struct stat node;

	watch.limit_ns = settings ? settings->idle_release_ns : 0;
	watch.nr_guarded = 0;
	if (!watch.limit_ns) {
		watch.warned_ns = 0;
		return false;
	}
	for (size_t i = 0; i < settings->guards.count; i++)
		if (!stat(settings->guards.items[i], &node) &&
		    S_ISCHR(node.st_mode))
			watch.guarded[watch.nr_guarded++] = node.st_rdev;
	return true;
}

static void work(void)
{
	struct snapshot now = { 0 };
	bool failed = snapshot_take(&now, watch.dev);

	if (!failed)
		weigh(&now);
	watch.anyone_waits = failed || now.queue.count;
	snapshot_free(&now);
}

static void finish(void)
{
	if (watch.anyone_waits)
		timer_set(timer, MIN(LONGEST_LOOK_NS, watch.limit_ns / 10) /
					 NS_PER_US);
}

static struct job job = { .prepare = prepare, .work = work, .finish = finish };

static void look(void)
{
	job_request(&job);
}

static void on_events(void)
{
	if (drain_events(watcher, CHANGES))
		look();
}

static int start(sd_event *loop)
{
	int err;

	watcher = spectrometer_open();
	watch.dev = spectrometer_open();
	if (!watcher || !watch.dev)
		return -errno;
	err = job_init(&job, loop);
	if (err >= 0)
		err = timer_add(loop, &timer, look);
	if (err >= 0)
		err = reader_add(loop, &events, spectrometer_fd(watcher),
				 on_events);
	return err;
}

static void configure(const struct conf *conf)
{
	struct spectrometer_status status;

	settings = conf;
	spectrometer_get_status(watcher, &status);
	if (conf->idle_release_ns && status.abi < 2)
		daemon_log(
			LOG_WARNING,
			"idle-release needs a newer module than the one that is loaded");
	look();
}

static void stop(void)
{
	sd_event_source_unref(events);
	sd_event_source_unref(timer);
	spectrometer_close(watcher);
	if (job_stop(&job))
		spectrometer_close(watch.dev);
}

static const struct daemon_part idle_release = {
	.name = "watch for idle owners",
	.start = start,
	.configure = configure,
	.stop = stop,
};
DAEMON_PART(idle_release);
