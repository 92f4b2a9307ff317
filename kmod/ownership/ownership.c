// SPDX-License-Identifier: GPL-2.0
/*
 * The ownership state machine.
 *
 *	unowned --claim--> held --last hold goes--> draining --idle--> unowned
 *
 * An ownership drains while its last run is ending or the programmer is
 * faulted, which mostly takes no time at all. The operations here only add and
 * drop holds. spm_ownership_settle() ends ownerships and serves the queues
 * before the lock is dropped, so a latecomer never finds a gap.
 */
#include <linux/ktime.h>

#include "../programmer/requests.h"
#include "ownership.h"

void spm_ownership_init(struct spm_ownership *own, struct spm_programmer *prog)
{
	own->programmer = prog;
	own->events = prog->events;
	own->session.events = prog->events;
	own->owner.uid = SPECTROMETER_NO_UID;
	own->owner.project = SPECTROMETER_NO_PROJECT;
	own->heir = SPECTROMETER_NO_UID;
	own->quota.next_ns = SPM_NEVER;
	spm_holders_init(&own->holders, own->events->page);
	spm_queues_init(&own->queues, own->events);
	spm_status_set_owner(own->events->page, &own->owner);
}

static void publish(struct spm_ownership *own)
{
	spm_status_set_owner(own->events->page, &own->owner);
}

static bool is_faulted(const struct spm_ownership *own)
{
	return own->programmer->state == SPECTROMETER_FAULTED;
}

static bool has_expired(const struct spm_ownership *own)
{
	return own->owner.flags & SPECTROMETER_EXPIRED;
}

static void apply_limits(struct spm_ownership *own, u64 now)
{
	struct spectrometer_owner *owner = &own->owner;

	owner->expires_ns = spm_quota_expiry(own->policy, owner);
	owner->flags &= ~SPECTROMETER_EXPIRED;
	if (owner->expires_ns && now >= owner->expires_ns)
		owner->flags |= SPECTROMETER_EXPIRED;
	publish(own);
	spm_quota_update(&own->quota, own->policy, owner, &own->holders,
			 own->events, now);
	if (owner->expires_ns > now)
		own->quota.next_ns = min(own->quota.next_ns, owner->expires_ns);
}

/* ---- Beginning and ending ---- */

static void begin(struct spm_ownership *own, const struct spm_waiter *waiter,
		  u32 project, u64 now)
{
	const struct spectrometer_claim *claim = waiter->claim;
	struct spm_act act = { .now = now, .uid = waiter->uid };
	struct spm_policy *policy = own->policy;
	struct spectrometer_event *event;

	own->owner = (struct spectrometer_owner){
		.flags = SPECTROMETER_OWNED,
		.uid = waiter->uid,
		.project = project,
		.serial = own->owner.serial + 1,
		.session = claim->session,
		.since_real_ns = spm_events_real_time(own->events, now),
		.since_ns = now,
		.used_ns = now,
	};
	if (!(claim->flags & SPECTROMETER_CLAIM_SESSION))
		own->owner.session =
			spm_session_take_handle(&own->session, policy);
	own->owner_entry = spm_policy_user(policy, waiter->uid);
	own->quota = (struct spm_quota){ .next_ns = SPM_NEVER };
	publish(own);
	event = spm_event_add(own->events, SPECTROMETER_EVENT_OWNED, act);
	spm_event_set_process(event, spm_waiter_pid(waiter));

	own->session.tag_size = 0;
	if (claim->flags & SPECTROMETER_CLAIM_TAG)
		spm_session_set_tag(&own->session, waiter->tag, claim->tag_size,
				    act);
	else if (policy->head.tag_size)
		spm_session_set_tag(&own->session, policy->tag,
				    policy->head.tag_size, act);
}

static void end(struct spm_ownership *own, u64 now)
{
	struct spm_act act = { .now = now, .uid = own->ended_by };
	u64 owned_ns = now - own->owner.since_ns;
	struct spectrometer_event *event;

	if (own->ending != SPECTROMETER_ENDING_RELEASED ||
	    !spm_event_pair(own->events, SPECTROMETER_EVENT_HOLDER_REMOVED, act,
			    owned_ns)) {
		event = spm_event_add(own->events, SPECTROMETER_EVENT_RELEASED,
				      act);
		event->code = own->ending;
		event->value = owned_ns;
	}

	own->owner.flags = 0;
	own->owner.expires_ns = 0;
	own->quota.next_ns = SPM_NEVER;
	spm_session_close(&own->session);
	spm_status_end_ownership(own->events->page);
}

