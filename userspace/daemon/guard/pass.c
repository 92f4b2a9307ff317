// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/guard/pass.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <spectrometer/spectrometer.h>

#include "daemon/daemon.h"
#include "daemon/guard/locks.h"
#include "daemon/guard/openers.h"
#include "daemon/guard/seat.h"
#include "daemon/guard/tty.h"
#include "daemon/path_watch.h"

#define OWNER_HAS_IT "the owner has it open too"

static void report_stranger(const struct node *node,
			    const struct openers *openers, const char *why)
{
	if (openers->stranger)
		daemon_log(LOG_WARNING,
			   "%s is still open in PID %d of uid %u: %s",
			   node->path, openers->stranger, openers->stranger_uid,
			   why);
}

/* Through the board's port the owner could pulse past an abort. */
static uid_t rightful_user(const struct guard_pass *pass,
			   const struct node *node)
{
	const char *board = pass->settings ? pass->settings->board_port : NULL;
	struct stat port;

	if (board && !stat(board, &port) && port.st_rdev == node->device)
		return NOBODY;
	return pass->owner;
}

/* Whether someone other than @user has been let in since the last hang-up */
static bool is_used(const struct node *node, uid_t user)
{
	return node->user != NOBODY && node->user != user;
}

/* Returns why the node must not be hung up, or NULL. */
static const char *immunity(const struct node *node)
{
	if (!device_is_tty(node->device))
		return "only a tty can be hung up";
	if (process_has_open(getpid(), node->device))
		return "it is the pulse board's port";
	return NULL;
}

/* A hang-up cuts everyone off, so there is none while @user has it open. */
static int evict_strangers(const struct node *node, int fd, uid_t user)
{
	struct openers openers;
	const char *why = immunity(node);
	int err = openers_find(node->device, user, &openers);

	/* /proc does not show every descriptor that a former user may have. */
	if (err || (!is_used(node, user) && !openers.stranger))
		return err;
	if (why || openers.owner) {
		report_stranger(node, &openers, why ?: OWNER_HAS_IT);
		return 0;
	}
	err = tty_hang_up(fd);
	if (!err && openers.stranger)
		daemon_log(LOG_NOTICE, "hung up %s on PID %d of uid %u",
			   node->path, openers.stranger, openers.stranger_uid);
	/* A port that will not open must not stay shut for nobody's sake. */
	return openers.stranger ? err : 0;
}

/*
 * Unless the daemon has been down, a new owner is still waiting for the port.
 * So nobody is to be spared, and no user's processes can delay the hang-up.
 */
static int evict(const struct guard_pass *pass, const struct node *node, int fd,
		 uid_t user)
{
	if (!pass->caught_up || !is_used(node, user) || immunity(node) ||
	    tty_hang_up(fd))
		return evict_strangers(node, fd, user);
	daemon_log(LOG_INFO, "hung up %s after uid %u", node->path, node->user);
	return 0;
}

/*
 * Shut, hang up, remember, open: in that order the owner cannot come in before
 * the hang-up, and a daemon killed at any step leaves its successor the truth.
 */
static int hand_over(struct guard_pass *pass, struct node *node, int fd,
		     uid_t user)
{
	struct node before = *node;
	int err = access_give(fd, NOBODY);

	if (!err)
		err = evict(pass, node, fd, user);
	if (err)
		return err;
	if (is_used(node, user))
		node->former = node->user;
	node->user = user;
	err = nodes_save(pass->nodes);
	if (err) {
		*node = before;
		return err;
	}
	return access_give(fd, user);
}

/*
 * The node is new to us, or udev or root has changed its access, so anyone may
 * have come in. The owner may be among them, and is not shut out meanwhile.
 */
static int repair(struct guard_pass *pass, struct node *node, int fd,
		  uid_t user)
{
	struct openers openers;
	int err;

	node->user = user;
	err = nodes_save(pass->nodes);
	if (!err)
		err = access_give(fd, user);
	if (!err)
		err = openers_find(node->device, user, &openers);
	if (err)
		return err;
	if (!openers.stranger)
		return 0;
	if (!openers.owner)
		return hand_over(pass, node, fd, user);
	report_stranger(node, &openers, OWNER_HAS_IT);
	return 0;
}

static bool settle(struct guard_pass *pass, struct node *node, int fd, bool new)
{
	uid_t user = rightful_user(pass, node);
	int err = 0;

	node->visited = true;
	if (!new && node->user != user)
		err = hand_over(pass, node, fd, user);
	else if (new || !access_is_given(fd, user))
		err = repair(pass, node, fd, user);

	if (err && err != node->failure)
		daemon_log(LOG_ERR, "cannot guard %s: %s", node->path,
			   strerror(-err));
	node->failure = err;
	if (!err && pass->settings)
		locks_clear(node, &pass->settings->locks);
	return !err;
}

