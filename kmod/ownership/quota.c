// SPDX-License-Identifier: GPL-2.0
/* A project's limits on how long, and by how many, the instrument is held. */
#include <linux/ktime.h>

#include "quota.h"

#define for_each_threshold(t, policy, project, resource, from)             \
	for (t = spm_policy_threshold(policy, project, resource, from); t; \
	     t = spm_policy_next_threshold(policy, t))

/* Anything over 136 years is as good as that, and cannot overflow. */
static u64 crossed_at(const struct spectrometer_owner *owner,
		      const struct spectrometer_threshold *threshold)
{
	return owner->since_ns +
	       min_t(u64, threshold->value, U32_MAX) * NSEC_PER_SEC;
}

static const struct spectrometer_threshold *
first_denial(const struct spm_policy *policy, u32 project, u8 resource)
{
	const struct spectrometer_threshold *threshold;

	for_each_threshold(threshold, policy, project, resource, 0) {
		if (threshold->action == SPECTROMETER_ACTION_DENY)
			break;
	}
	return threshold;
}

bool spm_quota_admits(const struct spm_policy *policy, u32 project, u32 holders)
{
	const struct spectrometer_threshold *denial;

	if (project == SPECTROMETER_NO_PROJECT)
		return true;
	denial = first_denial(policy, project, SPECTROMETER_RESOURCE_HOLDERS);
	return !denial || holders <= denial->value;
}

u64 spm_quota_expiry(const struct spm_policy *policy,
		     const struct spectrometer_owner *owner)
{
	const struct spectrometer_threshold *denial;

	denial = first_denial(policy, owner->project,
			      SPECTROMETER_RESOURCE_HOLD_TIME);
	return denial ? crossed_at(owner, denial) : 0;
}

static void cross(const struct spectrometer_threshold *threshold,
		  struct spm_holders *holders, struct spm_events *events,
		  u64 now)
{
	struct spectrometer_event *event;

	event = spm_event_add(events, SPECTROMETER_EVENT_THRESHOLD,
			      SPM_ACT_OF_NOBODY(now));
	event->code = threshold->action;
	event->detail = threshold->resource;
	event->value = threshold->value;
	if (threshold->signal)
		spm_holders_broadcast(holders, threshold->signal);
}

void spm_quota_request(struct spm_quota *quota, const struct spm_policy *policy,
		       u32 project, u32 count, struct spm_holders *holders,
		       struct spm_events *events, u64 now)
{
	const struct spectrometer_threshold *threshold;

	for_each_threshold(threshold, policy, project,
			   SPECTROMETER_RESOURCE_HOLDERS, quota->holders) {
		if (threshold->value >= count)
			break;
		quota->holders = threshold->value + 1;
		cross(threshold, holders, events, now);
	}
}

void spm_quota_update(struct spm_quota *quota, const struct spm_policy *policy,
		      const struct spectrometer_owner *owner,
		      struct spm_holders *holders, struct spm_events *events,
		      u64 now)
{
	const struct spectrometer_threshold *threshold;

	quota->next_ns = U64_MAX;
	for_each_threshold(threshold, policy, owner->project,
			   SPECTROMETER_RESOURCE_HOLD_TIME, quota->seconds) {
		if (crossed_at(owner, threshold) > now) {
			quota->next_ns = crossed_at(owner, threshold);
			break;
		}
		quota->seconds = threshold->value + 1;
		cross(threshold, holders, events, now);
	}
	spm_quota_request(quota, policy, owner->project, holders->count,
			  holders, events, now);
}