/* ---- Holds ---- */

static void report_holders(struct spm_ownership *own,
			   enum spectrometer_event_type type,
			   const struct spm_holder *holder, struct spm_act act)
{
	struct spectrometer_event *event;

	own->owner.holders = own->holders.count;
	if (type == SPECTROMETER_EVENT_HOLDER_ADDED &&
	    spm_event_pair(own->events, SPECTROMETER_EVENT_OWNED, act, 1))
		return;
	event = spm_event_add(own->events, type, act);
	event->value = own->holders.count;
	if (holder) {
		spm_event_set_process(event, holder->watch.pid);
		event->code = holder->succeeded;
	}
}

static void refuse_queued_runs(struct spm_ownership *own,
			       const struct spm_holder *only, int error,
			       u64 now)
{
	struct spm_waiter *waiter, *next;

	list_for_each_entry_safe(waiter, next, &own->queues.for_programmer.list,
				 link) {
		if (!only || waiter->holder == only)
			spm_queue_decide(&own->queues, waiter, error, now);
	}
}

static void drop_hold(struct spm_ownership *own, struct spm_holder *holder,
		      struct spm_act act)
{
	if (holder->queued_runs)
		refuse_queued_runs(own, holder, -ECANCELED, act.now);
	if (own->runner == holder)
		own->runner = NULL;
	spm_holders_retire(&own->holders, holder);
	own->ending = SPECTROMETER_ENDING_RELEASED;
	own->ended_by = act.uid;
	report_holders(own, SPECTROMETER_EVENT_HOLDER_REMOVED, holder, act);
}

static void drop_all_holds(struct spm_ownership *own,
			   enum spectrometer_ending ending, struct spm_act act)
{
	struct spm_holder *holder, *next;

	own->ending = ending;
	own->ended_by = act.uid;
	if (!own->holders.count)
		return;
	refuse_queued_runs(own, NULL, -ECANCELED, act.now);
	own->runner = NULL;
	/* Newest first, so that none is moved into a slot only to leave it. */
	list_for_each_entry_safe_reverse(holder, next, &own->holders.list, link)
		spm_holders_retire(&own->holders, holder);
	report_holders(own, SPECTROMETER_EVENT_HOLDER_REMOVED, NULL, act);
}

int spm_ownership_release(struct spm_ownership *own, struct pid *pid,
			  struct spm_act act)
{
	struct spm_holder *holder = spm_holders_find(&own->holders, pid);

	if (!holder)
		return -ESRCH;
	if (holder == own->runner)
		return -EINPROGRESS;
	drop_hold(own, holder, act);
	return 0;
}

void spm_ownership_exited(struct spm_ownership *own, struct spm_holder *holder,
			  u64 now)
{
	holder->exited = true;
	if (holder->waiter)
		spm_queue_decide(&own->queues, holder->waiter, -ECHILD, now);
	if (!spm_holder_holds(holder))
		return;
	if (holder == own->runner)
		spm_programmer_end(own->programmer, SPECTROMETER_RESULT_ABORTED,
				   SPECTROMETER_CAUSE_DIED,
				   SPM_ACT_OF_NOBODY(now));
	drop_hold(own, holder, SPM_ACT_OF_NOBODY(now));
}

/* ---- Claims ---- */

bool spm_ownership_can_join(const struct spm_ownership *own,
			    const struct spm_waiter *waiter)
{
	const struct spectrometer_claim *claim = waiter->claim;

	if (!own->holders.count || own->owner.uid != waiter->uid)
		return false;
	if (claim->flags & SPECTROMETER_CLAIM_PROJECT &&
	    claim->project != own->owner.project)
		return false;
	if (claim->flags & SPECTROMETER_CLAIM_SESSION &&
	    claim->session != own->owner.session)
		return false;
	return !(claim->flags & SPECTROMETER_CLAIM_TAG) ||
	       spm_session_has_tag(&own->session, waiter->tag, claim->tag_size);
}

