// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Editors save in steps, between which a file is missing, empty or half
 * written. So an event only prompts a look, and a change counts once the files
 * have come to rest.
 */
#include "daemon/reload/config_watch.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/array.h"
#include "config/configuration.h"
#include "daemon/path_watch.h"

#define LOOK_INTERVAL (100 * MILLISECOND)
/* How many looks a change must last: any, a file gone, a file being written */
#define REST_LOOKS 2
#define GONE_LOOKS 20
#define WRITING_LOOKS 100
/* For file systems that give no events */
#define PATROL_INTERVAL (30 * SECOND)

#define NR_OWN 3
#define NR_FILES ARRAY_SIZE(files)

static const char *const files[] = {
	CONF_DIRECTORY "/" CONF_FILE,
	CONF_DIRECTORY "/" USERS_FILE,
	CONF_DIRECTORY "/" PROJECTS_FILE,
	/* They change what the names in those mean. */
	"/etc/passwd",
	"/etc/group",
};

struct file_stamps {
	uint64_t version;
	/* A bit for each file that exists */
	unsigned int present;
};

static int inotify = -1;
static sd_event_source *events, *timer;
static handler_fn *on_saved;
static struct file_stamps announced, latest;
static unsigned int looks;
static bool promised;

static uint64_t mix(uint64_t hash, uint64_t value)
{
	hash = (hash ^ value) * UINT64_C(0x9e3779b97f4a7c15);
	return hash ^ hash >> 32;
}

static struct file_stamps look_at(size_t count)
{
	struct file_stamps stamps = { 0 };

	for (size_t i = 0; i < count; i++) {
		struct stat file = { 0 };

		if (!stat(files[i], &file))
			stamps.present |= 1U << i;
		stamps.version = mix(stamps.version, file.st_ino);
		stamps.version = mix(stamps.version, file.st_size);
		stamps.version = mix(stamps.version, file.st_ctim.tv_sec);
		stamps.version = mix(stamps.version, file.st_ctim.tv_nsec);
	}
	return stamps;
}

uint64_t config_watch_version(void)
{
	return look_at(NR_OWN).version;
}

bool config_watch_pending(void)
{
	bool pending = look_at(NR_FILES).version != announced.version;

	if (pending) {
		promised = true;
		timer_hasten(timer, LOOK_INTERVAL);
	}
	return pending;
}

static void watch_files(void)
{
	for (size_t i = 0; i < NR_FILES; i++) {
		int fd = path_watch_open(inotify, files[i],
					 IN_CLOSE_WRITE | IN_ATTRIB);

		if (fd >= 0)
			close(fd);
	}
}

/* The kernel grants no read lease on a file that is open for writing. */
static bool is_being_written(const char *path)
{
	int fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
	bool writing;

	if (fd < 0)
		return false;
	/* Should the lease be broken, let it be with a harmless signal. */
	writing = !fcntl(fd, F_SETSIG, SIGURG) &&
		  fcntl(fd, F_SETLEASE, F_RDLCK) && errno == EAGAIN;
	close(fd);
	return writing;
}

static unsigned int looks_needed(void)
{
	for (size_t i = 0; i < NR_OWN; i++)
		if (is_being_written(files[i]))
			return WRITING_LOOKS;
	return announced.present & ~latest.present ? GONE_LOOKS : REST_LOOKS;
}

static void look(void)
{
	struct file_stamps now;

	watch_files();
	now = look_at(NR_FILES);
	looks = now.version == latest.version ? looks + 1 : 0;
	latest = now;
	if (now.version != announced.version && looks < looks_needed()) {
		timer_set(timer, LOOK_INTERVAL);
		return;
	}
	timer_set(timer, PATROL_INTERVAL);
	if (promised || now.version != announced.version) {
		promised = false;
		announced = now;
		on_saved();
	}
}

static void on_events(void)
{
	char buffer[4096];

	if (read(inotify, buffer, sizeof(buffer)) > 0)
		timer_hasten(timer, LOOK_INTERVAL);
}

int config_watch_start(sd_event *loop, handler_fn *saved)
{
	int err;

	on_saved = saved;
	inotify = inotify_init1(IN_CLOEXEC | IN_NONBLOCK);
	if (inotify < 0)
		return -errno;
	watch_files();
	announced = latest = look_at(NR_FILES);
	err = reader_add(loop, &events, inotify, on_events);
	if (err >= 0)
		err = timer_add(loop, &timer, look);
	if (err >= 0)
		timer_set(timer, PATROL_INTERVAL);
	return err;
}

void config_watch_stop(void)
{
	sd_event_source_unref(events);
	sd_event_source_unref(timer);
	if (inotify >= 0)
		close(inotify);
}
