// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * One daemon at a time. Whoever can read a file can keep a lock on it, so the
 * file that decides is root's alone, and the one that tells is always new.
 * Both descriptors stay open until the process exits.
 */
#include "daemon/instance.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/daemon.h"
#include "frontend/daemon_pid.h"

#define LOCK_FILE RUN_DIRECTORY "/spectrometerd.lock"

static int fail(const char *path)
{
	daemon_log(LOG_ERR, "%s: %m", path);
	return -1;
}

int instance_claim(void)
{
	int fd;

	if (!mkdir(RUN_DIRECTORY, 0755))
		chmod(RUN_DIRECTORY, 0755);
	fd = open(LOCK_FILE, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (fd < 0)
		return fail(LOCK_FILE);
	if (!flock(fd, LOCK_EX | LOCK_NB))
		return 0;

	if (errno != EWOULDBLOCK)
		fail(LOCK_FILE);
	else if (daemon_pid() > 0)
		daemon_log(LOG_ERR, "already running, as PID %d", daemon_pid());
	else
		daemon_log(LOG_ERR, "already running");
	close(fd);
	return -1;
}

int instance_announce(void)
{
	struct flock lock = { .l_type = F_WRLCK, .l_whence = SEEK_SET };
	int fd;

	instance_withdraw();
	fd = open(DAEMON_PID_FILE, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (fd < 0)
		return fail(DAEMON_PID_FILE);
	if (dprintf(fd, "%d\n", getpid()) < 0 || fcntl(fd, F_SETLK, &lock) ||
	    fchmod(fd, 0644)) {
		fail(DAEMON_PID_FILE);
		close(fd);
		return -1;
	}
	return 0;
}

void instance_withdraw(void)
{
	unlink(DAEMON_PID_FILE);
}
