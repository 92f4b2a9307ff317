// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/files.h"

#include <elf.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool file_is_source(const char *path)
{
	const char *dot = strrchr(path, '.');

	return dot && dot != path && dot[-1] != '/' &&
	       !strcmp(dot, SOURCE_SUFFIX);
}

bool file_is_compiled(const char *path)
{
	char magic[SELFMAG];
	struct stat status;
	bool found;
	int fd;

	/* Opening anything else could have effects, or use up a pipe. */
	if (stat(path, &status) || !S_ISREG(status.st_mode))
		return false;
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return false;
	found = read(fd, magic, SELFMAG) == SELFMAG &&
		!memcmp(magic, ELFMAG, SELFMAG);
	close(fd);
	return found;
}

bool file_is_newer(const char *path, const char *other)
{
	struct stat a, b;

	if (stat(path, &a) || stat(other, &b))
		return false;
	if (a.st_mtime != b.st_mtime)
		return a.st_mtime > b.st_mtime;
	return a.st_mtim.tv_nsec > b.st_mtim.tv_nsec;
}

bool file_is_same(const char *path, const char *other)
{
	struct stat a, b;

	return !stat(path, &a) && !stat(other, &b) && S_ISREG(a.st_mode) &&
	       a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}