/* What forbids a claim, whoever owns. Also finds the project to charge. */
static int vet(const struct spm_ownership *own, const struct spm_waiter *waiter,
	       u32 *project)
{
	const struct spectrometer_user *user =
		spm_policy_user(own->policy, waiter->uid);
	const struct spectrometer_claim *claim = waiter->claim;
	bool must_charge;
	int ret;

	if (!user)
		return -EACCES;
	if (claim->flags & SPECTROMETER_CLAIM_SESSION &&
	    !(user->flags & SPECTROMETER_USER_SUPER))
		return -EPERM;

	must_charge = own->policy->head.flags & SPECTROMETER_POLICY_PROJECTS;
	if (claim->flags & SPECTROMETER_CLAIM_PROJECT) {
		*project = claim->project;
		must_charge = true;
	} else if (spm_ownership_can_join(own, waiter)) {
		/* It may have begun before there were projects. */
		*project = own->owner.project;
		must_charge &= *project != SPECTROMETER_NO_PROJECT;
	} else {
		*project = must_charge ? user->project :
					 SPECTROMETER_NO_PROJECT;
	}
	if (must_charge &&
	    !spm_policy_is_member(own->policy, *project, waiter->uid))
		return -ENOKEY;
	if (!waiter->run)
		return 0;
	ret = spm_programmer_vet(own->programmer, waiter->run);
	return ret == -ESHUTDOWN && claim->wait_ns ? 0 : ret;
}

/* The runner's run is over. */
static void finish_run(struct spm_ownership *own, u64 now)
{
	own->runner->unread_run = own->programmer->last_id;
	if (own->programmer->last_aborted)
		spm_holders_await_reading(&own->holders, own->runner, now);
	own->runner = NULL;
}

static void begin_run(struct spm_ownership *own, struct spm_waiter *waiter,
		      u64 now)
{
	struct spm_programmer *prog = own->programmer;
	struct spm_holder *holder = waiter->holder;
	struct spm_act kept = { .now = now, .uid = holder->kept_by };

	own->runner = holder;
	own->in_use = true;
	spm_holder_forgive(holder);
	spm_programmer_begin(prog, waiter->run, now);

	holder->in_series = waiter->run->flags & SPECTROMETER_BEGIN_SERIES;
	if (holder->in_series && holder->kept_result) {
		spm_programmer_end(prog, holder->kept_result,
				   SPECTROMETER_CAUSE_BETWEEN_RUNS, kept);
		spm_programmer_confirm(prog, now);
		finish_run(own, now);
	}
	holder->kept_result = SPECTROMETER_RESULT_NONE;
}

static int check_room(struct spm_ownership *own,
		      const struct spm_waiter *waiter, u32 project)
{
	if (has_expired(own) && (waiter->run || !waiter->holder))
		return -ETIME;
	if (!waiter->holder) {
		if (!spm_quota_admits(own->policy, project,
				      own->holders.count + 1))
			return -EDQUOT;
		if (own->holders.count == SPECTROMETER_MAX_HOLDERS)
			return -EUSERS;
	}
	if (!waiter->run || spm_programmer_is_free(own->programmer))
		return 0;
	/* A run cannot wait for its own process to feed or collect another. */
	if ((!waiter->claim->wait_ns || waiter->holder == own->runner) &&
	    spm_programmer_is_live(own->programmer))
		return -EINPROGRESS;
	return spm_queue_has_room(&own->queues, waiter) ? 0 : -ENOBUFS;
}

/* For a vetted claim that can join the ownership, or finds none. */
static int admit(struct spm_ownership *own, struct spm_waiter *waiter,
		 u32 project, u64 now)
{
	struct spm_act act = { .now = now, .uid = waiter->uid };
	struct pid *pid = waiter->candidate->watch.pid;
	int ret;

	waiter->holder = spm_holders_find(&own->holders, pid);
	ret = check_room(own, waiter, project);
	if (ret == -EDQUOT && spm_is_owned(own))
		spm_quota_request(&own->quota, own->policy, project,
				  own->holders.count + 1, &own->holders,
				  own->events, now);
	if (ret)
		return ret;

	if (!spm_is_owned(own))
		begin(own, waiter, project, now);
	if (!waiter->holder) {
		swap(waiter->holder, waiter->candidate);
		spm_holders_add(&own->holders, waiter->holder, now);
		report_holders(own, SPECTROMETER_EVENT_HOLDER_ADDED,
			       waiter->holder, act);
		if (project != SPECTROMETER_NO_PROJECT)
			apply_limits(own, now);
	}
	if (waiter->claim->note[0])
		spm_session_set_note(&own->session, waiter->claim->note, act);

	if (!waiter->run)
		return 0;
	if (spm_programmer_is_free(own->programmer)) {
		begin_run(own, waiter, now);
		return 0;
	}
	spm_queue_enter(&own->queues, &own->queues.for_programmer, waiter, now);
	return SPM_UNDECIDED;
}

