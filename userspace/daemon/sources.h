/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Event sources whose handlers need no arguments. Errors are negative errnos. */
#ifndef DAEMON_SOURCES_H
#define DAEMON_SOURCES_H

#include <stdbool.h>
#include <stdint.h>

#include <spectrometer/client.h>
#include <systemd/sd-event.h>

#define MILLISECOND UINT64_C(1000)
#define SECOND (1000 * MILLISECOND)

typedef void handler_fn(void);

int reader_add(sd_event *loop, sd_event_source **source, int fd,
	       handler_fn *handler);
/* A timer starts off, and fires once for each time it is set. */
int timer_add(sd_event *loop, sd_event_source **source, handler_fn *handler);
void timer_set(sd_event_source *timer, uint64_t microseconds);
/* The same for a timer that is set, but never puts it off. */
void timer_hasten(sd_event_source *timer, uint64_t microseconds);

/*
 * Reads a batch of events, and returns whether one was, or may have been, of
 * the @types: a bit for each enum spectrometer_event_type.
 */
bool drain_events(struct spectrometer *dev, unsigned int types);

#endif