static int check_kind(int fd, struct stat *status)
{
	struct stat instrument;

	if (fstat(fd, status))
		return -errno;
	if (!S_ISCHR(status->st_mode))
		return -ENOTTY;
	if (!stat(SPECTROMETER_DEVICE, &instrument) &&
	    instrument.st_rdev == status->st_rdev)
		return -EDEADLK;
	return 0;
}

static void note_absence(struct guard *guard, int err)
{
	const char *why = strerror(-err);

	if (err == guard->absence)
		return;
	guard->absence = err;
	if (err == -EPERM)
		why = "a link on the way to it is not root's";
	else if (err == -ENOTTY)
		why = "it is not a character device";
	else if (err == -EDEADLK)
		why = "everyone must be able to open the instrument itself";

	if (err == -ENOENT)
		daemon_log(LOG_NOTICE, "%s is not there; waiting for it",
			   guard->path);
	else if (err)
		daemon_log(LOG_ERR, "cannot guard %s: %s", guard->path, why);
}

static bool guard_node(struct guard_pass *pass, struct guard *guard, int fd,
		       const struct stat *status)
{
	struct node *node = node_find(pass->nodes, status);

	if (!node) {
		node = node_add(&pass->nodes, guard->path, fd);
		if (!node) {
			daemon_log(LOG_ERR, "cannot guard %s: %m", guard->path);
			return false;
		}
		daemon_log(LOG_INFO, "guarding %s", guard->path);
		seat_update(node->device, true);
		return settle(pass, node, fd, true);
	}
	/* It may be known by more than one path, each with its own lock. */
	if (strcmp(node->guard, guard->path) != 0) {
		char *path = strdup(guard->path);

		if (path) {
			free(node->guard);
			node->guard = path;
		}
	}
	return settle(pass, node, fd, false);
}

/* A path that leads to nothing fit keeps no owner waiting. */
static bool visit(struct guard_pass *pass, struct guard *guard)
{
	int fd = path_watch_open(pass->inotify, guard->path, IN_ATTRIB);
	struct stat status;
	int err = fd < 0 ? fd : check_kind(fd, &status);
	bool right = true;

	note_absence(guard, err);
	if (!err)
		right = guard_node(pass, guard, fd, &status);
	if (fd >= 0)
		close(fd);
	return right;
}

/* udev takes a link away for a while, and the node must stay shut. */
static bool is_still_wanted(const struct guard_pass *pass,
			    const struct node *node)
{
	const struct guard_settings *settings = pass->settings;

	for (size_t i = 0; settings && i < settings->count; i++)
		if (!strcmp(settings->guards[i].path, node->guard))
			return settings->guards[i].absence;
	return !settings;
}

static void let_go(const struct node *node, int fd)
{
	int err = access_restore(fd, &node->original);

	seat_update(node->device, false);
	if (err)
		daemon_log(LOG_ERR, "cannot put back the access to %s: %s",
			   node->path, strerror(-err));
	else
		daemon_log(LOG_INFO, "no longer guarding %s", node->path);
}

/* Returns whether to keep a node to which no guard has led. */
static bool revisit(struct guard_pass *pass, struct node *node, bool *right)
{
	int fd = path_watch_open(pass->inotify, node->path, IN_ATTRIB);
	struct stat status;
	bool keep;

	if (fd < 0)
		return fd != -ENOENT;
	keep = !fstat(fd, &status) && node_is(node, &status);
	if (keep && is_still_wanted(pass, node)) {
		*right &= settle(pass, node, fd, false);
	} else if (keep) {
		let_go(node, fd);
		keep = false;
	}
	close(fd);
	return keep;
}

bool guard_pass_run(struct guard_pass *pass)
{
	struct node **link = &pass->nodes;
	bool right = true, forgot = false;

	for (struct node *node = pass->nodes; node; node = node->next)
		node->visited = false;
	for (size_t i = 0; pass->settings && i < pass->settings->count; i++)
		right &= visit(pass, &pass->settings->guards[i]);

	while (*link) {
		if ((*link)->visited || revisit(pass, *link, &right)) {
			link = &(*link)->next;
		} else {
			node_remove(link);
			forgot = true;
		}
	}
	if (forgot)
		nodes_save(pass->nodes);
	pass->caught_up = true;
	return right;
}
