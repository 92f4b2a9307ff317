// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "lib/port_flock.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

int port_flock_take(const char *port)
{
	int fd = open(port, O_RDONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	int err;

	if (fd < 0)
		return -errno;
	if (!flock(fd, LOCK_EX | LOCK_NB))
		return fd;
	err = errno == EWOULDBLOCK ? -EBUSY : -errno;
	close(fd);
	return err;
}

/* A line is like "1: FLOCK  ADVISORY  WRITE 4321 00:05:89 0 EOF". */
static long find_pid(const struct stat *node)
{
	FILE *locks = fopen("/proc/locks", "re");
	char line[256], wanted[64], number[16], file[64];
	long pid = -1;

	if (!locks)
		return -1;
	snprintf(wanted, sizeof(wanted), "%02x:%02x:%llu", major(node->st_dev),
		 minor(node->st_dev), (unsigned long long)node->st_ino);
	while (pid < 0 && fgets(line, sizeof(line), locks))
		if (sscanf(line, "%*s FLOCK %*s %*s %15s %63s", number, file) ==
			    2 &&
		    !strcmp(file, wanted))
			pid = strtol(number, NULL, 10);
	fclose(locks);
	return pid;
}

bool port_flock_find(const char *port,
		     struct spectrometer_portlock_holder *holder)
{
	struct stat status;
	long pid = stat(port, &status) ? -1 : find_pid(&status);
	char path[48];
	FILE *name;

	if (pid < 0)
		return false;
	*holder = (struct spectrometer_portlock_holder){ .pid = (pid_t)pid,
							 .uid = (uid_t)-1 };
	snprintf(path, sizeof(path), "/proc/%ld", pid);
	if (!stat(path, &status))
		holder->uid = status.st_uid;
	snprintf(path, sizeof(path), "/proc/%ld/comm", pid);
	name = fopen(path, "re");
	if (!name)
		return true;
	if (fgets(holder->program, sizeof(holder->program), name))
		holder->program[strcspn(holder->program, "\n")] = '\0';
	fclose(name);
	return true;
}
