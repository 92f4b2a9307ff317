// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/path_watch.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAX_LINKS 40
#define DIRECTORY_EVENTS (IN_CREATE | IN_DELETE | IN_MOVE)

struct walk {
	int at;
	int links;
	char rest[PATH_MAX];
};

const char *fd_path(char path[FD_PATH_SIZE], int fd)
{
	snprintf(path, FD_PATH_SIZE, "/proc/self/fd/%d", fd);
	return path;
}

/* Callers also look now and then, so they can do without a watch. */
static void watch(int inotify, int fd, uint32_t events)
{
	char path[FD_PATH_SIZE];

	inotify_add_watch(inotify, fd_path(path, fd), events | IN_MASK_ADD);
}

static int move_to(struct walk *walk, int fd)
{
	if (fd < 0)
		return -errno;
	if (walk->at >= 0)
		close(walk->at);
	walk->at = fd;
	return 0;
}

static int move_to_root(struct walk *walk)
{
	return move_to(walk, open("/", O_PATH | O_CLOEXEC));
}

static int follow(struct walk *walk, int link, const struct stat *status)
{
	size_t kept = strlen(walk->rest) + 1;
	char target[PATH_MAX];
	ssize_t length;

	if (status->st_uid)
		return -EPERM;
	if (++walk->links > MAX_LINKS)
		return -ELOOP;
	length = readlinkat(link, "", target, sizeof(target));
	if (length <= 0)
		return -ENOENT;
	if (length + kept > sizeof(walk->rest))
		return -ENAMETOOLONG;
	memmove(walk->rest + length, walk->rest, kept);
	memcpy(walk->rest, target, length);
	return target[0] == '/' ? move_to_root(walk) : 0;
}

static int step(struct walk *walk)
{
	char *start = walk->rest + strspn(walk->rest, "/");
	size_t length = strcspn(start, "/");
	char name[PATH_MAX];
	struct stat status;
	int fd, err;

	snprintf(name, sizeof(name), "%.*s", (int)length, start);
	memmove(walk->rest, start + length, strlen(start + length) + 1);

	fd = openat(walk->at, length ? name : ".",
		    O_PATH | O_NOFOLLOW | O_CLOEXEC);
	if (fd < 0 || fstat(fd, &status) || !S_ISLNK(status.st_mode))
		return move_to(walk, fd);
	err = follow(walk, fd, &status);
	close(fd);
	return err;
}

int path_watch_open(int inotify, const char *path, uint32_t events)
{
	struct walk walk = { .at = -1 };
	int err;

	if (snprintf(walk.rest, sizeof(walk.rest), "%s", path) >= PATH_MAX)
		return -ENAMETOOLONG;
	err = move_to_root(&walk);
	while (!err && walk.rest[0]) {
		watch(inotify, walk.at, DIRECTORY_EVENTS);
		err = step(&walk);
	}
	if (err) {
		if (walk.at >= 0)
			close(walk.at);
		return err;
	}
	watch(inotify, walk.at, events);
	return walk.at;
}
