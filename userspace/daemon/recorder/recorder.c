// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Passes the kernel's events to the writer. It starts from the oldest that the
 * kernel still has, since the records skip what they hold already; so it need
 * not wait for a database that cannot be opened yet.
 */
#include <errno.h>
#include <spectrometer/client.h>
#include <sys/param.h>

#include "base/clock.h"
#include "daemon/daemon.h"
#include "daemon/recorder/writer.h"
#include "daemon/sources.h"

/* What a power failure can take off a session's end */
#define HEARTBEAT (10 * SECOND)
#define EVENTS_PER_READ 64
/* After that the other parts get their turn. */
#define READS_PER_TURN 16
/* Enough for two thousand runs while no daemon is there, in under 3 MiB */
#define KEPT_EVENTS 16384

static struct spectrometer *dev;
static sd_event_source *readable, *heartbeat;
static bool writing;
/* The number of the last change that went to the writer */
static uint64_t newest;

/* The clocks come first, so whatever is seen was still alive at that time. */
static void observe(struct store_moment *now)
{
	now->time_real_ns = wall_clock_ns();
	now->time_ns = monotonic_ns();
	spectrometer_get_status(dev, &now->status);
	if (spectrometer_get_tag(dev, &now->tag))
		now->tag.serial = 0;
}

/* Returns whether it has caught up. */
static bool pass_events_on(void)
{
	struct spectrometer_event events[EVENTS_PER_READ];

	for (int turn = 0; turn < READS_PER_TURN; turn++) {
		size_t room = MIN(writer_room(), EVENTS_PER_READ);
		int count;

		if (!room) {
			/* Leave them to the kernel until the next heartbeat. */
			sd_event_source_set_enabled(readable, SD_EVENT_OFF);
			break;
		}
		count = spectrometer_read_events(dev, events, room, 0);
		if (count <= 0)
			return count == 0;
		for (int i = 0; i < count; i++) {
			if (events[i].type == SPECTROMETER_EVENT_REFUSED)
				continue;
			writer_add(&events[i]);
			newest = events[i].number;
		}
	}
	return false;
}

/* Refusals alone, which anyone can cause, never lead to a write. */
static void record(bool even_unchanged)
{
	uint64_t before = newest;
	struct store_moment now;
	bool current;

	observe(&now);
	current = pass_events_on() && newest <= now.status.last_event;
	if (newest != before ||
	    (even_unchanged && (now.status.owner.flags & SPECTROMETER_OWNED)))
		writer_flush(current ? &now : NULL);
}

static void on_readable(void)
{
	record(false);
}

static void on_heartbeat(void)
{
	sd_event_source_set_enabled(readable, SD_EVENT_ON);
	record(true);
	timer_set(heartbeat, HEARTBEAT);
}

static int recorder_start(sd_event *loop)
{
	struct spectrometer_status status;
	int err;

	dev = spectrometer_open();
	if (!dev || spectrometer_seek_events(dev, 0))
		return -errno;
	/* A module of ABI 1 lacks the call. */
	if (spectrometer_keep_events(dev, KEPT_EVENTS) && errno != ENOTTY)
		daemon_log(LOG_WARNING,
			   "the kernel cannot keep more events: %m");
	err = reader_add(loop, &readable, spectrometer_fd(dev), on_readable);
	if (err >= 0)
		err = timer_add(loop, &heartbeat, on_heartbeat);
	if (err < 0)
		return err;
	timer_set(heartbeat, HEARTBEAT);
	spectrometer_get_status(dev, &status);
	err = writer_start(status.instance);
	if (err)
		return err;
	writing = true;
	record(true);
	/* Even with no events: an earlier load may have left a session open. */
	writer_flush(NULL);
	return 0;
}

static void recorder_stop(void)
{
	if (writing) {
		record(true);
		writer_stop();
	}
	sd_event_source_disable_unref(heartbeat);
	sd_event_source_disable_unref(readable);
	spectrometer_close(dev);
}

static const struct daemon_part recorder = {
	.name = "recorder",
	.start = recorder_start,
	.stop = recorder_stop,
};
DAEMON_PART(recorder);
