// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/guard/access.h"

#include <acl/libacl.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/acl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/path_watch.h"

#define PRIVATE_MODE 0600
#define GROUP_MODE 0660

/* Numbers, not names: a directory service may be out. */
static char *read_acl(const char *path)
{
	acl_t acl = acl_get_file(path, ACL_TYPE_ACCESS);
	char *text, *copy = NULL;

	if (!acl)
		return NULL;
	text = acl_to_any_text(acl, NULL, ',',
			       TEXT_NUMERIC_IDS | TEXT_ABBREVIATE);
	if (text) {
		copy = strdup(text);
		acl_free(text);
	}
	acl_free(acl);
	return copy;
}

static int write_acl(const char *path, const char *text)
{
	acl_t acl = acl_from_text(text);
	int err;

	if (!acl)
		return -errno;
	err = acl_set_file(path, ACL_TYPE_ACCESS, acl) ? -errno : 0;
	acl_free(acl);
	return err;
}

int access_save(int node, struct access *saved)
{
	char path[FD_PATH_SIZE];
	struct stat status;

	memset(saved, 0, sizeof(*saved));
	if (fstat(node, &status))
		return -errno;
	saved->uid = status.st_uid;
	saved->gid = status.st_gid;
	saved->mode = status.st_mode & ALLPERMS;
	saved->acl = read_acl(fd_path(path, node));
	return saved->acl || errno == EOPNOTSUPP ? 0 : -errno;
}

int access_restore(int node, const struct access *saved)
{
	char path[FD_PATH_SIZE];
	mode_t mode = saved->mode;
	struct stat status;
	int err;

	fd_path(path, node);
	if (fstat(node, &status) || chown(path, saved->uid, -1))
		return -errno;
	err = saved->acl ? write_acl(path, saved->acl) : 0;
	if (err)
		return err;
	/* It was saved as the kernel made it, before udev gave it its group. */
	if (mode == PRIVATE_MODE && !saved->gid && status.st_gid)
		mode = GROUP_MODE;
	return chmod(path, mode) ? -errno : 0;
}

/*
 * There is always a mask. A chmod by udev then changes the mask alone, and
 * does not let the group in even for a moment.
 */
static const char *private_acl(char text[64], uid_t user)
{
	if (user == NOBODY || !user)
		return "u::rw-,g::---,m::---,o::---";
	snprintf(text, 64, "u::rw-,u:%u:rw-,g::---,m::rw-,o::---", user);
	return text;
}

/* Where there are no ACLs, as in /dev/pts, the node's owner stands in. */
static uid_t node_owner(const struct access *now, uid_t user)
{
	return now->acl || user == NOBODY ? 0 : user;
}

int access_give(int node, uid_t user)
{
	char path[FD_PATH_SIZE], text[64];
	struct access now;
	int err = access_save(node, &now);

	if (err)
		return err;
	fd_path(path, node);
	if (now.uid != node_owner(&now, user) &&
	    chown(path, node_owner(&now, user), -1))
		err = -errno;
	else if (now.acl)
		err = write_acl(path, private_acl(text, user));
	else
		err = chmod(path, PRIVATE_MODE) ? -errno : 0;
	free(now.acl);
	return err;
}

bool access_is_given(int node, uid_t user)
{
	struct access now;
	char text[64];
	bool given;

	if (access_save(node, &now))
		return false;
	given = now.uid == node_owner(&now, user) &&
		(now.acl ? !strcmp(now.acl, private_acl(text, user)) :
			   now.mode == PRIVATE_MODE);
	free(now.acl);
	return given;
}
