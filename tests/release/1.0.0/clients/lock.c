// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: lock PORT DIRECTORY
 *
 * Locks a port, then opens it and takes flock() on it, as serial libraries do.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <unistd.h>

#include <spectrometer/portlock.h>

int main(int argc, char **argv)
{
	struct spectrometer_portlock_settings where = {
		.directory = argv[argc - 1],
		.style = SPECTROMETER_PORTLOCK_UUCP,
	};
	struct spectrometer_portlock_holder holder = { 0 };
	struct spectrometer_portlock *lock;
	const char *port = argv[1];
	int fd;

	lock = spectrometer_portlock_take(port, &where);
	printf("taken %d\n", !!lock);
	printf("busy %d\n",
	       !spectrometer_portlock_take(port, &where) && errno == EBUSY);
	printf("locked %d\n",
	       spectrometer_portlock_query(port, &where, &holder));
	printf("mine %d\n", holder.pid == getpid() && holder.uid == getuid());
	fd = open(port, O_RDWR | O_NOCTTY | O_NONBLOCK);
	printf("flock %d\n", flock(fd, LOCK_EX | LOCK_NB));
	close(fd);
	spectrometer_portlock_drop(lock);
	printf("locked %d\n",
	       spectrometer_portlock_query(port, &where, &holder));
	return 0;
}
