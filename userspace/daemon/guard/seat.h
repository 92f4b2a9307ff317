/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Keeps logind from opening a guarded node to the user at the console. Undoing
 * its ACL afterwards would be too late, so a udev rule moves the device to a
 * seat of its own; see zz-spectrometer-guard.rules.
 */
#ifndef DAEMON_GUARD_SEAT_H
#define DAEMON_GUARD_SEAT_H

#include <stdbool.h>
#include <sys/types.h>

/* For that rule. @paths are a node, then the links that udev is to make to it. */
bool seat_is_guarded(char *const *paths);
/* Has udev apply the rule again, if the device is not yet at the right seat. */
void seat_update(dev_t number, bool guarded);

#endif
