// SPDX-License-Identifier: GPL-2.0
/* The calls that only look. */
#include <linux/capability.h>
#include <linux/poll.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "../base/process.h"
#include "call.h"

/* Bounds what one call allocates, and how long it holds the lock. */
#define LISTED_AT_ONCE 32

int spm_call_get_caller(struct spm_call *call, void *arg)
{
	bool admin = ns_capable_noaudit(&init_user_ns, CAP_SYS_ADMIN);
	struct spm_ownership *own = &call->inst->ownership;
	struct spectrometer_caller *caller = arg;
	const struct spectrometer_user *user;
	int ret = spm_call_enter(call);

	caller->abi = SPECTROMETER_ABI;
	caller->uid = call->caller.uid;
	caller->project = SPECTROMETER_NO_PROJECT;
	user = spm_policy_user(own->policy, caller->uid);
	if (user) {
		caller->project = user->project;
		caller->flags |= SPECTROMETER_CALLER_LISTED;
		if (user->flags & SPECTROMETER_USER_SUPER)
			caller->flags |= SPECTROMETER_CALLER_SUPER;
	}
	if (spm_is_owner(own, caller->uid))
		caller->flags |= SPECTROMETER_CALLER_OWNER;
	if (spm_holders_find(&own->holders, task_tgid(current)))
		caller->flags |= SPECTROMETER_CALLER_HOLDER;
	if (admin)
		caller->flags |= SPECTROMETER_CALLER_ADMIN;
	return spm_call_leave(call, ret);
}

int spm_call_get_backend(struct spm_call *call, void *arg)
{
	const struct spm_backend *backend = &call->inst->programmer.backend;
	struct spectrometer_backend_info *info = arg;
	int ret = spm_call_enter(call);

	info->abilities = backend->abilities;
	info->config = backend->config;
	return spm_call_leave(call, ret);
}

int spm_call_get_tag(struct spm_call *call, void *arg)
{
	const struct spm_ownership *own = &call->inst->ownership;
	struct spectrometer_tag *tag = arg;
	int ret = spm_call_enter(call);

	tag->serial = own->owner.serial;
	tag->size = own->session.tag_size;
	memcpy(tag->bytes, own->session.tag, tag->size);
	return spm_call_leave(call, ret);
}

static void describe(struct spectrometer_process *process, struct pid *pid,
		     uid_t uid, u64 ticket, u64 since_ns)
{
	process->ticket = ticket;
	process->since_real_ns = ktime_mono_to_real(since_ns);
	process->uid = uid;
	process->pid = pid_vnr(pid);
	spm_process_name(pid, process->command);
}

static int list_holders(const struct spm_ownership *own, u64 after,
			struct spectrometer_process *processes, u32 capacity)
{
	const struct spm_holder *holder;
	u32 count = 0;

	list_for_each_entry(holder, &own->holders.list, link) {
		if (holder->ticket <= after)
			continue;
		if (count == capacity)
			break;
		describe(&processes[count], holder->watch.pid, own->owner.uid,
			 holder->ticket, holder->since_ns);
		if (holder == own->runner)
			processes[count].flags |= SPECTROMETER_PROCESS_RUNS;
		if (holder->kept_result)
			processes[count].flags |= SPECTROMETER_PROCESS_STOPPED;
		if (holder->unread_run)
			processes[count].flags |=
				SPECTROMETER_PROCESS_UNCOLLECTED;
		count++;
	}
	return count;
}

static int list_waiters(const struct spm_queue *queue, u64 after,
			struct spectrometer_process *processes, u32 capacity)
{
	const struct spm_waiter *waiter;
	u32 count = 0;

	list_for_each_entry(waiter, &queue->list, link) {
		if (waiter->ticket <= after)
			continue;
		if (count == capacity)
			break;
		describe(&processes[count], spm_waiter_pid(waiter), waiter->uid,
			 waiter->ticket, waiter->since_ns);
		if (waiter->run)
			processes[count].flags = SPECTROMETER_PROCESS_RUNS;
		strscpy(processes[count].note, waiter->claim->note,
			SPECTROMETER_NOTE_SIZE);
		count++;
	}
	return count;
}

static int list(const struct spm_ownership *own,
		const struct spectrometer_listing *listing,
		struct spectrometer_process *processes, u32 capacity)
{
	const struct spm_queue *queue = &own->queues.for_programmer;

	if (listing->list == SPECTROMETER_LIST_HOLDERS)
		return list_holders(own, listing->after, processes, capacity);
	if (listing->list == SPECTROMETER_LIST_QUEUE)
		queue = &own->queues.for_ownership;
	return list_waiters(queue, listing->after, processes, capacity);
}

int spm_call_list(struct spm_call *call, void *arg)
{
	const struct spectrometer_listing *listing = arg;
	u32 capacity = min_t(u32, listing->capacity, LISTED_AT_ONCE);
	struct spectrometer_process *processes;
	int ret;

	if (listing->list > SPECTROMETER_LIST_RUN_QUEUE || !capacity)
		return -EINVAL;
	processes = kcalloc(capacity, sizeof(*processes), GFP_KERNEL_ACCOUNT);
	if (!processes)
		return -ENOMEM;

	ret = spm_call_enter(call);
	if (!ret)
		ret = list(&call->inst->ownership, listing, processes,
			   capacity);
	spm_call_leave(call, ret);

	if (ret > 0 && copy_to_user(u64_to_user_ptr(listing->processes),
				    processes, ret * sizeof(*processes)))
		ret = -EFAULT;
	kfree(processes);
	return ret;
}

int spm_call_seek_events(struct spm_call *call, void *arg)
{
	const u64 *after = arg;
	int ret = spm_call_enter(call);

	if (!ret && *after > call->inst->events.last)
		ret = -EINVAL;
	if (!ret)
		call->client->last_event = *after;
	spm_call_leave(call, ret);

	/* There may be something to read again. */
	if (!ret)
		wake_up_poll(&call->inst->events.readers,
			     EPOLLIN | EPOLLRDNORM);
	return ret;
}
