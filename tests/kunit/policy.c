// SPDX-License-Identifier: GPL-2.0
/* Checking, sorting and searching the list of users, projects and limits. */
#include <linux/signal.h>

#include "lab.h"

#define HOLD_TIME SPECTROMETER_RESOURCE_HOLD_TIME
#define HOLDERS SPECTROMETER_RESOURCE_HOLDERS

static void no_policy_lists_nobody_and_limits_nothing(struct kunit *test)
{
	KUNIT_EXPECT_NULL(test, spm_policy_user(NULL, 0));
	KUNIT_EXPECT_FALSE(test, spm_policy_is_member(NULL, SOLIDS, NMR1));
	KUNIT_EXPECT_NULL(test, spm_policy_threshold(NULL, SOLIDS, HOLDERS, 0));
}

static void an_empty_list_is_valid_and_lists_nobody(struct kunit *test)
{
	static const struct spectrometer_policy head;
	struct spm_policy *policy = spm_policy_alloc(&head);

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, policy);
	KUNIT_EXPECT_EQ(test, spm_policy_seal(policy), 0);
	KUNIT_EXPECT_NULL(test, spm_policy_user(policy, 0));
	KUNIT_EXPECT_FALSE(test, spm_policy_is_member(policy, 0, 0));
	KUNIT_EXPECT_NULL(test, spm_policy_threshold(policy, 0, HOLD_TIME, 0));
	spm_policy_free(policy);
}

static void a_bad_or_oversized_head_is_refused(struct kunit *test)
{
	static const struct {
		struct spectrometer_policy head;
		int error;
	} heads[] = {
		{ { .flags = SPECTROMETER_POLICY_PROJECTS << 1 }, -EINVAL },
		{ { .reserved = 1 }, -EINVAL },
		{ { .session_first = 2, .session_last = 1 }, -EINVAL },
		{ { .tag_size = SPECTROMETER_MAX_TAG + 1 }, -EINVAL },
		{ { .tag_size = SPECTROMETER_MAX_TAG }, 0 },
		{ { .nr_users = SPECTROMETER_MAX_USERS + 1 }, -E2BIG },
		{ { .nr_members = SPECTROMETER_MAX_MEMBERS + 1 }, -E2BIG },
		{ { .nr_thresholds = SPECTROMETER_MAX_THRESHOLDS + 1 },
		  -E2BIG },
	};
	struct spm_policy *policy;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(heads); i++) {
		policy = spm_policy_alloc(&heads[i].head);
		KUNIT_EXPECT_EQ_MSG(test, PTR_ERR_OR_ZERO(policy),
				    heads[i].error, "head %u", i);
		if (!IS_ERR(policy))
			spm_policy_free(policy);
	}
}

static void a_malformed_or_repeated_user_is_refused(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const struct spectrometer_user users[] = {
		{ .uid = SPECTROMETER_NO_UID },
		{ .uid = VISITOR, .flags = SPECTROMETER_USER_SUPER << 1 },
		{ .uid = VISITOR, .reserved = 1 },
		{ .uid = NMR3 },
	};
	struct spm_policy *policy;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(users); i++) {
		policy = lab_policy(lab, 0);
		policy->users[0] = users[i];
		KUNIT_EXPECT_EQ_MSG(test, spm_policy_seal(policy), -EINVAL,
				    "user %u", i);
	}
}

static void a_member_of_no_project_is_refused(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_policy *policy = lab_policy(lab, 0);

	policy->members[0].project = SPECTROMETER_NO_PROJECT;
	KUNIT_EXPECT_EQ(test, spm_policy_seal(policy), -EINVAL);
}

static void a_malformed_threshold_is_refused(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const struct spectrometer_threshold thresholds[] = {
		{ .project = SPECTROMETER_NO_PROJECT },
		{ .resource = HOLDERS + 1 },
		{ .action = SPECTROMETER_ACTION_DENY + 1 },
		{ .action = SPECTROMETER_ACTION_SIGNAL },
		{ .action = SPECTROMETER_ACTION_SIGNAL, .signal = _NSIG + 1 },
		{ .action = SPECTROMETER_ACTION_DENY, .signal = SIGTERM },
	};
	struct spm_policy *policy = lab_policy(lab, 1);
	unsigned int i;

	KUNIT_EXPECT_EQ(test, spm_policy_seal(policy), 0);
	for (i = 0; i < ARRAY_SIZE(thresholds); i++) {
		policy->thresholds[0] = thresholds[i];
		KUNIT_EXPECT_EQ_MSG(test, spm_policy_seal(policy), -EINVAL,
				    "threshold %u", i);
	}
}

