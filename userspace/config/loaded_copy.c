// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "config/loaded_copy.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/conf.h"

char *loaded_copy_take(const struct text *text)
{
	struct stat file;

	if (text->missing ||
	    (!stat(text->name, &file) && (file.st_mode & S_IROTH)))
		return strdup(text->data);
	return NULL;
}

static bool replace(const char *path, const char *copy)
{
	char temporary[] = CONF_COPY_PREFIX "XXXXXX";
	ssize_t size = strlen(copy);
	bool done;
	int fd;

	if (!mkdir(RUN_DIRECTORY, 0755))
		chmod(RUN_DIRECTORY, 0755);
	fd = mkostemp(temporary, O_CLOEXEC);
	if (fd < 0)
		return false;
	done = write(fd, copy, size) == size && !fchmod(fd, 0644) &&
	       !rename(temporary, path);
	close(fd);
	if (!done)
		unlink(temporary);
	return done;
}

void loaded_copy_save(const char *file, const char *copy)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), CONF_COPY_PREFIX "%s", file);
	if (!copy || !replace(path, copy))
		unlink(path);
}
