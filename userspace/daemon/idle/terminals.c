// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/idle/terminals.h"

#include <dirent.h>
#include <fcntl.h>
#include <linux/major.h>
#include <linux/vt.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/array.h"
#include "daemon/guard/openers.h"

/* 0 if it has none */
static dev_t controlling_terminal(pid_t pid)
{
	char path[32], line[512] = "";
	const char *field;
	FILE *stat;

	snprintf(path, sizeof(path), "/proc/%d/stat", pid);
	stat = fopen(path, "re");
	if (!stat)
		return 0;
	line[fread(line, 1, sizeof(line) - 1, stat)] = '\0';
	fclose(stat);
	/* The name may hold anything. It is the fifth field after that. */
	field = strrchr(line, ')');
	for (int i = 0; field && i < 5; i++)
		field = strchr(field + 1, ' ');
	return field ? (unsigned int)atoi(field) : 0;
}

/* Never a serial port, which may have an instrument on it. */
static void show(dev_t terminal, const char *line)
{
	struct stat node;
	char path[32];
	int fd;

	if (major(terminal) == UNIX98_PTY_SLAVE_MAJOR)
		snprintf(path, sizeof(path), "/dev/pts/%u", minor(terminal));
	else if (major(terminal) == TTY_MAJOR &&
		 minor(terminal) <= MAX_NR_CONSOLES)
		snprintf(path, sizeof(path), "/dev/tty%u", minor(terminal));
	else
		return;
	fd = open(path,
		  O_WRONLY | O_NOCTTY | O_NONBLOCK | O_NOFOLLOW | O_CLOEXEC);
	if (fd < 0)
		return;
	if (!fstat(fd, &node) && node.st_rdev == terminal)
		dprintf(fd, "\r\n\aspectrometer: %s\r\n", line);
	close(fd);
}

void terminals_tell(uid_t uid, const char *line)
{
	DIR *processes = opendir("/proc");
	const struct dirent *entry;
	dev_t *told = NULL;
	size_t count = 0;

	while (processes && (entry = readdir(processes))) {
		pid_t pid = atoi(entry->d_name);
		dev_t terminal = pid > 0 ? controlling_terminal(pid) : 0;
		size_t i = 0;

		while (i < count && told[i] != terminal)
			i++;
		if (!terminal || i < count || process_uid(pid) != uid)
			continue;
		show(terminal, line);
		if (!ARRAY_APPEND(told, count, terminal))
			break;
	}
	free(told);
	if (processes)
		closedir(processes);
}
