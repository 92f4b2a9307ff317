/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The users and their projects as the kernel takes them: numbers, no names. */
#ifndef CONFIG_POLICY_H
#define CONFIG_POLICY_H

#include "formats/projects.h"
#include "formats/users.h"

/*
 * A name that the name service fails to answer for counts as unresolved,
 * instead of failing the whole. For when there is no loaded list to keep.
 */
#define POLICY_SKIP_FAILED_LOOKUPS (1U << 0)

/* What to resolve. The paths are for diagnostics. */
struct policy_source {
	const struct users *users;
	const char *users_path;
	const struct projects *projects;
	const char *projects_path;
	unsigned int flags;
};

struct policy {
	/* Sorted by uid */
	struct spectrometer_user *users;
	size_t nr_users;
	/* Sorted by project, then uid */
	struct spectrometer_member *members;
	size_t nr_members;
	struct spectrometer_threshold *thresholds;
	size_t nr_thresholds;
	/* Names with no account or group behind them, worth trying again */
	size_t unresolved;
	/* It depends on who is in a group, which changes with no file saved. */
	bool uses_groups;
};

/* EAGAIN: the name service is failing. After a failure @policy is empty. */
int policy_resolve(struct policy *policy, const struct policy_source *source,
		   struct diagnostics *diagnostics);
void policy_free(struct policy *policy);
/* Puts the users and the members in the order that the searches need. */
void policy_sort(struct policy *policy);

/* Adds the users of @more, who must be new, and their memberships. */
bool policy_merge(struct policy *policy, const struct policy *more);

/* NULL for a uid that is not listed */
const struct spectrometer_user *policy_find_user(const struct policy *policy,
						 uint32_t uid);
bool policy_admits(const struct policy *policy, uint32_t project, uint32_t uid);

#endif
