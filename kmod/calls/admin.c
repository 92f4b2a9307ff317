// SPDX-License-Identifier: GPL-2.0
/* The calls that configure the instrument. */
#include <linux/uaccess.h>
#include <linux/vmalloc.h>

#include "../hardware.h"
#include "call.h"

static int copy_arrays(struct spm_policy *policy)
{
	const struct spectrometer_policy *head = &policy->head;

	if (copy_from_user(policy->users, u64_to_user_ptr(head->users),
			   head->nr_users * sizeof(*policy->users)) ||
	    copy_from_user(policy->members, u64_to_user_ptr(head->members),
			   head->nr_members * sizeof(*policy->members)) ||
	    copy_from_user(policy->thresholds,
			   u64_to_user_ptr(head->thresholds),
			   head->nr_thresholds * sizeof(*policy->thresholds)) ||
	    copy_from_user(policy->tag, u64_to_user_ptr(head->tag),
			   head->tag_size))
		return -EFAULT;
	return 0;
}

int spm_call_set_policy(struct spm_call *call, void *arg)
{
	struct spm_policy *policy;
	int ret = spm_call_permit(call);

	if (ret)
		return ret;
	policy = spm_policy_alloc(arg);
	if (IS_ERR(policy))
		return PTR_ERR(policy);

	ret = copy_arrays(policy) ?: spm_policy_seal(policy);
	if (!ret) {
		call->act.now = spm_lock(call->inst);
		policy = spm_ownership_set_policy(&call->inst->ownership,
						  policy, call->act);
		spm_unlock(call->inst, call->act.now);
	}
	spm_policy_free(policy);
	return ret;
}

int spm_call_set_backend(struct spm_call *call, void *arg)
{
	const struct spm_backend_ops *ops = spm_backend_find(arg);
	int ret;

	if (!ops)
		return -EINVAL;
	ret = spm_call_permit(call);
	if (ret)
		return ret;
	return spm_hardware_replace(call->inst, ops, arg, call->caller.uid);
}

int spm_call_keep_events(struct spm_call *call, void *arg)
{
	struct spm_events *events = &call->inst->events;
	struct spectrometer_event *ring;
	const u64 *count = arg;
	bool grows;
	int ret;

	if (*count > SPECTROMETER_MAX_KEPT_EVENTS)
		return -EINVAL;
	ret = spm_call_enter(call);
	grows = *count > events->kept;
	if (spm_call_leave(call, ret) || !grows)
		return ret;

	ring = vcalloc(*count, sizeof(*ring));
	if (!ring)
		return -ENOMEM;
	call->act.now = spm_lock(call->inst);
	ring = spm_events_grow(events, ring, *count);
	spm_unlock(call->inst, call->act.now);
	vfree(ring);
	return 0;
}

static void set_guard(struct spm_instrument *inst, struct spm_client *guard,
		      u64 serial, struct spm_act act)
{
	struct spectrometer_event *event;

	lockdep_assert_held(&inst->lock);

	if (inst->guard == guard && inst->page.status->guarded == serial)
		return;
	inst->guard = guard;
	spm_status_set_flag(&inst->page, SPECTROMETER_STATUS_GUARD_ATTACHED,
			    guard);
	spm_status_edit(&inst->page)->guarded = serial;
	event = spm_event_add(&inst->events, SPECTROMETER_EVENT_GUARD, act);
	event->code = !!guard;
	event->value = serial;
}

int spm_call_guard(struct spm_call *call, void *arg)
{
	struct spm_instrument *inst = call->inst;
	const u64 *serial = arg;
	int ret = spm_call_enter(call);

	if (!ret && *serial > inst->ownership.owner.serial)
		ret = -EINVAL;
	if (!ret && inst->guard && inst->guard != call->client)
		ret = -EBUSY;
	if (!ret)
		set_guard(inst, call->client, *serial, call->act);
	return spm_call_leave(call, ret);
}

void spm_guard_detach(struct spm_instrument *inst, u64 now)
{
	set_guard(inst, NULL, inst->page.status->guarded,
		  SPM_ACT_OF_NOBODY(now));
}
