// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/cursor.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "daemon/daemon.h"

struct place {
	uint64_t instance;
	uint64_t number;
};

/* The kernel keeps what has happened while no daemon ran. */
int cursor_open(struct cursor *cursor, const char *path)
{
	struct spectrometer_status status;
	struct place place;

	cursor->dev = spectrometer_open();
	if (!cursor->dev)
		return -errno;
	cursor->file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (cursor->file < 0)
		return -errno;
	spectrometer_get_status(cursor->dev, &status);
	cursor->instance = status.instance;
	if (read(cursor->file, &place, sizeof(place)) != sizeof(place) ||
	    place.instance != status.instance ||
	    place.number > status.last_event)
		place.number = 0;
	return spectrometer_seek_events(cursor->dev, place.number) ? -errno : 0;
}

void cursor_save(const struct cursor *cursor, uint64_t number)
{
	struct place place = { cursor->instance, number };

	if (pwrite(cursor->file, &place, sizeof(place), 0) < 0)
		daemon_log(LOG_DEBUG,
			   "cannot note how far the events are read: %m");
}

void cursor_close(struct cursor *cursor)
{
	if (cursor->dev && cursor->file >= 0)
		close(cursor->file);
	spectrometer_close(cursor->dev);
}