int spm_ownership_claim(struct spm_ownership *own, struct spm_waiter *waiter,
			u64 now)
{
	u32 project;
	int ret = vet(own, waiter, &project);

	if (ret)
		return ret;
	if (waiter->candidate->exited)
		return -ECHILD;
	if (spm_ownership_can_join(own, waiter) ||
	    (!spm_is_owned(own) && !is_faulted(own)))
		return admit(own, waiter, project, now);

	/* Even a claim that does not queue waits out a draining ownership. */
	if (!waiter->claim->wait_ns && own->holders.count)
		return own->owner.uid == waiter->uid ? -EEXIST : -EBUSY;
	if (!waiter->claim->wait_ns && is_faulted(own))
		return -EIO;
	if (!spm_queue_has_room(&own->queues, waiter))
		return -ENOBUFS;
	spm_queue_enter(&own->queues, &own->queues.for_ownership, waiter, now);
	return SPM_UNDECIDED;
}

/* ---- Passing it on ---- */

static void give_turn(struct spm_ownership *own, struct spm_waiter *waiter,
		      u64 now)
{
	u32 project;
	int ret = vet(own, waiter, &project);

	if (!ret) {
		spm_queue_leave(&own->queues, waiter, now);
		/* A run takes a new place in the queue for the programmer. */
		waiter->ticket = 0;
		ret = admit(own, waiter, project, now);
	}
	if (ret != SPM_UNDECIDED)
		spm_queue_decide(&own->queues, waiter, ret, now);
}

/* All of a user's claims come in together, if they agree on the terms. */
static void let_in(struct spm_ownership *own, uid_t uid, u64 now)
{
	struct list_head *claims = spm_queue_of_user(&own->queues, uid);
	struct spm_waiter *waiter, *next;

	list_for_each_entry_safe(waiter, next, claims, by_user) {
		if (waiter->uid == uid &&
		    (!spm_is_owned(own) ||
		     spm_ownership_can_join(own, waiter)) &&
		    spm_queue_still_wants(&own->queues, waiter, now))
			give_turn(own, waiter, now);
	}
}

static void pass_on(struct spm_ownership *own, u64 now)
{
	struct spm_queue *queue = &own->queues.for_ownership;
	struct spm_waiter *first;

	if (own->heir != SPECTROMETER_NO_UID)
		let_in(own, own->heir, now);
	own->heir = SPECTROMETER_NO_UID;

	while (!spm_is_owned(own) &&
	       (first = spm_queue_serve(&own->queues, queue, now)))
		let_in(own, first->uid, now);
	spm_queue_refuse_impatient(&own->queues, queue, -EBUSY, now);
}

static void begin_next_run(struct spm_ownership *own, u64 now)
{
	struct spm_queue *queue = &own->queues.for_programmer;
	struct spm_waiter *first;
	u32 project;
	int ret;

	while (spm_programmer_is_free(own->programmer) &&
	       (first = spm_queue_serve(&own->queues, queue, now))) {
		ret = vet(own, first, &project);
		spm_queue_decide(&own->queues, first, ret, now);
		if (!ret)
			begin_run(own, first, now);
	}
	ret = own->programmer->run ? -EINPROGRESS : -ESHUTDOWN;
	spm_queue_refuse_impatient(&own->queues, queue, ret, now);
}

int spm_ownership_hand_over(struct spm_ownership *own, uid_t heir,
			    struct spm_act act)
{
	struct list_head *claims = spm_queue_of_user(&own->queues, heir);
	struct spm_waiter *waiter, *next;
	u32 project;

	if (own->programmer->run)
		return -EINPROGRESS;
	if (is_faulted(own))
		return -EIO;
	list_for_each_entry_safe(waiter, next, claims, by_user) {
		if (waiter->uid == heir && !vet(own, waiter, &project) &&
		    spm_quota_admits(own->policy, project, 1) &&
		    spm_queue_still_wants(&own->queues, waiter, act.now)) {
			own->heir = heir;
			drop_all_holds(own, SPECTROMETER_ENDING_HANDOVER, act);
			return 0;
		}
	}
	return -ESRCH;
}

void spm_ownership_revoke(struct spm_ownership *own, struct spm_act act)
{
	spm_programmer_end(own->programmer, SPECTROMETER_RESULT_ABORTED,
			   SPECTROMETER_CAUSE_REVOKED, act);
	drop_all_holds(own, SPECTROMETER_ENDING_REVOKED, act);
}

