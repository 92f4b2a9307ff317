/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Who has a device open, as far as /proc shows. */
#ifndef DAEMON_GUARD_OPENERS_H
#define DAEMON_GUARD_OPENERS_H

#include <stdbool.h>
#include <sys/types.h>

struct openers {
	bool owner;
	/* One process that is neither the owner's nor root's; 0 for none */
	pid_t stranger;
	uid_t stranger_uid;
};

/* Descriptors that have been hung up do not count. Returns 0 or -errno. */
int openers_find(dev_t device, uid_t owner, struct openers *openers);

/* Whether the process has a descriptor for it, or one that is hung up */
bool process_has_open(pid_t pid, dev_t device);
bool process_has_hung_up(pid_t pid, dev_t device);
/* Its real uid, or (uid_t)-1 */
uid_t process_uid(pid_t pid);

#endif
