// SPDX-License-Identifier: GPL-2.0
/* What an ownership is charged to, its limits, and its handle and tag. */
#include "lab.h"

#define THRESHOLD(kind, limit, effect, number)                               \
	{                                                                    \
		.project = SOLIDS, .resource = SPECTROMETER_RESOURCE_##kind, \
		.action = SPECTROMETER_ACTION_##effect, .signal = (number),  \
		.value = (limit),                                            \
	}

static const struct spectrometer_threshold one_hour[] = {
	THRESHOLD(HOLD_TIME, 3600, DENY, 0),
};

static void load_projects(struct lab *lab,
			  const struct spectrometer_threshold *thresholds,
			  u32 count)
{
	struct spm_policy *policy = lab_policy(lab, count);
	u32 i;

	policy->head.flags = SPECTROMETER_POLICY_PROJECTS;
	for (i = 0; i < count; i++)
		policy->thresholds[i] = thresholds[i];
	lab_load(lab, policy);
}

static struct lab_claim *charge(struct lab *lab, uid_t uid, u32 project,
				u64 wait_ns)
{
	struct lab_claim *claim = lab_prepare(lab, uid);

	claim->terms.flags = SPECTROMETER_CLAIM_PROJECT;
	claim->terms.project = project;
	claim->terms.wait_ns = wait_ns;
	lab_submit(lab, claim);
	return claim;
}

static int claim_handle(struct lab *lab, uid_t uid, u64 handle)
{
	struct lab_claim *claim = lab_prepare(lab, uid);

	claim->terms.flags = SPECTROMETER_CLAIM_SESSION;
	claim->terms.session = handle;
	return lab_submit(lab, claim);
}

static int claim_tag(struct lab *lab, uid_t uid, const char *tag)
{
	struct lab_claim *claim = lab_prepare(lab, uid);

	claim->terms.flags = SPECTROMETER_CLAIM_TAG;
	claim->terms.tag_size = strlen(tag);
	claim->waiter.tag = (const u8 *)tag;
	return lab_submit(lab, claim);
}

static void load_handles(struct lab *lab, u64 first, u64 last, u64 next)
{
	struct spm_policy *policy = lab_policy(lab, 0);

	policy->head.session_first = first;
	policy->head.session_last = last;
	policy->head.session_next = next;
	lab_load(lab, policy);
}

static u64 next_handle(struct lab *lab)
{
	lab_exit(lab, lab_acquire(lab, NMR1, 0));
	return lab->page.status->owner.session;
}

static void a_site_without_projects_charges_nothing(struct kunit *test)
{
	struct lab *lab = test->priv;

	lab_acquire(lab, NMR1, 0);
	KUNIT_EXPECT_EQ(test, lab->page.status->owner.project,
			SPECTROMETER_NO_PROJECT);
	/* An ownership from before there were projects can still be joined. */
	load_projects(lab, NULL, 0);
	KUNIT_EXPECT_EQ(test, verdict(lab_acquire(lab, NMR1, 0)), 0);
	KUNIT_EXPECT_EQ(test, lab->page.status->owner.project,
			SPECTROMETER_NO_PROJECT);
}

static void only_a_member_can_charge_a_project(struct kunit *test)
{
	struct lab *lab = test->priv;

	load_projects(lab, NULL, 0);
	KUNIT_EXPECT_EQ(test, verdict(charge(lab, KEEPER, SOLIDS, 0)), -ENOKEY);
	KUNIT_EXPECT_EQ(test,
			verdict(charge(lab, NMR1, SPECTROMETER_NO_PROJECT, 0)),
			-ENOKEY);
	KUNIT_EXPECT_EQ(test, verdict(lab_acquire(lab, NMR3, 0)), -ENOKEY);
	KUNIT_EXPECT_EQ(test, verdict(charge(lab, VISITOR, TEACHING, 0)),
			-EACCES);
	KUNIT_EXPECT_EQ(test, verdict(charge(lab, NMR3, TEACHING, 0)), 0);
	KUNIT_EXPECT_EQ(test, lab->page.status->owner.project, TEACHING);
}

