// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Lock files in a directory where anyone may have planted anything. */
#include "formats/lockfile.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define TEMPORARY_SIZE 32

int lockfile_open_directory(const char *path)
{
	int fd = open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);

	return fd < 0 ? -errno : fd;
}

/* Goes through /proc, so as to open the very file that was found to be plain. */
static void read_contents(int entry, struct lockfile *lock)
{
	char path[32], bytes[256];
	ssize_t size;
	int fd;

	snprintf(path, sizeof(path), "/proc/self/fd/%d", entry);
	/* Without O_NONBLOCK, a lease on the file would hold the open up. */
	fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0)
		return;
	size = read(fd, bytes, sizeof(bytes));
	if (size > 0)
		lockfile_parse(bytes, size, lock);
	close(fd);
}

int lockfile_read(int directory, const char *name, struct lockfile *lock)
{
	int entry = openat(directory, name, O_PATH | O_NOFOLLOW | O_CLOEXEC);
	struct stat status;
	int err = 0;

	memset(lock, 0, sizeof(*lock));
	if (entry < 0)
		return -errno;
	if (fstat(entry, &status)) {
		err = -errno;
	} else {
		lock->uid = status.st_uid;
		lock->inode = status.st_ino;
		lock->plain = S_ISREG(status.st_mode);
		if (lock->plain)
			read_contents(entry, lock);
	}
	close(entry);
	return err;
}

static bool has_gone(pid_t pid)
{
	return pid > 0 && kill(pid, 0) && errno == ESRCH;
}

bool lockfile_is_stale(const struct lockfile *lock)
{
	return has_gone(lock->pid) &&
	       (!lock->other_pid || has_gone(lock->other_pid));
}

/* Random, so that nobody can take the name first. */
static void name_temporary(char name[TEMPORARY_SIZE])
{
	uint64_t random;

	arc4random_buf(&random, sizeof(random));
	snprintf(name, TEMPORARY_SIZE, "LTMP.%016" PRIx64, random);
}

static int write_temporary(int directory, char name[TEMPORARY_SIZE], pid_t pid)
{
	int fd, err = 0;

	name_temporary(name);
	fd = openat(directory, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
		    0644);
	if (fd < 0)
		return -errno;
	/* Whatever the umask, others must be able to see when it is stale. */
	if (fchmod(fd, 0644) || dprintf(fd, "%10d\n", pid) < 0)
		err = -errno;
	if (close(fd) && !err)
		err = -errno;
	if (err)
		unlinkat(directory, name, 0);
	return err;
}

int lockfile_create(int directory, const char *name)
{
	char temporary[TEMPORARY_SIZE];
	int err = write_temporary(directory, temporary, getpid());

	if (err)
		return err;
	if (linkat(directory, temporary, directory, name, 0))
		err = -errno;
	unlinkat(directory, temporary, 0);
	return err;
}

/* A directory that is not empty is moved aside: its contents are not ours. */
static int remove_entry(int directory, const char *name)
{
	char aside[TEMPORARY_SIZE];

	if (!unlinkat(directory, name, 0) || errno == ENOENT)
		return 0;
	if (errno != EISDIR)
		return -errno;
	name_temporary(aside);
	if (renameat(directory, name, directory, aside))
		return -errno;
	unlinkat(directory, aside, AT_REMOVEDIR);
	return 0;
}

int lockfile_replace(int directory, const char *name, pid_t pid)
{
	char temporary[TEMPORARY_SIZE];
	int err = write_temporary(directory, temporary, pid);

	if (err)
		return err;
	if (!renameat(directory, temporary, directory, name))
		return 0;
	err = errno == EISDIR ? remove_entry(directory, name) : -errno;
	if (!err && renameat(directory, temporary, directory, name))
		err = -errno;
	if (err)
		unlinkat(directory, temporary, 0);
	return err;
}

int lockfile_remove(int directory, const char *name,
		    const struct lockfile *lock)
{
	struct lockfile present;
	int err = lockfile_read(directory, name, &present);

	if (err)
		return err == -ENOENT ? 0 : err;
	if (present.inode != lock->inode || present.pid != lock->pid)
		return 0;
	return remove_entry(directory, name);
}
