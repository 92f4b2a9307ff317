// SPDX-License-Identifier: GPL-2.0
/*
 * Learns of a process's exit as a pidfd does, at no cost to other processes.
 * pid->wait_pidfd is internal to the kernel; every use of it is in this file.
 */
#include <linux/pid.h>
#include <linux/sched/signal.h>

#include "exit_watch.h"

/* Not exit_state: that is also set on the old leader while a thread execs. */
static bool has_exited(struct pid *pid)
{
	struct task_struct *leader;
	bool exited;

	rcu_read_lock();
	leader = pid_task(pid, PIDTYPE_TGID);
	exited = !leader || !atomic_read(&leader->signal->live);
	rcu_read_unlock();
	return exited;
}

/* The key varies between kernels, and some wake for a leader's early exit. */
static int woken(struct wait_queue_entry *entry, unsigned int mode, int flags,
		 void *key)
{
	struct spm_exit_watch *watch =
		container_of(entry, struct spm_exit_watch, entry);

	if (has_exited(watch->pid))
		watch->exited(watch);
	return 0;
}

bool spm_exit_watch_start(struct spm_exit_watch *watch, struct pid *pid,
			  void (*exited)(struct spm_exit_watch *watch))
{
	watch->pid = get_pid(pid);
	watch->exited = exited;
	init_waitqueue_func_entry(&watch->entry, woken);
	add_wait_queue(&pid->wait_pidfd, &watch->entry);
	return pid == task_tgid(current) || !has_exited(pid);
}

void spm_exit_watch_stop(struct spm_exit_watch *watch)
{
	remove_wait_queue(&watch->pid->wait_pidfd, &watch->entry);
	put_pid(watch->pid);
}
