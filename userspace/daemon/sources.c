// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/sources.h"

#define BATCH 64
#define ACCURACY (10 * MILLISECOND)

static int on_readable(sd_event_source *source, int fd, uint32_t events,
		       void *handler)
{
	(void)source, (void)fd, (void)events;
	((handler_fn *)handler)();
	return 0;
}

int reader_add(sd_event *loop, sd_event_source **source, int fd,
	       handler_fn *handler)
{
	return sd_event_add_io(loop, source, fd, EPOLLIN, on_readable, handler);
}

static int on_time(sd_event_source *source, uint64_t time, void *handler)
{
	(void)source, (void)time;
	((handler_fn *)handler)();
	return 0;
}

int timer_add(sd_event *loop, sd_event_source **source, handler_fn *handler)
{
	int err = sd_event_add_time(loop, source, CLOCK_MONOTONIC, 0, ACCURACY,
				    on_time, handler);

	return err < 0 ? err :
			 sd_event_source_set_enabled(*source, SD_EVENT_OFF);
}

void timer_set(sd_event_source *timer, uint64_t microseconds)
{
	sd_event_source_set_time_relative(timer, microseconds);
	sd_event_source_set_enabled(timer, SD_EVENT_ONESHOT);
}

void timer_hasten(sd_event_source *timer, uint64_t microseconds)
{
	uint64_t now = 0, due = 0;

	sd_event_now(sd_event_source_get_event(timer), CLOCK_MONOTONIC, &now);
	sd_event_source_get_time(timer, &due);
	if (due > now + microseconds)
		timer_set(timer, microseconds);
}

bool drain_events(struct spectrometer *dev, unsigned int types)
{
	struct spectrometer_event events[BATCH];
	int count = spectrometer_read_events(dev, events, BATCH, 0);

	for (int i = 0; i < count; i++)
		if (events[i].missed ||
		    (events[i].type < 32 && (types & 1U << events[i].type)))
			return true;
	return false;
}
