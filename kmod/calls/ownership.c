// SPDX-License-Identifier: GPL-2.0
/* The calls that take, give up and label ownership. */
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "../base/process.h"
#include "call.h"

#define BEGIN_FLAGS                                                \
	(SPECTROMETER_BEGIN_TRACE | SPECTROMETER_BEGIN_TRIGGERED | \
	 SPECTROMETER_BEGIN_EXACT | SPECTROMETER_BEGIN_SERIES)
#define LABEL_FLAGS (SPECTROMETER_CLAIM_SESSION | SPECTROMETER_CLAIM_TAG)

static bool labels_are_valid(u32 flags, u64 session, u64 tag, u32 tag_size)
{
	return (flags & SPECTROMETER_CLAIM_SESSION || !session) &&
	       (flags & SPECTROMETER_CLAIM_TAG || (!tag && !tag_size)) &&
	       tag_size <= SPECTROMETER_MAX_TAG;
}

static bool claim_is_valid(const struct spectrometer_claim *claim, u32 flags)
{
	flags |= SPECTROMETER_CLAIM_PROJECT | LABEL_FLAGS;
	return !(claim->flags & ~flags) &&
	       (claim->flags & SPECTROMETER_CLAIM_PROJECT || !claim->project) &&
	       labels_are_valid(claim->flags, claim->session, claim->tag,
				claim->tag_size) &&
	       !claim->reserved && !claim->spare[0] && !claim->spare[1] &&
	       spm_is_text(claim->note);
}

/* Returns NULL for an empty tag. */
static u8 *copy_tag(u64 address, u32 size)
{
	return size ? memdup_user(u64_to_user_ptr(address), size) : NULL;
}

static struct spm_holder *get_candidate(struct spm_call *call, bool parent)
{
	struct spm_holder *holder;
	struct pid *pid;

	if (parent) {
		pid = spm_process_get_parent();
		holder = spm_holder_create(call->inst, pid);
		put_pid(pid);
		return holder;
	}
	holder = xchg(&call->client->spare, NULL);
	if (holder && holder->watch.pid == task_tgid(current))
		return holder;
	spm_holder_destroy(holder);
	return spm_holder_create(call->inst, task_tgid(current));
}

/* Takes a holder that is in no set, or NULL. */
static void keep_as_spare(struct spm_call *call, struct spm_holder *holder)
{
	if (holder)
		spm_holder_destroy(xchg(&call->client->spare, holder));
}

static void sleep_for_verdict(struct spm_waiter *waiter)
{
	ktime_t deadline = waiter->deadline_ns;
	ktime_t *expires = waiter->deadline_ns == SPM_NEVER ? NULL : &deadline;

	for (;;) {
		set_current_state(TASK_INTERRUPTIBLE);
		if (READ_ONCE(waiter->verdict) != SPM_UNDECIDED ||
		    signal_pending(current) ||
		    !schedule_hrtimeout(expires, HRTIMER_MODE_ABS))
			break;
	}
	__set_current_state(TASK_RUNNING);
}

/* Drops the lock meanwhile. A verdict wins over a later signal. */
static int await_verdict(struct spm_call *call, struct spm_waiter *waiter)
	__must_hold(&call->inst->lock)
{
	struct spm_instrument *inst = call->inst;
	struct spm_queues *queues = &inst->ownership.queues;

	spm_unlock(inst, call->act.now);
	sleep_for_verdict(waiter);
	call->act.now = spm_lock(inst);

	if (waiter->verdict == SPM_UNDECIDED &&
	    spm_queue_still_wants(queues, waiter, call->act.now))
		spm_queue_decide(queues, waiter, -EINTR, call->act.now);
	/* Others may share the descriptor, and must not inherit the place. */
	if (waiter->verdict == -EINTR && !fatal_signal_pending(current)) {
		call->client->ticket = waiter->ticket;
		call->client->ticket_uid = waiter->uid;
	}
	return waiter->verdict;
}

static int submit(struct spm_call *call, struct spm_waiter *waiter)
	__must_hold(&call->inst->lock)
{
	struct spm_ownership *own = &call->inst->ownership;
	struct spm_client *client = call->client;
	u64 wait_ns = waiter->claim->wait_ns;
	int ret = 0;

	if (waiter->claim->flags & SPECTROMETER_CLAIM_PARENT)
		ret = spm_process_vet_parent(spm_waiter_pid(waiter));
	/* Whatever the parent is, it may keep a hold that it has already. */
	if (ret == -ECHILD && spm_ownership_can_join(own, waiter) &&
	    spm_holders_find(&own->holders, spm_waiter_pid(waiter)))
		ret = 0;
	if (ret)
		return ret;

	if (wait_ns && wait_ns <= SPECTROMETER_MAX_DURATION_NS)
		waiter->deadline_ns = call->act.now + wait_ns;
	if (client->ticket_uid == waiter->uid)
		swap(waiter->ticket, client->ticket);
	ret = spm_ownership_claim(own, waiter, call->act.now);
	return ret == SPM_UNDECIDED ? await_verdict(call, waiter) : ret;
}

/* On success, @run is exchanged for the descriptor's previous one. */
static int make_claim(struct spm_call *call,
		      const struct spectrometer_claim *claim,
		      struct spm_run **run)
{
	struct spm_waiter waiter = {
		.claim = claim,
		.run = run ? *run : NULL,
		.uid = call->caller.uid,
		.task = current,
		.deadline_ns = SPM_NEVER,
		.verdict = SPM_UNDECIDED,
	};
	int ret;

