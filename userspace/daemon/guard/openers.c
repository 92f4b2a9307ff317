// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/guard/openers.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "daemon/guard/tty.h"

enum {
	FOUND_LIVE = 1,
	FOUND_HUNG_UP = 2
};

uid_t process_uid(pid_t pid)
{
	char path[32], line[256];
	uid_t uid = -1;
	FILE *status;

	snprintf(path, sizeof(path), "/proc/%d/status", pid);
	status = fopen(path, "re");
	if (!status)
		return uid;
	while (uid == (uid_t)-1 && fgets(line, sizeof(line), status))
		if (!strncmp(line, "Uid:", 4))
			uid = strtoul(line + 4, NULL, 10);
	fclose(status);
	return uid;
}

/* Asks nothing of a file server, which may be hung. */
static bool is_device(int directory, const char *name, dev_t device)
{
	struct statx file;

	return !statx(directory, name, AT_STATX_DONT_SYNC | AT_EMPTY_PATH,
		      STATX_TYPE, &file) &&
	       S_ISCHR(file.stx_mode) &&
	       makedev(file.stx_rdev_major, file.stx_rdev_minor) == device;
}

/* /proc does not show a hang-up, but a copy of the descriptor does. */
static int examine_tty(pid_t pid, int fd, dev_t device)
{
	int process = syscall(SYS_pidfd_open, pid, 0);
	int copy, found = FOUND_LIVE;

	if (process < 0)
		return found;
	copy = syscall(SYS_pidfd_getfd, process, fd, 0);
	close(process);
	if (copy < 0)
		return found;
	if (is_device(copy, "", device) && !isatty(copy) && errno == EIO)
		found = FOUND_HUNG_UP;
	close(copy);
	return found;
}

static int examine(pid_t pid, dev_t device, bool is_tty)
{
	const struct dirent *entry;
	DIR *descriptors;
	char path[32];
	int found = 0;

	snprintf(path, sizeof(path), "/proc/%d/fd", pid);
	descriptors = opendir(path);
	if (!descriptors)
		return 0;
	while ((entry = readdir(descriptors))) {
		struct stat link;

		/* The link of an O_PATH descriptor allows neither. */
		if (!is_device(dirfd(descriptors), entry->d_name, device) ||
		    fstatat(dirfd(descriptors), entry->d_name, &link,
			    AT_SYMLINK_NOFOLLOW) ||
		    !(link.st_mode & (S_IRUSR | S_IWUSR)))
			continue;
		found |= is_tty ?
				 examine_tty(pid, atoi(entry->d_name), device) :
				 FOUND_LIVE;
	}
	closedir(descriptors);
	return found;
}

bool process_has_open(pid_t pid, dev_t device)
{
	return examine(pid, device, false);
}

bool process_has_hung_up(pid_t pid, dev_t device)
{
	return examine(pid, device, true) == FOUND_HUNG_UP;
}

int openers_find(dev_t device, uid_t owner, struct openers *openers)
{
	bool is_tty = device_is_tty(device);
	DIR *processes = opendir("/proc");
	const struct dirent *entry;

	memset(openers, 0, sizeof(*openers));
	if (!processes)
		return -errno;
	while ((entry = readdir(processes))) {
		pid_t pid = atoi(entry->d_name);
		uid_t uid;

		if (pid <= 0 || !(examine(pid, device, is_tty) & FOUND_LIVE))
			continue;
		uid = process_uid(pid);
		if (uid == (uid_t)-1)
			continue;
		if (uid == owner) {
			openers->owner = true;
		} else if (uid) {
			openers->stranger = pid;
			openers->stranger_uid = uid;
		}
	}
	closedir(processes);
	return 0;
}
