// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/guard/locks.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "daemon/daemon.h"
#include "daemon/guard/openers.h"
#include "daemon/guard/tty.h"
#include "formats/lockfile.h"

#define OWNER_LOCK "LCK..spectrometer"

/* A set-uid program's file is not its user's, so the process counts too. */
static bool belongs_to(const struct lockfile *lock, uid_t user)
{
	return user != NOBODY &&
	       (lock->uid == user ||
		(lock->pid && process_uid(lock->pid) == user));
}

/* Returns why the lock should go, or NULL. */
static const char *judge(const struct node *node, const struct lockfile *lock)
{
	if (!lock->plain)
		return "it is not a plain file";
	if (lockfile_is_stale(lock))
		return "its process has gone";
	if (lock->pid == getpid() || lock->uid == node->user)
		return NULL;
	if (lock->pid && device_is_tty(node->device) &&
	    process_has_hung_up(lock->pid, node->device))
		return "its process has been hung up";
	if (node->former != node->user && belongs_to(lock, node->former) &&
	    !(lock->pid && process_has_open(lock->pid, node->device)))
		return "it is the former owner's";
	return NULL;
}

static void clear(const struct node *node, int directory, const char *name)
{
	struct lockfile lock;
	const char *reason;
	int err;

	if (lockfile_read(directory, name, &lock))
		return;
	reason = judge(node, &lock);
	if (!reason)
		return;
	err = lockfile_remove(directory, name, &lock);
	if (err)
		daemon_log(LOG_WARNING, "cannot clear %s: %s", name,
			   strerror(-err));
	else
		daemon_log(LOG_INFO, "cleared %s of uid %u: %s", name, lock.uid,
			   reason);
}

void locks_clear(const struct node *node,
		 const struct spectrometer_portlock_settings *settings)
{
	int directory = lockfile_open_directory(settings->directory);
	struct lockfile_names names;

	if (directory < 0)
		return;
	if (!lockfile_names(node->guard, settings->style, &names) ||
	    !lockfile_names(node->path, settings->style, &names))
		for (size_t i = 0; i < names.count; i++)
			clear(node, directory, names.name[i]);
	close(directory);
}

int locks_show_owner(const char *directory, pid_t pid)
{
	int fd = lockfile_open_directory(directory);
	struct lockfile lock;
	bool present;
	int err = 0;

	if (fd < 0)
		return pid ? fd : 0;
	present = !lockfile_read(fd, OWNER_LOCK, &lock);
	if (!pid && present)
		err = lockfile_remove(fd, OWNER_LOCK, &lock);
	else if (pid && (!present || lock.uid || lock.pid != pid))
		err = lockfile_replace(fd, OWNER_LOCK, pid);
	close(fd);
	return err;
}
