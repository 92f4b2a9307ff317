/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What "owners" has found out, and its two ways of saying it. */
#ifndef CLI_OWNERSHIP_OWNERS_H
#define CLI_OWNERSHIP_OWNERS_H

#include <spectrometer/portlock.h>

#include "formats/conf.h"
#include "frontend/event.h"
#include "frontend/snapshot.h"

struct guarded_port {
	/* Borrowed from the configuration */
	const char *path;
	bool locked;
	struct spectrometer_portlock_holder holder;
};

struct overview {
	struct snapshot snapshot;
	struct spectrometer_tag tag;
	struct conf conf;
	/* One for each of conf.guards */
	struct guarded_port *ports;
};

void print_overview(const struct overview *overview);
void print_event(const struct spectrometer_event *event,
		 const struct event_description *description);

/* One object on one line; @event may be NULL. Returns -1 if out of memory. */
int print_json(const struct overview *overview,
	       const struct spectrometer_event *event,
	       const struct event_description *description);

#endif
