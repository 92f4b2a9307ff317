// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Tells the site's program of the events that people care about, one at a time
 * and in order. While it is slow, the kernel keeps the rest.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/cursor.h"
#include "daemon/daemon.h"
#include "daemon/job.h"
#include "daemon/notify/hook.h"
#include "formats/conf.h"
#include "frontend/json.h"

#define CURSOR_FILE RUN_DIRECTORY "/on-event.cursor"
#define EVENTS_PER_TURN 256

static struct hook configured;
static atomic_bool stopping;

/* The job's data */
static struct hook hook;
static struct cursor cursor;
static struct event_reader reader;
static uint64_t last_change;

static bool is_wanted(const struct spectrometer_event *event)
{
	if (event->type == SPECTROMETER_EVENT_DEQUEUED)
		return !event->code && event->detail == SPECTROMETER_LIST_QUEUE;
	return event->type == SPECTROMETER_EVENT_RUN_ENDED ||
	       event->type == SPECTROMETER_EVENT_INHIBIT ||
	       event->type == SPECTROMETER_EVENT_REASON;
}

/* Returns false if it is a piece, which a new daemon would need again. */
static bool tell(const struct spectrometer_event *event)
{
	static struct event_description about;
	json_t *object;
	char *text;

	if (!hook.program[0] || !is_wanted(event))
		return true;
	if (!event_describe(&reader, event, &about))
		return false;
	object = event_value(event, &about);
	text = json_dumps(object, JSON_ENSURE_ASCII);
	if (text)
		hook_run(&hook, text, &stopping);
	else
		daemon_log(LOG_WARNING, "on-event: out of memory");
	free(text);
	json_decref(object);
	return true;
}

static bool prepare(void)
{
	hook = configured;
	return true;
}

/* An event whose telling was cut short by a stop is told again. */
static void work(void)
{
	struct spectrometer_event event;

	for (int i = 0; i < EVENTS_PER_TURN && !stopping; i++) {
		if (spectrometer_read_events(cursor.dev, &event, 1, 0) != 1)
			break;
		if (hook.program[0] && event.change > last_change + 1 &&
		    last_change)
			daemon_log(
				LOG_WARNING,
				"on-event: it is too slow, and has missed %" PRIu64
				" events",
				(uint64_t)event.missed);
		last_change = event.change;
		if (tell(&event) && !stopping)
			cursor_save(&cursor, event.number);
	}
}

static struct job job = { .prepare = prepare, .work = work };

static int start(sd_event *loop)
{
	int err = cursor_open(&cursor, CURSOR_FILE);

	if (err >= 0)
		err = job_init_reader(&job, loop, spectrometer_fd(cursor.dev));
	if (err < 0)
		return err;
	/* Events wait until it is known whether there is a program to tell. */
	return sd_event_source_set_enabled(job.input, SD_EVENT_OFF);
}

static void configure(const struct conf *conf)
{
	snprintf(configured.program, sizeof(configured.program), "%s",
		 conf->on_event.program ?: "");
	snprintf(configured.user, sizeof(configured.user), "%s",
		 conf->on_event.user);
	configured.limit_ns = conf->on_event.limit_ns;
	job_request(&job);
}

static void stop(void)
{
	stopping = true;
	if (job_stop(&job))
		cursor_close(&cursor);
}

static const struct daemon_part notifier = {
	.name = "notifier",
	.start = start,
	.configure = configure,
	.stop = stop,
};
DAEMON_PART(notifier);
