// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "frontend/daemon_pid.h"

#include <fcntl.h>
#include <unistd.h>

pid_t daemon_pid(void)
{
	struct flock lock = { .l_type = F_RDLCK, .l_whence = SEEK_SET };
	int fd = open(DAEMON_PID_FILE, O_RDONLY | O_CLOEXEC);
	int err;

	if (fd < 0)
		return -1;
	err = fcntl(fd, F_GETLK, &lock);
	close(fd);
	return err || lock.l_type == F_UNLCK ? -1 : lock.l_pid;
}