int spm_ownership_reclaim(struct spm_ownership *own,
			  const struct spectrometer_reclaim *order, u64 now)
{
	struct spm_waiter *waiter;

	if (!own->holders.count || order->serial != own->owner.serial)
		return -ESRCH;
	if (order->used_ns != own->owner.used_ns || own->programmer->run ||
	    !list_empty(&own->queues.for_programmer.list))
		return -EINPROGRESS;
	if (is_faulted(own))
		return -EIO;
	list_for_each_entry(waiter, &own->queues.for_ownership.list, link) {
		if (waiter->uid != own->owner.uid) {
			own->heir = waiter->uid;
			drop_all_holds(own, SPECTROMETER_ENDING_IDLE,
				       SPM_ACT_OF_NOBODY(now));
			return 0;
		}
	}
	return -ESRCH;
}

void spm_ownership_settle(struct spm_ownership *own, u64 now)
{
	struct spm_programmer *prog = own->programmer;
	struct spm_queues *queues = &own->queues;

	if (prog->state == SPECTROMETER_ENDING)
		spm_programmer_settle(prog, now);
	else if (prog->run && now >= spm_programmer_deadline(prog))
		spm_request_cooled(prog, now);
	if (now >= own->quota.next_ns)
		apply_limits(own, now);
	if (has_expired(own))
		refuse_queued_runs(own, NULL, -ETIME, now);
	if (prog->run)
		return;

	if (own->runner)
		finish_run(own, now);
	if (own->in_use) {
		own->in_use = false;
		own->owner.used_ns = now;
		publish(own);
	}

	/* A signal that comes with the denial must still find the holders. */
	if (has_expired(own) && own->holders.count &&
	    !spm_holders_are_broadcasting(&own->holders))
		drop_all_holds(own, SPECTROMETER_ENDING_EXPIRED,
			       SPM_ACT_OF_NOBODY(now));

	if (own->holders.count) {
		if (!list_empty(&queues->for_programmer.list))
			begin_next_run(own, now);
	} else if (is_faulted(own)) {
		spm_queue_refuse_impatient(queues, &queues->for_ownership, -EIO,
					   now);
	} else {
		if (spm_is_owned(own))
			end(own, now);
		if (queues->count)
			pass_on(own, now);
	}
}

u64 spm_ownership_deadline(const struct spm_ownership *own)
{
	return min3(spm_programmer_deadline(own->programmer),
		    own->quota.next_ns, spm_holders_signal_due(&own->holders));
}

/* ---- Changes from above ---- */

static void vet_again(struct spm_ownership *own, struct spm_queue *queue,
		      u64 now)
{
	struct spm_waiter *waiter, *next;
	u32 project;
	int ret;

	list_for_each_entry_safe(waiter, next, &queue->list, link) {
		ret = vet(own, waiter, &project);
		/* The back end may have recovered by the time of its turn. */
		if (ret == -EACCES || ret == -EPERM || ret == -ENOKEY)
			spm_queue_decide(&own->queues, waiter, ret, now);
	}
}

struct spm_policy *spm_ownership_set_policy(struct spm_ownership *own,
					    struct spm_policy *policy,
					    struct spm_act act)
{
	struct spm_status_page *page = own->events->page;
	struct spm_policy *old = own->policy;
	struct spectrometer_event *event;

	own->policy = policy;
	own->owner_entry = spm_policy_user(policy, own->owner.uid);
	spm_session_rebase(&own->session, policy);
	spm_status_set_flag(page, SPECTROMETER_STATUS_POLICY_LOADED, true);
	spm_status_edit(page)->policy_digest = policy->head.digest;
	event = spm_event_add(own->events, SPECTROMETER_EVENT_POLICY, act);
	event->value = policy->head.digest;
	event->count = policy->head.nr_users;

	vet_again(own, &own->queues.for_ownership, act.now);
	vet_again(own, &own->queues.for_programmer, act.now);
	if (spm_is_owned(own))
		apply_limits(own, act.now);
	return old;
}

void spm_ownership_set_handle(struct spm_ownership *own, u64 handle,
			      struct spm_act act)
{
	struct spectrometer_event *event;
	u64 old = own->owner.session;

	if (handle == old)
		return;
	own->owner.session = handle;
	publish(own);
	event = spm_event_add(own->events, SPECTROMETER_EVENT_SESSION, act);
	event->value = old;
}
