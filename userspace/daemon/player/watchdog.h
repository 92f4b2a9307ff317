/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A board plays on without the daemon, until systemd has seen that die and has
 * run "spectrometerd --make-idle". These calls make that soon during a run.
 */
#ifndef DAEMON_PLAYER_WATCHDOG_H
#define DAEMON_PLAYER_WATCHDOG_H

#include <stdint.h>

/* To be called at least every @limit_ns; 0 goes back to the unit's own limit. */
void watchdog_feed(uint64_t limit_ns);

#endif
