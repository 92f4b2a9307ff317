// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "spinapi/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

/* The same for every login and job of a user, and emptied by a reboot */
#define PATH_FORMAT "/dev/shm/spectrometer-spinapi.%u.%s"
#define PATH_SIZE 64
#define LAYOUT 0x31627073

#define OPEN_FLAGS (O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC)

static bool is_private(const struct stat *status)
{
	return S_ISREG(status->st_mode) && status->st_uid == geteuid() &&
	       !(status->st_mode & (S_IRWXG | S_IRWXO)) &&
	       status->st_nlink == 1;
}

static int open_private(const char *path)
{
	struct stat status;
	int fd;

	if (lstat(path, &status) || !is_private(&status))
		return -1;
	fd = open(path, OPEN_FLAGS);
	if (fd >= 0 && (fstat(fd, &status) || !is_private(&status))) {
		close(fd);
		return -1;
	}
	return fd;
}

static int find(uint32_t uid)
{
	char pattern[PATH_SIZE];
	glob_t found;
	int fd = -1;

	snprintf(pattern, sizeof(pattern), PATH_FORMAT, uid, "*");
	if (glob(pattern, 0, NULL, &found))
		return -1;
	for (size_t i = 0; fd < 0 && i < found.gl_pathc; i++)
		fd = open_private(found.gl_pathv[i]);
	globfree(&found);
	return fd;
}

/* Anyone can take a name in that folder, so there is more than one to try. */
static int create(uint32_t uid)
{
	char path[PATH_SIZE];
	int fd;

	snprintf(path, sizeof(path), PATH_FORMAT, uid, "program");
	fd = open(path, OPEN_FLAGS | O_CREAT | O_EXCL, 0600);
	if (fd >= 0 || errno != EEXIST)
		return fd;
	fd = open_private(path);
	snprintf(path, sizeof(path), PATH_FORMAT, uid, "XXXXXX");
	return fd >= 0 ? fd : mkostemp(path, O_CLOEXEC);
}

int memory_open(uint32_t uid)
{
	static const struct memory_header empty = { .layout = LAYOUT };
	struct memory_header header;
	int fd = find(uid), error;

	if (fd < 0)
		fd = create(uid);
	if (fd < 0 || !memory_read_header(fd, &header) ||
	    (!ftruncate(fd, 0) && !memory_write_header(fd, &empty)))
		return fd;
	error = errno;
	close(fd);
	errno = error;
	return -1;
}

int memory_read_header(int fd, struct memory_header *header)
{
	ssize_t got = pread(fd, header, sizeof(*header), 0);

	if (got == sizeof(*header) && header->layout == LAYOUT)
		return 0;
	if (got >= 0)
		errno = EBADMSG;
	return -1;
}

static int write_whole(int fd, const void *bytes, size_t size, off_t offset)
{
	ssize_t written = pwrite(fd, bytes, size, offset);

	if (written == (ssize_t)size)
		return 0;
	if (written >= 0)
		errno = ENOSPC;
	return -1;
}

int memory_write_header(int fd, const struct memory_header *header)
{
	return write_whole(fd, header, sizeof(*header), 0);
}

int memory_read_words(int fd, struct memory_word words[MEMORY_WORDS])
{
	ssize_t got = pread(fd, words, MEMORY_WORDS * sizeof(*words),
			    sizeof(struct memory_header));

	return got < 0 ? -1 : (int)(got / sizeof(*words));
}

int memory_write_word(int fd, uint32_t address, const struct memory_word *word)
{
	return write_whole(fd, word, sizeof(*word),
			   sizeof(struct memory_header) +
				   address * sizeof(*word));
}