static void another_project_takes_another_ownership(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *first, *joined, *waiting;

	load_projects(lab, NULL, 0);
	first = lab_acquire(lab, NMR1, 0);
	KUNIT_EXPECT_EQ(test, lab->page.status->owner.project, SOLIDS);
	joined = charge(lab, NMR1, SOLIDS, 0);
	KUNIT_EXPECT_EQ(test, verdict(joined), 0);
	KUNIT_EXPECT_EQ(test, verdict(charge(lab, NMR1, TEACHING, 0)), -EEXIST);

	waiting = charge(lab, NMR1, TEACHING, SPECTROMETER_FOREVER);
	lab_exit(lab, first);
	lab_exit(lab, joined);
	KUNIT_EXPECT_EQ(test, verdict(waiting), 0);
	KUNIT_EXPECT_EQ(test, lab->page.status->owner.project, TEACHING);
	KUNIT_EXPECT_EQ(test, lab->page.status->owner.serial, 2);
}

static void a_time_limit_ends_an_idle_ownership_on_the_dot(struct kunit *test)
{
	struct lab *lab = test->priv;

	load_projects(lab, one_hour, ARRAY_SIZE(one_hour));
	lab_acquire(lab, NMR1, 0);
	lab_acquire(lab, NMR2, SPECTROMETER_FOREVER);
	KUNIT_EXPECT_EQ(test, lab->page.status->owner.expires_ns,
			lab->now + SECONDS(3600));
	KUNIT_EXPECT_EQ(test, spm_ownership_deadline(&lab->own),
			lab->now + SECONDS(3600));
	lab_pass(lab, SECONDS(3600) - 1);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR1);
	lab_pass(lab, 1);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR2);
	KUNIT_EXPECT_EQ(test, lab_event(lab, SPECTROMETER_EVENT_RELEASED)->code,
			SPECTROMETER_ENDING_EXPIRED);
	KUNIT_EXPECT_EQ(test, spm_ownership_deadline(&lab->own), SPM_NEVER);
}

static void a_time_limit_lets_only_the_present_run_finish(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *queued;

	load_projects(lab, one_hour, ARRAY_SIZE(one_hour));
	lab_begin(lab, NMR1, 0);
	queued = lab_begin(lab, NMR1, SPECTROMETER_FOREVER);
	lab_pass(lab, SECONDS(3600));
	KUNIT_EXPECT_EQ(test, lab->prog.state, SPECTROMETER_LOADING);
	KUNIT_EXPECT_TRUE(test,
			  lab->page.status->owner.flags & SPECTROMETER_EXPIRED);
	KUNIT_EXPECT_EQ(test, verdict(queued), -ETIME);
	KUNIT_EXPECT_EQ(test, verdict(lab_acquire(lab, NMR1, 0)), -ETIME);
	lab_end_run(lab, SPECTROMETER_RESULT_COMPLETED, SPECTROMETER_NO_UID);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), SPECTROMETER_NO_UID);
}

static void a_reload_can_lift_or_impose_a_time_limit(struct kunit *test)
{
	struct lab *lab = test->priv;

	load_projects(lab, one_hour, ARRAY_SIZE(one_hour));
	lab_begin(lab, NMR1, 0);
	lab_pass(lab, SECONDS(3600));
	load_projects(lab, NULL, 0);
	lab_end_run(lab, SPECTROMETER_RESULT_COMPLETED, SPECTROMETER_NO_UID);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR1);
	load_projects(lab, one_hour, ARRAY_SIZE(one_hour));
	KUNIT_EXPECT_EQ(test, lab_owner(lab), SPECTROMETER_NO_UID);
}

static void the_longest_time_limit_does_not_wrap_round(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const struct spectrometer_threshold longest[] = {
		THRESHOLD(HOLD_TIME, U64_MAX, DENY, 0),
	};
	u64 century = SECONDS(100ULL * 365 * 24 * 3600);

	load_projects(lab, longest, ARRAY_SIZE(longest));
	lab_acquire(lab, NMR1, 0);
	lab_pass(lab, century);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR1);
	KUNIT_EXPECT_LE(test, lab->page.status->owner.expires_ns, KTIME_MAX);
}

