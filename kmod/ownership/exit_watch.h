/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_EXIT_WATCH_H
#define SPM_EXIT_WATCH_H

#include <linux/wait.h>

struct pid;

/**
 * struct spm_exit_watch - tells when a thread group has exited
 * @entry: on the queue that pidfds poll
 * @pid: a counted reference, so the number cannot come to mean another process
 * @exited: called, perhaps more than once, before the parent's wait() can
 *	return. It runs under tasklist_lock and the queue's lock, so it must not
 *	sleep or signal, and no lock that it takes may be held while any watch
 *	is started or stopped.
 */
struct spm_exit_watch {
	struct wait_queue_entry entry;
	struct pid *pid;
	void (*exited)(struct spm_exit_watch *watch);
};

/* Returns false if the process has exited. Stop the watch either way. */
bool spm_exit_watch_start(struct spm_exit_watch *watch, struct pid *pid,
			  void (*exited)(struct spm_exit_watch *watch));
/* On return, the callback is not running. */
void spm_exit_watch_stop(struct spm_exit_watch *watch);

#endif
