// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The player's thread. An abort must not queue behind the daemon's other work,
 * nor that behind a slow board.
 */
#include "daemon/player/player.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

#include "base/units.h"
#include "daemon/daemon.h"
#include "daemon/player/last_board.h"

/* Longer than any wait of a driver's own */
#define JOIN_SECONDS 15

/* What the event loop wants of the thread */
static struct {
	pthread_mutex_t lock;
	/* Under the lock */
	struct board_settings settings;
	bool quit;
	/* An eventfd, written after each change */
	int bell;
} wanted = { .lock = PTHREAD_MUTEX_INITIALIZER, .bell = -1 };

static pthread_t thread;
static bool started;

/* The module has a run before it orders it played: while it loads, or cools. */
static bool has_run(const struct player *player)
{
	struct spectrometer_status status = { 0 };

	if (player->run.dev)
		spectrometer_get_status(player->run.dev, &status);
	return player->run.id || status.run.id;
}

/* Returns false once it is time to quit. A run keeps the board that it has. */
static bool take_wishes(struct player *player)
{
	struct board_settings *present = &player->board.settings;
	struct board_settings settings;
	eventfd_t rings;
	bool changed, quit;

	if (!eventfd_read(wanted.bell, &rings) && !player->run.dev)
		player->due_ns = 0;
	pthread_mutex_lock(&wanted.lock);
	memcpy(&settings, &wanted.settings, sizeof(settings));
	quit = wanted.quit;
	pthread_mutex_unlock(&wanted.lock);

	/* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): zeroed first */
	changed = memcmp(present, &settings, sizeof(settings)) != 0;
	if (changed && !has_run(player)) {
		player_leave(player, "the board has changed");
		memcpy(present, &settings, sizeof(settings));
		last_board_save(present);
	}
	return !quit;
}

static void *play(void *unused)
{
	struct player player = { 0 };

	(void)unused;
	while (take_wishes(&player)) {
		uint64_t wait_ns = player_serve(&player);
		struct timespec timeout = { wait_ns / NS_PER_SECOND,
					    wait_ns % NS_PER_SECOND };
		struct pollfd watches[] = {
			{ .fd = wanted.bell, .events = POLLIN },
			{ .fd = player.run.dev ?
					spectrometer_fd(player.run.dev) :
					-1,
			  .events = POLLPRI },
		};

		ppoll(watches, 2, &timeout, NULL);
	}
	player_leave(&player, "spectrometerd was stopped");
	return NULL;
}

static int start(sd_event *loop)
{
	sigset_t all, before;
	int err;

	(void)loop;
	wanted.bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (wanted.bell < 0)
		return -errno;
	/* Signals are the event loop's. */
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	err = pthread_create(&thread, NULL, play, NULL);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	started = !err;
	return -err;
}

static void configure(const struct conf *conf)
{
	pthread_mutex_lock(&wanted.lock);
	board_settings_from(&wanted.settings, conf);
	pthread_mutex_unlock(&wanted.lock);
	eventfd_write(wanted.bell, 1);
}

static void stop(void)
{
	struct timespec deadline = { .tv_sec = time(NULL) + JOIN_SECONDS };

	if (started) {
		pthread_mutex_lock(&wanted.lock);
		wanted.quit = true;
		pthread_mutex_unlock(&wanted.lock);
		eventfd_write(wanted.bell, 1);
		if (pthread_timedjoin_np(thread, NULL, &deadline)) {
			daemon_log(LOG_ERR, "the board's library is stuck");
			return;
		}
	}
	if (wanted.bell >= 0)
		close(wanted.bell);
}

static const struct daemon_part player_part = {
	.name = "player",
	.start = start,
	.configure = configure,
	.stop = stop,
};
DAEMON_PART(player_part);
