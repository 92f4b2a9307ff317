// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <spectrometer/portlock.h>

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "formats/conf.h"
#include "formats/lockfile.h"

/* How often to try for a name that others keep taking and leaving */
#define ATTEMPTS 8

struct spectrometer_portlock {
	int directory;
	struct lockfile_names names;
};

static int locate_with(const char *port,
		       const struct spectrometer_portlock_settings *settings,
		       struct spectrometer_portlock *lock)
{
	int err;

	if (!port || !settings->directory)
		return -EINVAL;
	err = lockfile_names(port, settings->style, &lock->names);
	if (err)
		return err;
	lock->directory = lockfile_open_directory(settings->directory);
	return lock->directory < 0 ? lock->directory : 0;
}

static int locate(const char *port,
		  const struct spectrometer_portlock_settings *settings,
		  struct spectrometer_portlock *lock)
{
	struct conf conf;
	int err = -EINVAL;

	if (settings)
		return locate_with(port, settings, lock);
	/* A lock in the wrong place would protect nothing, so do not guess. */
	if (!conf_load(&conf, NULL))
		err = locate_with(port, &conf.lock, lock);
	conf_free(&conf);
	return err;
}

static int take_name(int directory, const char *name)
{
	struct lockfile other;
	int err;

	for (int i = 0; i < ATTEMPTS; i++) {
		err = lockfile_create(directory, name);
		if (err != -EEXIST)
			return err;
		err = lockfile_read(directory, name, &other);
		if (!err && !lockfile_is_stale(&other))
			break;
		if (!err)
			err = lockfile_remove(directory, name, &other);
		if (err && err != -ENOENT)
			return err;
	}
	return -EBUSY;
}

/* The daemon may have cleared a lock, and someone else taken the name since. */
static void drop_name(int directory, const char *name)
{
	struct lockfile present;

	if (!lockfile_read(directory, name, &present) &&
	    present.pid == getpid())
		lockfile_remove(directory, name, &present);
}

struct spectrometer_portlock *spectrometer_portlock_take(
	const char *port, const struct spectrometer_portlock_settings *settings)
{
	struct spectrometer_portlock *lock = malloc(sizeof(*lock));
	int err;

	if (!lock)
		return NULL;
	err = locate(port, settings, lock);
	if (err) {
		free(lock);
		errno = -err;
		return NULL;
	}
	for (size_t i = 0; i < lock->names.count; i++) {
		err = take_name(lock->directory, lock->names.name[i]);
		if (err) {
			lock->names.count = i;
			spectrometer_portlock_drop(lock);
			errno = -err;
			return NULL;
		}
	}
	return lock;
}

void spectrometer_portlock_drop(struct spectrometer_portlock *lock)
{
	int saved = errno;

	if (!lock)
		return;
	for (size_t i = 0; i < lock->names.count; i++)
		drop_name(lock->directory, lock->names.name[i]);
	close(lock->directory);
	free(lock);
	errno = saved;
}

static int query_name(int directory, const char *name,
		      struct spectrometer_portlock_holder *holder)
{
	struct lockfile file;
	int err = lockfile_read(directory, name, &file);

	if (err)
		return err == -ENOENT ? 0 : err;
	if (lockfile_is_stale(&file))
		return 0;
	holder->pid = file.pid;
	holder->uid = file.uid;
	snprintf(holder->program, sizeof(holder->program), "%s", file.program);
	snprintf(holder->file, sizeof(holder->file), "%s", name);
	return 1;
}

int spectrometer_portlock_query(
	const char *port, const struct spectrometer_portlock_settings *settings,
	struct spectrometer_portlock_holder *holder)
{
	struct spectrometer_portlock lock;
	int result = locate(port, settings, &lock);

	if (!result) {
		for (size_t i = 0; !result && i < lock.names.count; i++)
			result = query_name(lock.directory, lock.names.name[i],
					    holder);
		close(lock.directory);
	}
	if (result >= 0)
		return result;
	errno = -result;
	return -1;
}
