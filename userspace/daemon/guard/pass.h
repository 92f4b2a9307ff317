/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A pass makes every guarded node right for one owner. It goes by how things
 * stand, not by what has happened, so it matters not how much was missed.
 */
#ifndef DAEMON_GUARD_PASS_H
#define DAEMON_GUARD_PASS_H

#include <spectrometer/portlock.h>

#include "daemon/guard/node.h"

struct guard {
	char *path;
	/* Why the last pass found no node there, or 0 */
	int absence;
};

struct guard_settings {
	struct guard *guards;
	size_t count;
	/* The pulse board's serial port, or NULL */
	char *board_port;
	/* The directory is a copy, to be freed. */
	struct spectrometer_portlock_settings locks;
};

struct guard_pass {
	/* NULL while there is no good configuration: known nodes stay guarded. */
	struct guard_settings *settings;
	/* NOBODY for none */
	uid_t owner;
	/* A pass has run since the daemon started. */
	bool caught_up;
	int inotify;
	struct node *nodes;
};

/* May block. Returns whether all nodes that are there are now right. */
bool guard_pass_run(struct guard_pass *pass);

#endif
