// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "config/loaded_copy.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/replace_file.h"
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
	if (!mkdir(RUN_DIRECTORY, 0755))
		chmod(RUN_DIRECTORY, 0755);
	return !replace_file(path, 0644,
			     &(struct iovec){ (char *)copy, strlen(copy) }, 1);
}

void loaded_copy_save(const char *file, const char *copy)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), CONF_COPY_PREFIX "%s", file);
	if (!copy || !replace(path, copy))
		unlink(path);
}
