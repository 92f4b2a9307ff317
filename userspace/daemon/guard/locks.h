/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The lock files that the daemon keeps and clears. It never obeys one. */
#ifndef DAEMON_GUARD_LOCKS_H
#define DAEMON_GUARD_LOCKS_H

#include <spectrometer/portlock.h>

#include "daemon/guard/node.h"

/*
 * Clears a guarded port's locks that protect nothing: those of the dead, of the
 * hung up, and of the former user.
 */
void locks_clear(const struct node *node,
		 const struct spectrometer_portlock_settings *settings);

/*
 * Makes LCK..spectrometer name @pid, or removes it for 0. Returns 0 or a
 * negative errno.
 */
int locks_show_owner(const char *directory, pid_t pid);

#endif
