// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/guard/node.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <jansson.h>

#include "base/replace_file.h"
#include "daemon/daemon.h"
#include "daemon/path_watch.h"
#include "formats/conf.h"

#define NODES_FILE RUN_DIRECTORY "/guarded.json"

bool node_is(const struct node *node, const struct stat *status)
{
	return node->file_system == status->st_dev &&
	       node->inode == status->st_ino && node->device == status->st_rdev;
}

struct node *node_find(struct node *nodes, const struct stat *status)
{
	while (nodes && !node_is(nodes, status))
		nodes = nodes->next;
	return nodes;
}

void node_remove(struct node **link)
{
	struct node *node = *link;

	*link = node->next;
	free(node->guard);
	free(node->path);
	free(node->original.acl);
	free(node);
}

/* Takes a copy of each string. */
static struct node *push(struct node **nodes, const char *guard,
			 const char *path)
{
	struct node *node = calloc(1, sizeof(*node));

	if (!node)
		return NULL;
	node->next = *nodes;
	*nodes = node;
	node->guard = strdup(guard);
	node->path = strdup(path);
	if (node->guard && node->path)
		return node;
	node_remove(nodes);
	return NULL;
}

struct node *node_add(struct node **nodes, const char *guard, int fd)
{
	char link[FD_PATH_SIZE], path[PATH_MAX];
	struct stat status;
	struct node *node;
	int err;

	if (fstat(fd, &status) || !realpath(fd_path(link, fd), path))
		return NULL;
	node = push(nodes, guard, path);
	if (!node)
		return NULL;
	node->file_system = status.st_dev;
	node->inode = status.st_ino;
	node->device = status.st_rdev;
	node->user = NOBODY;
	node->former = NOBODY;
	err = access_save(fd, &node->original);
	if (!err)
		return node;
	node_remove(nodes);
	errno = -err;
	return NULL;
}

static json_t *pack(const struct node *node)
{
	const struct access *original = &node->original;

	return json_pack("{ss ss s[III] s{sI sI sI ss?} sI sI}", "guard",
			 node->guard, "path", node->path, "identity",
			 (json_int_t)node->file_system, (json_int_t)node->inode,
			 (json_int_t)node->device, "original", "uid",
			 (json_int_t)original->uid, "gid",
			 (json_int_t)original->gid, "mode",
			 (json_int_t)original->mode, "acl", original->acl,
			 "user", (json_int_t)node->user, "former",
			 (json_int_t)node->former);
}

static bool unpack(struct node **nodes, json_t *item)
{
	json_int_t file_system, inode, device, uid, gid, mode, user, former;
	const char *guard, *path;
	struct node *node;
	json_t *acl;

	if (json_unpack(item, "{ss ss s[III] s{sI sI sI so} sI sI}", "guard",
			&guard, "path", &path, "identity", &file_system, &inode,
			&device, "original", "uid", &uid, "gid", &gid, "mode",
			&mode, "acl", &acl, "user", &user, "former", &former))
		return false;
	node = push(nodes, guard, path);
	if (!node)
		return false;
	node->file_system = file_system;
	node->inode = inode;
	node->device = device;
	node->original = (struct access){ uid, gid, mode, NULL };
	if (json_is_string(acl))
		node->original.acl = strdup(json_string_value(acl));
	node->user = user;
	node->former = former;
	return true;
}

struct node *nodes_load(void)
{
	struct node *nodes = NULL;
	json_t *list;
	bool good;

	if (access(NODES_FILE, F_OK))
		return NULL;
	list = json_load_file(NODES_FILE, 0, NULL);
	good = json_is_array(list);
	for (size_t i = 0; i < json_array_size(list); i++)
		good &= unpack(&nodes, json_array_get(list, i));
	if (!good)
		daemon_log(LOG_WARNING, "%s is damaged; guards start afresh",
			   NODES_FILE);
	json_decref(list);
	return nodes;
}

int nodes_save(const struct node *nodes)
{
	json_t *list = json_array();
	char *text;
	int err = 0;

	for (; nodes && !err; nodes = nodes->next)
		if (json_array_append_new(list, pack(nodes)))
			err = -EINVAL;
	text = err ? NULL : json_dumps(list, JSON_INDENT(1));
	if (!text)
		err = err ?: -ENOMEM;
	else if (replace_file(NODES_FILE, 0644,
			      &(struct iovec){ text, strlen(text) }, 1))
		err = -errno;
	free(text);
	json_decref(list);
	return err;
}
