/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* An event in words and as fields, the same for every one who shows it. */
#ifndef FRONTEND_EVENT_H
#define FRONTEND_EVENT_H

#include <stdbool.h>

#include <spectrometer/spectrometer.h>

#include "frontend/message.h"

#define EVENT_MAX_FIELDS 20

struct event_field {
	/* In lower case with underscores, such as "user" or "ended_by" */
	const char *name;
	bool is_number;
	uint64_t number;
	/* Always filled, and escaped: a number in decimal */
	char text[1024];
};

struct event_description {
	/* "owned", "run-ended"... */
	const char *type;
	/* LOG_INFO, LOG_NOTICE, LOG_WARNING or LOG_ERR of <syslog.h> */
	int priority;
	/* "nmr1 took the instrument" */
	struct message sentence;
	/* The events lost since the last description */
	uint64_t missed;
	/* Whatever applies, but for the type and the time */
	struct event_field fields[EVENT_MAX_FIELDS];
	unsigned int nr_fields;
};

/* Gathers the pieces of a note, tag or reason. It starts all zero. */
struct event_reader {
	/* The event whose reason is to follow; its type is 0 for none. */
	struct spectrometer_event inhibit;
	char pieces[SPECTROMETER_MAX_TAG];
	uint32_t gathered;
	uint64_t missed;
};

/*
 * Returns false if there is nothing to say yet: the event is a piece with more
 * to come. Missed events give a field, but are not in the sentence.
 */
bool event_describe(struct event_reader *reader,
		    const struct spectrometer_event *event,
		    struct event_description *description);

#endif
