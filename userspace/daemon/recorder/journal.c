// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Logs the instrument's events. It is a job because they name users. */
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>

#include "base/units.h"
#include "daemon/cursor.h"
#include "daemon/daemon.h"
#include "daemon/job.h"
#include "formats/conf.h"
#include "frontend/event.h"

#define CURSOR_FILE RUN_DIRECTORY "/journal.cursor"
#define BATCH 64
#define FIELD_SIZE (sizeof(((struct event_field *)0)->text) + 64)
/* Anyone can cause refusals, and a flood would make journald drop the rest. */
#define REFUSALS_PER_WINDOW 100
#define WINDOW_NS (10 * NS_PER_SECOND)

/* The job's data */
static struct event_reader reader;
static struct cursor cursor;
static uint64_t window_start, refusals;

static const char *format_field(char out[FIELD_SIZE], const char *name,
				const char *value)
{
	snprintf(out, FIELD_SIZE, "SPECTROMETER_%s=%s", name, value);
	for (char *c = out; *c != '='; c++)
		*c = toupper((unsigned char)*c);
	return out;
}

static void log_event(const struct spectrometer_event *event)
{
	static char text[EVENT_MAX_FIELDS + 2][FIELD_SIZE];
	static struct event_description about;
	const char *fields[EVENT_MAX_FIELDS + 3] = { 0 };
	char time[24];

	if (!event_describe(&reader, event, &about))
		return;
	snprintf(time, sizeof(time), "%" PRIu64, (uint64_t)event->time_real_ns);
	fields[0] = format_field(text[0], "event", about.type);
	fields[1] = format_field(text[1], "time_ns", time);
	for (unsigned int i = 0; i < about.nr_fields; i++)
		fields[i + 2] = format_field(text[i + 2], about.fields[i].name,
					     about.fields[i].text);
	daemon_log_fields(about.priority, fields, "%s", about.sentence.text);
}

static bool is_flood(const struct spectrometer_event *event)
{
	if (event->time_ns - window_start >= WINDOW_NS) {
		if (refusals > REFUSALS_PER_WINDOW)
			daemon_log(LOG_WARNING,
				   "%" PRIu64 " refusals were not logged",
				   refusals - REFUSALS_PER_WINDOW);
		window_start = event->time_ns;
		refusals = 0;
	}
	if (event->type != SPECTROMETER_EVENT_REFUSED)
		return false;
	if (++refusals == REFUSALS_PER_WINDOW + 1)
		daemon_log(LOG_WARNING,
			   "too many refusals; only counting them");
	return refusals > REFUSALS_PER_WINDOW;
}

static void work(void)
{
	struct spectrometer_event events[BATCH];
	int count = spectrometer_read_events(cursor.dev, events, BATCH, 0);

	for (int i = 0; i < count; i++) {
		if (is_flood(&events[i]))
			continue;
		if (events[i].missed)
			daemon_log(LOG_WARNING,
				   "%" PRIu64
				   " events were lost before the next",
				   (uint64_t)events[i].missed);
		log_event(&events[i]);
	}
	if (count > 0)
		cursor_save(&cursor, events[count - 1].number);
}

static struct job job = { .work = work };

static int start(sd_event *loop)
{
	int err = cursor_open(&cursor, CURSOR_FILE);

	if (err < 0)
		return err;
	return job_init_reader(&job, loop, spectrometer_fd(cursor.dev));
}

static void stop(void)
{
	if (job_stop(&job))
		cursor_close(&cursor);
}

static const struct daemon_part journal = {
	.name = "log of events",
	.start = start,
	.stop = stop,
};
DAEMON_PART(journal);
