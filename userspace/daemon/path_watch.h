/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef DAEMON_PATH_WATCH_H
#define DAEMON_PATH_WATCH_H

#include <limits.h>
#include <stdint.h>
#include <sys/inotify.h>

#define FD_PATH_SIZE 32

/*
 * Opens an absolute @path with O_PATH, and has @inotify watch each directory on
 * the way, and the file itself for @events. So whatever makes the path lead
 * elsewhere, or somewhere at last, gives an event. Returns the descriptor or a
 * negative errno; -EPERM for a link that is not root's, which its user could
 * point at any other file.
 */
int path_watch_open(int inotify, const char *path, uint32_t events);

/* A name for the very file that @fd refers to. Returns @path. */
const char *fd_path(char path[FD_PATH_SIZE], int fd);

#endif
