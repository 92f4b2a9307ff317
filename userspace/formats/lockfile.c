// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The names and contents of UUCP lock files. */
#include "formats/lockfile.h"

#include <ctype.h>
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#define BLANKS " \t\r\n"
#define DEV "/dev/"
/* Linux gives out no higher PID. Four bytes of text read as more than this. */
#define HIGHEST_PID (1 << 22)

/* Programs have written it as a short, an int and a long. 0: it is none. */
static pid_t binary_pid(const void *bytes, size_t size)
{
	union {
		uint16_t two;
		uint32_t four;
		uint64_t eight;
	} as = { 0 };
	uint64_t pid;

	if (size != 2 && size != 4 && size != 8)
		return 0;
	memcpy(&as, bytes, size);
	pid = size == 2 ? as.two : size == 4 ? as.four : as.eight;
	return pid <= HIGHEST_PID ? (pid_t)pid : 0;
}

void lockfile_parse(const void *bytes, size_t size, struct lockfile *lock)
{
	char text[256] = "";
	char *next;
	long long pid;

	lock->pid = binary_pid(bytes, size);
	lock->other_pid = 0;
	lock->program[0] = '\0';
	if (lock->pid && size > 2)
		return;

	memcpy(text, bytes, size < sizeof(text) ? size : sizeof(text) - 1);
	next = text + strspn(text, BLANKS);
	if (!isdigit((unsigned char)*next))
		return;
	pid = strtoll(next, &next, 10);
	if (pid > INT_MAX || (*next && !strchr(BLANKS, *next)))
		return;
	if (pid) {
		lock->other_pid = lock->pid;
		lock->pid = pid;
	}

	next += strspn(next, BLANKS);
	snprintf(lock->program, sizeof(lock->program), "%.*s",
		 (int)strcspn(next, BLANKS), next);
}

static int add_name(struct lockfile_names *names, const char *device,
		    enum spectrometer_portlock_style style)
{
	char *name = names->name[names->count];

	if (snprintf(name, NAME_MAX + 1, "LCK..%s", device) > NAME_MAX)
		return -ENAMETOOLONG;
	for (char *c = name + strlen("LCK.."); *c; c++) {
		if (*c == '/')
			*c = '_';
		else if (style == SPECTROMETER_PORTLOCK_SCO && *c >= 'A' &&
			 *c <= 'Z')
			*c += 'a' - 'A';
	}
	for (size_t i = 0; i < names->count; i++)
		if (!strcmp(names->name[i], name))
			return 0;
	names->count++;
	return 0;
}

static bool is_below_dev(const char *path)
{
	return !strncmp(path, DEV, strlen(DEV));
}

/* minicom keeps the whole path below /dev, and cu only its last part. */
static int add_names(struct lockfile_names *names, const char *path,
		     enum spectrometer_portlock_style style)
{
	int err = 0;

	if (is_below_dev(path))
		err = add_name(names, path + strlen(DEV), style);
	return err ? err : add_name(names, basename(path), style);
}

static int add_numbered_name(struct lockfile_names *names, const char *port)
{
	struct stat node;

	if (stat(port, &node))
		return -errno;
	snprintf(names->name[names->count++], NAME_MAX + 1, "LK.%03u.%03u.%03u",
		 major(node.st_dev), major(node.st_rdev), minor(node.st_rdev));
	return 0;
}

int lockfile_names(const char *port, enum spectrometer_portlock_style style,
		   struct lockfile_names *names)
{
	char real[PATH_MAX];
	int err;

	names->count = 0;
	if (style == SPECTROMETER_PORTLOCK_SVR4)
		return add_numbered_name(names, port);
	if (style != SPECTROMETER_PORTLOCK_UUCP &&
	    style != SPECTROMETER_PORTLOCK_SCO)
		return -EINVAL;

	if (!realpath(port, real))
		return -errno;
	err = add_names(names, real, style);
	/* Not every program resolves a link such as /dev/serial/by-id/... */
	if (!err && is_below_dev(port))
		err = add_names(names, port, style);
	return err;
}
