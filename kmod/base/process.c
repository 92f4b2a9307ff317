// SPDX-License-Identifier: GPL-2.0
/* What the module needs to know of other processes. */
#include <linux/cred.h>
#include <linux/pid.h>
#include <linux/sched/signal.h>
#include <linux/string.h>

#include "process.h"

struct pid *spm_process_get_parent(void)
{
	struct pid *pid;

	rcu_read_lock();
	pid = get_pid(task_tgid(rcu_dereference(current->real_parent)));
	rcu_read_unlock();
	return pid;
}

/*
 * The kernel does not record an adoption, so init and subreapers are never
 * trusted. The first process of a container is often a plain shell, though. It
 * is trusted if no exec lies between it and the fork that made the caller.
 */
static bool may_have_adopted(struct task_struct *parent)
{
	if (is_global_init(parent) || parent->flags & PF_KTHREAD ||
	    parent->signal->is_child_subreaper)
		return true;
	return is_child_reaper(task_tgid(parent)) &&
	       current->parent_exec_id != READ_ONCE(parent->self_exec_id);
}

int spm_process_vet_parent(struct pid *parent)
{
	struct task_struct *task;
	int ret = 0;

	rcu_read_lock();
	task = rcu_dereference(current->real_parent);
	if (task_tgid(task) != parent || may_have_adopted(task))
		ret = -ECHILD;
	else if (!uid_eq(task_uid(task), current_uid()))
		ret = -EXDEV;
	rcu_read_unlock();
	return ret;
}

/*
 * get_task_comm() may take a lock that cannot nest inside ours. At worst, a
 * rename at this moment gives a mixture of the two names.
 */
static void copy_name(char *name, const struct task_struct *task)
{
	BUILD_BUG_ON(sizeof(task->comm) < SPECTROMETER_COMMAND_SIZE);

	memcpy(name, task->comm, SPECTROMETER_COMMAND_SIZE - 1);
	name[SPECTROMETER_COMMAND_SIZE - 1] = '\0';
}

void spm_process_name(struct pid *pid, char name[SPECTROMETER_COMMAND_SIZE])
{
	struct task_struct *task;

	/* Most often it is the caller, which needs no looking up. */
	if (pid == task_pid(current)) {
		copy_name(name, current);
		return;
	}
	rcu_read_lock();
	task = pid_task(pid, PIDTYPE_TGID);
	if (task)
		copy_name(name, task);
	else
		name[0] = '\0';
	rcu_read_unlock();
}

bool spm_process_succeeded(struct pid *pid)
{
	struct task_struct *task;
	bool succeeded;

	rcu_read_lock();
	task = pid_task(pid, PIDTYPE_TGID);
	succeeded = task && !(task->signal->flags & SIGNAL_GROUP_EXIT ?
				      task->signal->group_exit_code :
				      task->exit_code);
	rcu_read_unlock();
	return succeeded;
}

bool spm_process_is_dying(struct pid *pid)
{
	struct task_struct *task;
	bool dying;

	rcu_read_lock();
	task = pid_task(pid, PIDTYPE_TGID);
	dying = !task || READ_ONCE(task->signal->flags) & SIGNAL_GROUP_EXIT;
	rcu_read_unlock();
	return dying;
}

bool spm_process_is_of(struct pid *pid, uid_t uid)
{
	struct task_struct *task;
	bool same_user;

	rcu_read_lock();
	task = pid_task(pid, PIDTYPE_TGID);
	same_user = task && uid_eq(task_uid(task), KUIDT_INIT(uid));
	rcu_read_unlock();
	return same_user;
}
