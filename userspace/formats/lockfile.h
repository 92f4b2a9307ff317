/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * UUCP lock files: their names and contents, and safe access to them. Anyone
 * can write to their directory, so nothing here follows a link in it, opens
 * anything but a plain file, or blocks. Calls return 0 or a negative errno.
 */
#ifndef FORMATS_LOCKFILE_H
#define FORMATS_LOCKFILE_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

#include <spectrometer/portlock.h>

#define LOCKFILE_MAX_NAMES 4

struct lockfile {
	/* 0 if it names no process, or is no plain file */
	pid_t pid;
	/* Two bytes may be text or binary: the second reading, or 0 */
	pid_t other_pid;
	char program[64];
	/* Of the directory entry; not set by lockfile_parse() */
	uid_t uid;
	ino_t inode;
	bool plain;
};

/* Programs disagree on the name of a port's lock, so it can have several. */
struct lockfile_names {
	size_t count;
	char name[LOCKFILE_MAX_NAMES][NAME_MAX + 1];
};

void lockfile_parse(const void *bytes, size_t size, struct lockfile *lock);
int lockfile_names(const char *port, enum spectrometer_portlock_style style,
		   struct lockfile_names *names);

/* Returns a descriptor for the calls below. */
int lockfile_open_directory(const char *path);
/* -ENOENT: there is no lock. */
int lockfile_read(int directory, const char *name, struct lockfile *lock);
/* Whether its process is known to have gone */
bool lockfile_is_stale(const struct lockfile *lock);
/* Names the calling process. -EEXIST: the name is taken. */
int lockfile_create(int directory, const char *name);
/* Names @pid, and takes the place of whatever has the name. */
int lockfile_replace(int directory, const char *name, pid_t pid);
/* Removes @lock. Succeeds if it has gone, or another has taken its place. */
int lockfile_remove(int directory, const char *name,
		    const struct lockfile *lock);

#endif
