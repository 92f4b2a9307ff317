// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "config/inhibition.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/units.h"

#define LASTING (SPECTROMETER_INHIBIT_COMMAND | SPECTROMETER_INHIBIT_INTERLOCK)
#define OPEN_FLAGS (O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK)

/* A file is named after its UID. It fits a sector, so is written in place. */
struct note {
	uint64_t instance;
	uint64_t event;
	struct spectrometer_inhibit inhibit;
};

static void make_directory(const char *path, mode_t mode)
{
	if (!mkdir(path, mode))
		chmod(path, mode);
}

/* Only root can open it, so nobody else can hold the lock. */
static DIR *lock_directory(void)
{
	DIR *directory = opendir(INHIBITION_DIRECTORY);

	if (directory)
		flock(dirfd(directory), LOCK_EX);
	return directory;
}

static DIR *make_and_lock_directory(void)
{
	make_directory(RECORDS_DIRECTORY, 0755);
	make_directory(INHIBITION_DIRECTORY, 0711);
	return lock_directory();
}

/* Returns its size, which is 0 if there is none, or -1. */
static ssize_t read_note(DIR *directory, const char *name, struct note *note)
{
	int fd = openat(dirfd(directory), name, O_RDONLY | OPEN_FLAGS);
	ssize_t size;

	*note = (struct note){ 0 };
	if (fd < 0)
		return errno == ENOENT ? 0 : -1;
	size = read(fd, note, sizeof(*note));
	close(fd);
	return size;
}

/* Root's note says which load of the module the others must be about. */
static struct note newest_note(DIR *directory)
{
	struct note newest, note;
	ssize_t size = read_note(directory, "0", &newest);
	const struct dirent *entry;
	uint64_t uid;

	if (size && size != sizeof(newest))
		return (struct note){
			.inhibit.flags = SPECTROMETER_INHIBIT_COMMAND,
			.inhibit.reason =
				"it is not known whether it was in service",
		};
	while ((entry = readdir(directory))) {
		if (parse_unsigned(entry->d_name, &uid) ||
		    read_note(directory, entry->d_name, &note) !=
			    sizeof(note) ||
		    note.instance != newest.instance ||
		    note.event <= newest.event)
			continue;
		newest = note;
		if (note.inhibit.flags & SPECTROMETER_INHIBIT_COMMAND)
			newest.inhibit.uid = uid;
	}
	return newest;
}

static struct note present_note(struct spectrometer *dev)
{
	struct spectrometer_status status;
	struct note note = { 0 };

	spectrometer_get_status(dev, &status);
	note.instance = status.instance;
	note.event = status.last_event;
	if (status.inhibit.flags & LASTING) {
		note.inhibit = status.inhibit;
		note.inhibit.flags &= LASTING;
		note.inhibit.error = 0;
	}
	return note;
}

int inhibition_restore(struct spectrometer *dev)
{
	DIR *directory = lock_directory();
	struct spectrometer_status status;
	struct note note;
	int error = 0;

	if (!directory)
		return errno == ENOENT || errno == ENOTDIR ? 0 : -errno;
	note = newest_note(directory);
	spectrometer_get_status(dev, &status);
	/* Once users are in, one of them may have cleared it. */
	if (note.inhibit.flags && note.instance != status.instance &&
	    !(status.flags & SPECTROMETER_STATUS_POLICY_LOADED) &&
	    !(status.inhibit.flags & SPECTROMETER_INHIBIT_COMMAND) &&
	    spectrometer_set_inhibit(dev, &note.inhibit) && errno != EIO)
		error = -errno;
	closedir(directory);
	return error;
}

static int write_note(const struct note *note)
{
	char path[sizeof(INHIBITION_DIRECTORY) + 16];
	int fd, error = 0;

	snprintf(path, sizeof(path), INHIBITION_DIRECTORY "/%u", geteuid());
	fd = open(path, O_WRONLY | OPEN_FLAGS | (geteuid() ? 0 : O_CREAT),
		  0600);
	if (fd < 0)
		return -errno;
	/* A short write sets no errno. */
	errno = ENOSPC;
	if (write(fd, note, sizeof(*note)) != sizeof(*note) || fsync(fd))
		error = -errno;
	close(fd);
	return error;
}

int inhibition_save(struct spectrometer *dev)
{
	struct note note, old;
	DIR *directory;
	int error = 0;

	if (geteuid()) {
		note = present_note(dev);
		return write_note(&note);
	}
	directory = make_and_lock_directory();
	if (!directory)
		return -errno;
	old = newest_note(directory);
	note = present_note(dev);
	if (old.instance != note.instance ||
	    memcmp(&old.inhibit, &note.inhibit, sizeof(old.inhibit)) != 0)
		error = write_note(&note);
	closedir(directory);
	return error;
}

static bool is_super(const struct spectrometer_user *user)
{
	return user && user->flags & SPECTROMETER_USER_SUPER;
}

static int give_file(DIR *directory, uint32_t uid)
{
	char name[16];
	int fd, error;

	snprintf(name, sizeof(name), "%u", uid);
	fd = openat(dirfd(directory), name, O_WRONLY | O_CREAT | OPEN_FLAGS,
		    0600);
	if (fd < 0)
		return -errno;
	error = fchown(fd, uid, -1) ? -errno : 0;
	close(fd);
	return error;
}

int inhibition_entrust(const struct policy *policy)
{
	DIR *directory = make_and_lock_directory();
	const struct dirent *entry;
	struct note newest;
	uint64_t uid;
	int error;

	if (!directory)
		return -errno;
	/* It may be in a file that is about to go. */
	newest = newest_note(directory);
	error = newest.inhibit.flags || newest.event ? write_note(&newest) : 0;
	rewinddir(directory);
	while (!error && (entry = readdir(directory)))
		if (!parse_unsigned(entry->d_name, &uid) && uid &&
		    !is_super(policy_find_user(policy, uid)))
			unlinkat(dirfd(directory), entry->d_name, 0);
	for (size_t i = 0; !error && i < policy->nr_users; i++)
		if (is_super(&policy->users[i]))
			error = give_file(directory, policy->users[i].uid);
	closedir(directory);
	return error;
}
