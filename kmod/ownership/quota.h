/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_QUOTA_H
#define SPM_QUOTA_H

#include "../base/events.h"
#include "holders.h"
#include "policy.h"

/**
 * struct spm_quota - one ownership's progress through its project's thresholds
 * @seconds: thresholds of hold time below this have been crossed
 * @holders: likewise, of holders
 * @next_ns: when the next of hold time is crossed; U64_MAX for never
 *
 * It keeps values, not places, so a reloaded policy repeats no threshold.
 */
struct spm_quota {
	u64 seconds;
	u64 holders;
	u64 next_ns;
};

/* Whether the project allows that many holders. */
bool spm_quota_admits(const struct spm_policy *policy, u32 project,
		      u32 holders);

/* When the ownership will be denied further use; 0 for never. */
u64 spm_quota_expiry(const struct spm_policy *policy,
		     const struct spectrometer_owner *owner);

/*
 * These record, and signal for, each threshold that is newly crossed: by a
 * request for @count holders, granted or not; and by the ownership as it is.
 */
void spm_quota_request(struct spm_quota *quota, const struct spm_policy *policy,
		       u32 project, u32 count, struct spm_holders *holders,
		       struct spm_events *events, u64 now);
void spm_quota_update(struct spm_quota *quota, const struct spm_policy *policy,
		      const struct spectrometer_owner *owner,
		      struct spm_holders *holders, struct spm_events *events,
		      u64 now);

#endif
