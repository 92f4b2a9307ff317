// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/guard/tty.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/major.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <unistd.h>

#include "daemon/path_watch.h"

bool device_is_tty(dev_t device)
{
	char path[64], subsystem[PATH_MAX];

	/* Pseudo-terminals are not in sysfs. */
	if (major(device) == UNIX98_PTY_SLAVE_MAJOR)
		return true;
	snprintf(path, sizeof(path), "/sys/dev/char/%u:%u/subsystem",
		 major(device), minor(device));
	return realpath(path, subsystem) && !strcmp(basename(subsystem), "tty");
}

int tty_hang_up(int node)
{
	char path[FD_PATH_SIZE];
	int fd = open(fd_path(path, node),
		      O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	int err;

	if (fd < 0)
		return -errno;
	/*
	 * A dead descriptor keeps the tty in being, and with it these two
	 * states, which would shut the next owner out or leave them mute.
	 */
	ioctl(fd, TIOCNXCL);
	tcflush(fd, TCIOFLUSH);
	tcflow(fd, TCOON);
	err = ioctl(fd, TIOCVHANGUP) ? -errno : 0;
	close(fd);
	return err;
}