static void exactly_the_listed_uids_are_found_in_any_order(struct kunit *test)
{
	static const struct spectrometer_policy head = { .nr_users = 1000 };
	/* Even, and scatters uids on both sides of the sign bit. */
	const u32 stride = 0x9e3779b6;
	struct spm_policy *policy = spm_policy_alloc(&head);
	const struct spectrometer_user *user;
	u32 i, found = 0, strangers = 0;

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, policy);
	for (i = 0; i < head.nr_users; i++) {
		policy->users[i].uid = i * stride;
		policy->users[i].project = i;
	}
	KUNIT_EXPECT_EQ(test, spm_policy_seal(policy), 0);
	for (i = 0; i < head.nr_users; i++) {
		user = spm_policy_user(policy, i * stride);
		found += user && user->project == i;
		strangers += !!spm_policy_user(policy, i * stride + 1);
	}
	KUNIT_EXPECT_EQ(test, found, head.nr_users);
	KUNIT_EXPECT_EQ(test, strangers, 0);
	spm_policy_free(policy);
}

static void a_project_admits_its_members_or_everyone(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_policy *policy = lab_policy(lab, 0);

	swap(policy->members[0], policy->members[1]);
	KUNIT_EXPECT_EQ(test, spm_policy_seal(policy), 0);
	KUNIT_EXPECT_TRUE(test, spm_policy_is_member(policy, SOLIDS, NMR1));
	KUNIT_EXPECT_FALSE(test, spm_policy_is_member(policy, SOLIDS, NMR2));
	KUNIT_EXPECT_TRUE(test, spm_policy_is_member(policy, TEACHING, NMR2));
	KUNIT_EXPECT_FALSE(test,
			   spm_policy_is_member(policy, TEACHING + 1, NMR2));
}

static void thresholds_ascend_within_a_project_and_resource(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const struct spectrometer_threshold thresholds[] = {
		{ .project = TEACHING, .resource = HOLDERS, .value = 1 },
		{ .project = SOLIDS,
		  .resource = HOLD_TIME,
		  .value = 1ULL << 32 },
		{ .project = SOLIDS, .resource = HOLDERS, .value = 4 },
		{ .project = SOLIDS, .resource = HOLD_TIME, .value = 60 },
	};
	struct spm_policy *policy = lab_policy(lab, ARRAY_SIZE(thresholds));
	const struct spectrometer_threshold *first, *second, *other;

	memcpy(policy->thresholds, thresholds, sizeof(thresholds));
	KUNIT_EXPECT_EQ(test, spm_policy_seal(policy), 0);

	first = spm_policy_threshold(policy, SOLIDS, HOLD_TIME, 60);
	second = spm_policy_threshold(policy, SOLIDS, HOLD_TIME, 61);
	other = spm_policy_threshold(policy, SOLIDS, HOLDERS, 0);
	KUNIT_ASSERT_TRUE(test, first && second && other);
	KUNIT_EXPECT_EQ(test, first->value, 60);
	KUNIT_EXPECT_EQ(test, second->value, 1ULL << 32);
	KUNIT_EXPECT_PTR_EQ(test, spm_policy_next_threshold(policy, first),
			    second);
	KUNIT_EXPECT_NULL(test, spm_policy_next_threshold(policy, second));
	KUNIT_EXPECT_NULL(test, spm_policy_next_threshold(policy, other));
	KUNIT_EXPECT_NULL(test,
			  spm_policy_threshold(policy, TEACHING, HOLDERS, 2));
}

static struct kunit_case cases[] = {
	KUNIT_CASE(no_policy_lists_nobody_and_limits_nothing),
	KUNIT_CASE(an_empty_list_is_valid_and_lists_nobody),
	KUNIT_CASE(a_bad_or_oversized_head_is_refused),
	KUNIT_CASE(a_malformed_or_repeated_user_is_refused),
	KUNIT_CASE(a_member_of_no_project_is_refused),
	KUNIT_CASE(a_malformed_threshold_is_refused),
	KUNIT_CASE(exactly_the_listed_uids_are_found_in_any_order),
	KUNIT_CASE(a_project_admits_its_members_or_everyone),
	KUNIT_CASE(thresholds_ascend_within_a_project_and_resource),
	{}
};

static struct kunit_suite policy_suite = {
	.name = "spectrometer-policy",
	.init = lab_init,
	.test_cases = cases,
};

kunit_test_suite(policy_suite);
