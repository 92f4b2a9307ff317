/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * What the guard remembers of a device node. It is kept in /run, so that a new
 * daemon knows who was let in last, and what to put back.
 */
#ifndef DAEMON_GUARD_NODE_H
#define DAEMON_GUARD_NODE_H

#include <stdbool.h>
#include <sys/stat.h>

#include "daemon/guard/access.h"

struct node {
	struct node *next;
	/* The configured path that led here, and the path without links */
	char *guard;
	char *path;
	/* Plugging a device in again makes a new node. */
	dev_t file_system;
	ino_t inode;
	dev_t device;
	struct access original;
	/* Who has been let in since the last hang-up, and who was before */
	uid_t user;
	uid_t former;

	/* The rest is not saved. The present pass has dealt with it. */
	bool visited;
	/* What has been logged already */
	int failure;
};

struct node *node_find(struct node *nodes, const struct stat *status);
bool node_is(const struct node *node, const struct stat *status);
/* Notes the present access of @fd, an O_PATH descriptor. Sets errno. */
struct node *node_add(struct node **nodes, const char *guard, int fd);
/* Unlinks and frees *@link. */
void node_remove(struct node **link);

/* Logs what it cannot read. */
struct node *nodes_load(void);
/* Replaces the file whole. Returns 0 or -errno. */
int nodes_save(const struct node *nodes);

#endif
