/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What "owners" says in words. */
#ifndef CLI_OWNERSHIP_OWNERS_H
#define CLI_OWNERSHIP_OWNERS_H

#include "frontend/overview.h"

void print_overview(const struct overview *overview);
void print_event(const struct spectrometer_event *event,
		 const struct event_description *description);

#endif