static void a_threshold_signals_each_holder_once(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const struct spectrometer_threshold warning[] = {
		THRESHOLD(HOLD_TIME, 60, SIGNAL, SIGUSR1),
	};
	struct lab_claim *first, *leaving, *last;
	struct pid *pid;

	load_projects(lab, warning, ARRAY_SIZE(warning));
	first = lab_acquire(lab, NMR1, 0);
	leaving = lab_acquire(lab, NMR1, 0);
	last = lab_acquire(lab, NMR1, 0);
	lab_pass(lab, SECONDS(60));
	KUNIT_EXPECT_EQ(test, lab_take_signal(lab, &pid), SIGUSR1);
	KUNIT_EXPECT_PTR_EQ(test, pid, first->candidate.watch.pid);
	lab_exit(lab, leaving);
	KUNIT_EXPECT_EQ(test, lab_take_signal(lab, &pid), SIGUSR1);
	KUNIT_EXPECT_PTR_EQ(test, pid, last->candidate.watch.pid);

	load_projects(lab, warning, ARRAY_SIZE(warning));
	KUNIT_EXPECT_EQ(test, lab_take_signal(lab, &pid), 0);
	KUNIT_EXPECT_EQ(test,
			lab_count_events(lab, SPECTROMETER_EVENT_THRESHOLD), 1);
}

static void a_signal_with_a_denial_still_finds_the_holders(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const struct spectrometer_threshold both[] = {
		THRESHOLD(HOLD_TIME, 60, DENY, 0),
		THRESHOLD(HOLD_TIME, 60, SIGNAL, SIGTERM),
	};
	struct pid *pid;

	load_projects(lab, both, ARRAY_SIZE(both));
	lab_acquire(lab, NMR1, 0);
	lab_pass(lab, SECONDS(60));
	KUNIT_EXPECT_EQ(test, lab_take_signal(lab, &pid), SIGTERM);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), SPECTROMETER_NO_UID);
}

static void an_unsent_signal_never_reaches_the_next_owner(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const struct spectrometer_threshold fatal[] = {
		THRESHOLD(HOLD_TIME, 60, SIGNAL, SIGKILL),
	};
	struct lab_claim *owner;
	struct pid *pid;

	load_projects(lab, fatal, ARRAY_SIZE(fatal));
	owner = lab_acquire(lab, NMR1, 0);
	lab_acquire(lab, NMR2, SPECTROMETER_FOREVER);
	lab_pass(lab, SECONDS(60));
	lab_exit(lab, owner);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR2);
	KUNIT_EXPECT_EQ(test, lab_take_signal(lab, &pid), 0);
}

static void a_limit_on_holders_refuses_only_those_beyond_it(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const struct spectrometer_threshold few[] = {
		THRESHOLD(HOLDERS, 1, NONE, 0),
		THRESHOLD(HOLDERS, 2, DENY, 0),
	};
	struct lab_claim *first;

	load_projects(lab, few, ARRAY_SIZE(few));
	first = lab_acquire(lab, NMR1, 0);
	KUNIT_EXPECT_EQ(test,
			lab_count_events(lab, SPECTROMETER_EVENT_THRESHOLD), 0);
	KUNIT_EXPECT_EQ(test, verdict(lab_acquire(lab, NMR1, 0)), 0);
	KUNIT_EXPECT_EQ(test,
			lab_event(lab, SPECTROMETER_EVENT_THRESHOLD)->value, 1);
	KUNIT_EXPECT_EQ(test, verdict(lab_acquire(lab, NMR1, 0)), -EDQUOT);
	KUNIT_EXPECT_EQ(
		test,
		lab_submit(lab, lab_prepare_for(lab, NMR1, first->waiter.task)),
		0);
	lab_exit(lab, first);
	KUNIT_EXPECT_EQ(test, verdict(lab_acquire(lab, NMR1, 0)), 0);
}

static void a_denied_request_crosses_its_threshold_once(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const struct spectrometer_threshold both[] = {
		THRESHOLD(HOLDERS, 1, DENY, 0),
		THRESHOLD(HOLDERS, 1, SIGNAL, SIGUSR1),
	};
	struct pid *pid;

	load_projects(lab, both, ARRAY_SIZE(both));
	lab_acquire(lab, NMR1, 0);
	KUNIT_EXPECT_EQ(test, verdict(lab_acquire(lab, NMR1, 0)), -EDQUOT);
	KUNIT_EXPECT_EQ(test, lab_take_signal(lab, &pid), SIGUSR1);
	KUNIT_EXPECT_EQ(test, verdict(lab_acquire(lab, NMR1, 0)), -EDQUOT);
	KUNIT_EXPECT_EQ(test, lab_take_signal(lab, &pid), 0);
}

