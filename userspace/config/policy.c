// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "config/policy.h"

#include "base/array.h"

static int by_uid(const void *left, const void *right)
{
	const struct spectrometer_user *a = left, *b = right;

	return ORDER(a->uid, b->uid);
}

static int by_project_and_uid(const void *left, const void *right)
{
	const struct spectrometer_member *a = left, *b = right;

	return a->project != b->project ? ORDER(a->project, b->project) :
					  ORDER(a->uid, b->uid);
}

void policy_sort(struct policy *policy)
{
	ARRAY_SORT(policy->users, policy->nr_users, by_uid);
	ARRAY_SORT(policy->members, policy->nr_members, by_project_and_uid);
}

void policy_free(struct policy *policy)
{
	free(policy->users);
	free(policy->members);
	free(policy->thresholds);
	*policy = (struct policy){ 0 };
}

bool policy_merge(struct policy *policy, const struct policy *more)
{
	bool fits = true;

	for (size_t i = 0; fits && i < more->nr_users; i++)
		fits = ARRAY_APPEND(policy->users, policy->nr_users,
				    more->users[i]);
	for (size_t i = 0; fits && i < more->nr_members; i++)
		fits = ARRAY_APPEND(policy->members, policy->nr_members,
				    more->members[i]);
	policy_sort(policy);
	return fits;
}

const struct spectrometer_user *policy_find_user(const struct policy *policy,
						 uint32_t uid)
{
	const struct spectrometer_user key = { .uid = uid };

	return ARRAY_SEARCH(&key, policy->users, policy->nr_users, by_uid);
}

bool policy_admits(const struct policy *policy, uint32_t project, uint32_t uid)
{
	const struct spectrometer_member one = { project, uid };
	const struct spectrometer_member all = { project, SPECTROMETER_NO_UID };

	return ARRAY_SEARCH(&one, policy->members, policy->nr_members,
			    by_project_and_uid) ||
	       ARRAY_SEARCH(&all, policy->members, policy->nr_members,
			    by_project_and_uid);
}
