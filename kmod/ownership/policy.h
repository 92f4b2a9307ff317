/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_POLICY_H
#define SPM_POLICY_H

#include <linux/types.h>

#include "../../uapi/spectrometer.h"

/*
 * Who is authorized, for which projects, within which limits. It is filled in,
 * sealed, and from then on only read. The lookups take NULL for no policy.
 */
struct spm_policy {
	/* The counts and settings; its addresses are user space's. */
	struct spectrometer_policy head;
	struct spectrometer_user *users;
	struct spectrometer_member *members;
	struct spectrometer_threshold *thresholds;
	u8 tag[SPECTROMETER_MAX_TAG];
};

/* Checks @head, and makes room for the arrays. Returns an ERR_PTR() if not. */
struct spm_policy *spm_policy_alloc(const struct spectrometer_policy *head);
/* Checks and sorts the arrays. */
int spm_policy_seal(struct spm_policy *policy);
void spm_policy_free(struct spm_policy *policy);

const struct spectrometer_user *spm_policy_user(const struct spm_policy *policy,
						uid_t uid);
bool spm_policy_is_member(const struct spm_policy *policy, u32 project,
			  uid_t uid);

/* A project's thresholds for one resource, ascending; NULL ends them. */
const struct spectrometer_threshold *
spm_policy_threshold(const struct spm_policy *policy, u32 project, u8 resource,
		     u64 from);
const struct spectrometer_threshold *
spm_policy_next_threshold(const struct spm_policy *policy,
			  const struct spectrometer_threshold *threshold);

#endif
