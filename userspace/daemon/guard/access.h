/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Who can open a device node. @node is an O_PATH descriptor, and @user may be
 * NOBODY. Calls return 0 or a negative errno.
 */
#ifndef DAEMON_GUARD_ACCESS_H
#define DAEMON_GUARD_ACCESS_H

#include <stdbool.h>
#include <sys/types.h>

#define NOBODY ((uid_t)-1)

struct access {
	uid_t uid;
	gid_t gid;
	mode_t mode;
	/* As text, to be freed; NULL where the file system has no ACLs */
	char *acl;
};

int access_save(int node, struct access *saved);
int access_restore(int node, const struct access *saved);

/* Lets in root and @user, and nobody else. */
int access_give(int node, uid_t user);
/* Whether the node is as access_give() leaves it */
bool access_is_given(int node, uid_t user);

#endif
