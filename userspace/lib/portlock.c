// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <spectrometer/portlock.h>

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#include "formats/conf.h"
#include "formats/lockfile.h"
#include "lib/port_flock.h"

/* How often to try for a name that others keep taking and leaving */
#define ATTEMPTS 8

struct spectrometer_portlock {
	int directory;
	struct lockfile_names names;
	/* A bit for each of @names that this lock has made */
	unsigned int taken;
	/* Holds the flock for @process, or is negative */
	int node;
	pid_t process;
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

static bool is_held(int directory, const char *name)
{
	struct lockfile file;

	return !lockfile_read(directory, name, &file) &&
	       !lockfile_is_stale(&file);
}

/* Takes every name that it can. Returns -EBUSY, another failure, or 0. */
static int take_files(struct spectrometer_portlock *lock)
{
	int failure = 0;

	for (size_t i = 0; i < lock->names.count; i++)
		if (is_held(lock->directory, lock->names.name[i]))
			return -EBUSY;
	for (size_t i = 0; failure != -EBUSY && i < lock->names.count; i++) {
		int err = take_name(lock->directory, lock->names.name[i]);

		if (err)
			failure = err;
		else
			lock->taken |= 1U << i;
	}
	return failure;
}

/* The lock files are held, so a flock only adds to them. */
static int add_flock(struct spectrometer_portlock *lock, const char *port,
		     bool wanted)
{
	struct spectrometer_portlock_holder holder;

	if (port_flock_find(port, &holder))
		return holder.pid == getpid() ? 0 : -EBUSY;
	if (!wanted)
		return 0;
	lock->node = port_flock_take(port);
	/* Other devices often allow one open, which is the caller's. */
	if (lock->node >= 0 && !isatty(lock->node)) {
		close(lock->node);
		lock->node = -1;
	}
	return lock->node == -EBUSY ? -EBUSY : 0;
}

static struct spectrometer_portlock *
take(const char *port, const struct spectrometer_portlock_settings *settings,
     bool both_kinds)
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
	lock->node = -1;
	lock->process = getpid();
	lock->taken = 0;
	err = take_files(lock);
	if (!err) {
		err = add_flock(lock, port, both_kinds);
	} else if (err != -EBUSY) {
		lock->node = port_flock_take(port);
		if (lock->node >= 0 || lock->node == -EBUSY)
			err = lock->node < 0 ? -EBUSY : 0;
	}
	if (!err)
		return lock;
	spectrometer_portlock_drop(lock);
	errno = -err;
	return NULL;
}

/*
 * A program linked with release 1.0 may take the flock itself afterwards, so it
 * is given one only where it can have no lock file.
 */
__asm__(".symver portlock_take_1_0, spectrometer_portlock_take@SPECTROMETER_1");
struct spectrometer_portlock *
portlock_take_1_0(const char *port,
		  const struct spectrometer_portlock_settings *settings)
{
	return take(port, settings, false);
}

__asm__(".symver portlock_take, spectrometer_portlock_take@@SPECTROMETER_1.1");
struct spectrometer_portlock *
portlock_take(const char *port,
	      const struct spectrometer_portlock_settings *settings)
{
	return take(port, settings, true);
}

void spectrometer_portlock_drop(struct spectrometer_portlock *lock)
{
	int saved = errno;

	if (!lock)
		return;
	if (lock->node >= 0) {
		/* A forked child shares the flock, and must not prolong it. */
		if (lock->process == getpid())
			flock(lock->node, LOCK_UN);
		close(lock->node);
	}
	for (size_t i = 0; i < lock->names.count; i++)
		if (lock->taken & 1U << i)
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
		if (!result)
			result = port_flock_find(port, holder);
	}
	if (result >= 0)
		return result;
	errno = -result;
	return -1;
}