static void handles_wrap_round_within_their_range(struct kunit *test)
{
	struct lab *lab = test->priv;

	load_handles(lab, U64_MAX - 1, U64_MAX, 0);
	KUNIT_EXPECT_EQ(test, next_handle(lab), U64_MAX - 1);
	KUNIT_EXPECT_EQ(test, next_handle(lab), U64_MAX);
	KUNIT_EXPECT_EQ(test, next_handle(lab), U64_MAX - 1);
}

static void a_reload_moves_the_next_handle_only_forwards(struct kunit *test)
{
	struct lab *lab = test->priv;

	KUNIT_EXPECT_EQ(test, next_handle(lab), 1);
	load_handles(lab, 1, 100, 50);
	KUNIT_EXPECT_EQ(test, next_handle(lab), 50);
	load_handles(lab, 1, 100, 20);
	KUNIT_EXPECT_EQ(test, next_handle(lab), 51);
	load_handles(lab, 1, 100, 101);
	KUNIT_EXPECT_EQ(test, next_handle(lab), 52);
}

static void only_a_super_user_chooses_a_handle(struct kunit *test)
{
	struct lab *lab = test->priv;

	KUNIT_EXPECT_EQ(test, claim_handle(lab, NMR1, 77), -EPERM);
	KUNIT_EXPECT_EQ(test, claim_handle(lab, KEEPER, 77), 0);
	KUNIT_EXPECT_EQ(test, lab->page.status->owner.session, 77);
	KUNIT_EXPECT_EQ(test, claim_handle(lab, KEEPER, 77), 0);
	KUNIT_EXPECT_EQ(test, claim_handle(lab, KEEPER, 78), -EEXIST);
}

static void a_tag_is_set_only_as_the_ownership_begins(struct kunit *test)
{
	struct lab *lab = test->priv;

	KUNIT_EXPECT_EQ(test, claim_tag(lab, NMR1, "grant 7"), 0);
	KUNIT_EXPECT_EQ(test, claim_tag(lab, NMR1, "grant 7"), 0);
	KUNIT_EXPECT_EQ(test, claim_tag(lab, NMR1, "grant 8"), -EEXIST);
	KUNIT_EXPECT_EQ(test, claim_tag(lab, NMR1, "grant"), -EEXIST);
	KUNIT_EXPECT_EQ(test, lab_count_events(lab, SPECTROMETER_EVENT_TAG), 1);
}

static void every_ownership_reports_the_default_tag(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_policy *policy = lab_policy(lab, 0);

	policy->head.tag_size = 4;
	memcpy(policy->tag, "site", 4);
	lab_load(lab, policy);
	lab_exit(lab, lab_acquire(lab, NMR1, 0));
	lab_acquire(lab, NMR2, 0);
	KUNIT_EXPECT_EQ(test, lab_count_events(lab, SPECTROMETER_EVENT_TAG), 2);
	KUNIT_EXPECT_STREQ(test, lab_event(lab, SPECTROMETER_EVENT_TAG)->text,
			   "site");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_site_without_projects_charges_nothing),
	KUNIT_CASE(only_a_member_can_charge_a_project),
	KUNIT_CASE(another_project_takes_another_ownership),
	KUNIT_CASE(a_time_limit_ends_an_idle_ownership_on_the_dot),
	KUNIT_CASE(a_time_limit_lets_only_the_present_run_finish),
	KUNIT_CASE(a_reload_can_lift_or_impose_a_time_limit),
	KUNIT_CASE(the_longest_time_limit_does_not_wrap_round),
	KUNIT_CASE(a_threshold_signals_each_holder_once),
	KUNIT_CASE(a_signal_with_a_denial_still_finds_the_holders),
	KUNIT_CASE(an_unsent_signal_never_reaches_the_next_owner),
	KUNIT_CASE(a_limit_on_holders_refuses_only_those_beyond_it),
	KUNIT_CASE(a_denied_request_crosses_its_threshold_once),
	KUNIT_CASE(handles_wrap_round_within_their_range),
	KUNIT_CASE(a_reload_moves_the_next_handle_only_forwards),
	KUNIT_CASE(only_a_super_user_chooses_a_handle),
	KUNIT_CASE(a_tag_is_set_only_as_the_ownership_begins),
	KUNIT_CASE(every_ownership_reports_the_default_tag),
	{}
};

static struct kunit_suite projects_suite = {
	.name = "spectrometer-projects",
	.init = lab_init,
	.test_cases = cases,
};

kunit_test_suite(projects_suite);
