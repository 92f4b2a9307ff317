// SPDX-License-Identifier: GPL-2.0
/* The list of users, with their projects and limits, as sorted arrays. */
#include <linux/bsearch.h>
#include <linux/err.h>
#include <linux/signal.h>
#include <linux/slab.h>
#include <linux/sort.h>

#include "policy.h"

static int order(u64 a, u64 b)
{
	return (a > b) - (a < b);
}

static int compare_users(const void *left, const void *right)
{
	const struct spectrometer_user *a = left, *b = right;

	return order(a->uid, b->uid);
}

static int compare_members(const void *left, const void *right)
{
	const struct spectrometer_member *a = left, *b = right;

	return order(a->project, b->project) ?: order(a->uid, b->uid);
}

static int compare_thresholds(const void *left, const void *right)
{
	const struct spectrometer_threshold *a = left, *b = right;

	if (a->project != b->project)
		return order(a->project, b->project);
	if (a->resource != b->resource)
		return order(a->resource, b->resource);
	return order(a->value, b->value) ?: order(a->action, b->action);
}

static int check_head(const struct spectrometer_policy *head)
{
	if (head->flags & ~SPECTROMETER_POLICY_PROJECTS || head->reserved ||
	    head->session_first > head->session_last ||
	    head->tag_size > SPECTROMETER_MAX_TAG)
		return -EINVAL;
	if (head->nr_users > SPECTROMETER_MAX_USERS ||
	    head->nr_members > SPECTROMETER_MAX_MEMBERS ||
	    head->nr_thresholds > SPECTROMETER_MAX_THRESHOLDS)
		return -E2BIG;
	return 0;
}

struct spm_policy *spm_policy_alloc(const struct spectrometer_policy *head)
{
	struct spm_policy *policy;
	int ret = check_head(head);

	if (ret)
		return ERR_PTR(ret);
	policy = kzalloc(sizeof(*policy), GFP_KERNEL);
	if (!policy)
		return ERR_PTR(-ENOMEM);

	policy->head = *head;
	if (!head->session_last) {
		policy->head.session_first = 1;
		policy->head.session_last = U64_MAX;
	}
	policy->users =
		kvcalloc(head->nr_users, sizeof(*policy->users), GFP_KERNEL);
	policy->members = kvcalloc(head->nr_members, sizeof(*policy->members),
				   GFP_KERNEL);
	policy->thresholds = kvcalloc(head->nr_thresholds,
				      sizeof(*policy->thresholds), GFP_KERNEL);
	if (!policy->users || !policy->members || !policy->thresholds) {
		spm_policy_free(policy);
		return ERR_PTR(-ENOMEM);
	}
	return policy;
}

void spm_policy_free(struct spm_policy *policy)
{
	if (!policy)
		return;
	kvfree(policy->thresholds);
	kvfree(policy->members);
	kvfree(policy->users);
	kfree(policy);
}

static bool user_is_valid(const struct spectrometer_user *user)
{
	return user->uid != SPECTROMETER_NO_UID && !user->reserved &&
	       !(user->flags & ~SPECTROMETER_USER_SUPER);
}

static bool threshold_is_valid(const struct spectrometer_threshold *threshold)
{
	bool signals = threshold->action == SPECTROMETER_ACTION_SIGNAL;

	return threshold->project != SPECTROMETER_NO_PROJECT &&
	       threshold->resource <= SPECTROMETER_RESOURCE_HOLDERS &&
	       threshold->action <= SPECTROMETER_ACTION_DENY &&
	       signals == !!threshold->signal &&
	       valid_signal(threshold->signal);
}

/* A loader that sends an array in order is spared the sort. */
static void put_in_order(void *array, u32 count, size_t size,
			 cmp_func_t compare)
{
	u32 i;

	for (i = 1; i < count; i++) {
		if (compare(array + (i - 1) * size, array + i * size) > 0) {
			sort(array, count, size, compare, NULL);
			return;
		}
	}
}

int spm_policy_seal(struct spm_policy *policy)
{
	const struct spectrometer_policy *head = &policy->head;
	const struct spectrometer_user *users = policy->users;
	u32 i;

	put_in_order(policy->users, head->nr_users, sizeof(*policy->users),
		     compare_users);
	put_in_order(policy->members, head->nr_members,
		     sizeof(*policy->members), compare_members);
	put_in_order(policy->thresholds, head->nr_thresholds,
		     sizeof(*policy->thresholds), compare_thresholds);

	for (i = 0; i < head->nr_users; i++) {
		if (!user_is_valid(&users[i]) ||
		    (i && users[i].uid == users[i - 1].uid))
			return -EINVAL;
	}
	for (i = 0; i < head->nr_members; i++) {
		if (policy->members[i].project == SPECTROMETER_NO_PROJECT)
			return -EINVAL;
	}
	for (i = 0; i < head->nr_thresholds; i++) {
		if (!threshold_is_valid(&policy->thresholds[i]))
			return -EINVAL;
	}
	return 0;
}

const struct spectrometer_user *spm_policy_user(const struct spm_policy *policy,
						uid_t uid)
{
	struct spectrometer_user key = { .uid = uid };

	if (!policy)
		return NULL;
	return __inline_bsearch(&key, policy->users, policy->head.nr_users,
				sizeof(key), compare_users);
}

static bool has_member(const struct spm_policy *policy, u32 project, uid_t uid)
{
	struct spectrometer_member key = { .project = project, .uid = uid };

	return bsearch(&key, policy->members, policy->head.nr_members,
		       sizeof(key), compare_members);
}

bool spm_policy_is_member(const struct spm_policy *policy, u32 project,
			  uid_t uid)
{
	return policy && (has_member(policy, project, uid) ||
			  has_member(policy, project, SPECTROMETER_NO_UID));
}

static const struct spectrometer_threshold *
threshold_at(const struct spm_policy *policy, u32 index,
	     const struct spectrometer_threshold *like)
{
	const struct spectrometer_threshold *found;

	if (index == policy->head.nr_thresholds)
		return NULL;
	found = &policy->thresholds[index];
	if (found->project != like->project ||
	    found->resource != like->resource)
		return NULL;
	return found;
}

const struct spectrometer_threshold *
spm_policy_threshold(const struct spm_policy *policy, u32 project, u8 resource,
		     u64 from)
{
	struct spectrometer_threshold key = {
		.project = project,
		.resource = resource,
		.value = from,
	};
	u32 low = 0, high, middle;

	if (!policy)
		return NULL;
	for (high = policy->head.nr_thresholds; low < high;) {
		middle = (low + high) / 2;
		if (compare_thresholds(&policy->thresholds[middle], &key) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return threshold_at(policy, low, &key);
}

const struct spectrometer_threshold *
spm_policy_next_threshold(const struct spm_policy *policy,
			  const struct spectrometer_threshold *threshold)
{
	return threshold_at(policy, threshold - policy->thresholds + 1,
			    threshold);
}