	waiter.tag = copy_tag(claim->tag, claim->tag_size);
	if (IS_ERR(waiter.tag))
		return PTR_ERR(waiter.tag);
	waiter.candidate =
		get_candidate(call, claim->flags & SPECTROMETER_CLAIM_PARENT);
	if (!waiter.candidate) {
		ret = -ENOMEM;
		goto out;
	}

	ret = spm_call_enter(call);
	if (!ret)
		ret = submit(call, &waiter);
	if (!ret && run)
		swap(*run, call->client->run);
	spm_call_leave(call, ret);
	keep_as_spare(call, waiter.candidate);
out:
	kfree(waiter.tag);
	return ret;
}

int spm_call_acquire(struct spm_call *call, void *arg)
{
	if (!claim_is_valid(arg, SPECTROMETER_CLAIM_PARENT))
		return -EINVAL;
	return make_claim(call, arg, NULL);
}

int spm_call_run_begin(struct spm_call *call, void *arg)
{
	const struct spectrometer_begin *begin = arg;
	struct spm_run *run;
	int ret;

	if (begin->flags & ~BEGIN_FLAGS || begin->reserved ||
	    !spm_is_text(begin->name) || !claim_is_valid(&begin->claim, 0))
		return -EINVAL;
	run = spm_run_alloc(begin, task_tgid(current), call->caller.uid);
	if (!run)
		return -ENOMEM;
	run->poll = &call->client->poll;
	ret = make_claim(call, &begin->claim, &run);
	spm_run_put(run);
	return ret;
}

int spm_call_release(struct spm_call *call, void *arg)
{
	const struct spectrometer_release *release = arg;
	struct spm_ownership *own = &call->inst->ownership;
	struct spm_holder *retired = NULL;
	struct pid *parent = NULL;
	int ret;

	if (release->flags & ~SPECTROMETER_RELEASE_PARENT || release->reserved)
		return -EINVAL;
	if (release->flags)
		parent = spm_process_get_parent();

	ret = spm_call_enter(call);
	if (!ret)
		ret = spm_ownership_release(own, parent ?: task_tgid(current),
					    call->act);
	if (!ret)
		retired = spm_holders_take_retired(&own->holders);
	spm_call_leave(call, ret);
	keep_as_spare(call, retired);
	if (parent)
		put_pid(parent);
	return ret;
}

int spm_call_handover(struct spm_call *call, void *arg)
{
	const struct spectrometer_handover *handover = arg;
	int ret;

	if (handover->reserved)
		return -EINVAL;
	ret = spm_call_enter(call);
	if (!ret)
		ret = spm_ownership_hand_over(&call->inst->ownership,
					      handover->uid, call->act);
	return spm_call_leave(call, ret);
}

static int revoke(struct spm_call *call,
		  const struct spectrometer_revoke *order)
{
	struct spm_ownership *own = &call->inst->ownership;

	if (!spm_is_owned(own) ||
	    (order->serial && order->serial != own->owner.serial))
		return -ESRCH;
	if (spm_programmer_is_live(own->programmer) &&
	    !(order->flags & SPECTROMETER_REVOKE_ABORT))
		return -EINPROGRESS;
	spm_call_note_override(call);
	spm_ownership_revoke(own, call->act);
	return 0;
}

int spm_call_revoke(struct spm_call *call, void *arg)
{
	const struct spectrometer_revoke *order = arg;
	u64 last_run;
	int ret;

	if (order->flags & ~SPECTROMETER_REVOKE_ABORT || order->reserved)
		return -EINVAL;
	ret = spm_call_enter(call);
	if (!ret)
		ret = revoke(call, order);
	last_run = call->inst->programmer.last_id;
	if (spm_call_leave(call, ret))
		return ret;
	return spm_wait_for_idle(call->inst, last_run);
}

int spm_call_reclaim(struct spm_call *call, void *arg)
{
	const struct spectrometer_reclaim *order = arg;
	int ret = spm_call_enter(call);

	if (!ret)
		ret = spm_ownership_reclaim(&call->inst->ownership, order,
					    call->act.now);
	return spm_call_leave(call, ret);
}

int spm_call_set_session(struct spm_call *call, void *arg)
{
	struct spm_ownership *own = &call->inst->ownership;
	const struct spectrometer_session *labels = arg;
	u8 *tag;
	int ret;

	if (!labels->flags || labels->flags & ~LABEL_FLAGS ||
	    !labels_are_valid(labels->flags, labels->session, labels->tag,
			      labels->tag_size))
		return -EINVAL;
	tag = copy_tag(labels->tag, labels->tag_size);
	if (IS_ERR(tag))
		return PTR_ERR(tag);

	ret = spm_call_enter(call);
	if (!ret && !spm_is_owned(own))
		ret = -ESRCH;
	if (!ret) {
		spm_call_note_override(call);
		if (labels->flags & SPECTROMETER_CLAIM_SESSION)
			spm_ownership_set_handle(own, labels->session,
						 call->act);
		if (labels->flags & SPECTROMETER_CLAIM_TAG)
			spm_session_set_tag(&own->session, tag,
					    labels->tag_size, call->act);
	}
	spm_call_leave(call, ret);
	kfree(tag);
	return ret;
}
