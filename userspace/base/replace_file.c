// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/replace_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

int replace_file(const char *path, mode_t mode, const struct iovec *parts,
		 int count)
{
	char temporary[PATH_MAX];
	ssize_t size = 0;
	int fd, error;

	snprintf(temporary, sizeof(temporary), "%s.XXXXXX", path);
	fd = mkostemp(temporary, O_CLOEXEC);
	if (fd < 0)
		return -1;
	for (int i = 0; i < count; i++)
		size += parts[i].iov_len;
	/* A short write sets no errno. */
	errno = ENOSPC;
	if (writev(fd, parts, count) == size && !fchmod(fd, mode) &&
	    !rename(temporary, path))
		return close(fd);
	error = errno;
	close(fd);
	unlink(temporary);
	errno = error;
	return -1;
}
