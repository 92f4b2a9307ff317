// SPDX-License-Identifier: GPL-2.0
/* Every call, for every kind of caller. */
#include "kmod/ownership/permission.h"
#include "lab.h"

/* Calls that the contract treats alike */
enum group {
	LOOK,
	CLAIM,
	STEER,
	END,
	HAND_OVER,
	SUPERVISE,
	ADMINISTER,
	GROUPS
};

static const struct {
	unsigned int cmd;
	enum group group;
} calls[] = {
	{ SPECTROMETER_IOC_GET_CALLER, LOOK },
	{ SPECTROMETER_IOC_GET_BACKEND, LOOK },
	{ SPECTROMETER_IOC_GET_TAG, LOOK },
	{ SPECTROMETER_IOC_LIST, LOOK },
	{ SPECTROMETER_IOC_SEEK_EVENTS, LOOK },
	{ SPECTROMETER_IOC_RUN_TRACE, LOOK },
	{ SPECTROMETER_IOC_RUN_INFO, LOOK },
	{ SPECTROMETER_IOC_GET_PROTECTION, LOOK },
	{ SPECTROMETER_IOC_RUN_BREACH, LOOK },
	{ SPECTROMETER_IOC_RUN_OPEN_GATE, LOOK },
	{ SPECTROMETER_IOC_ACQUIRE, CLAIM },
	{ SPECTROMETER_IOC_RUN_BEGIN, CLAIM },
	{ SPECTROMETER_IOC_RELEASE, STEER },
	{ SPECTROMETER_IOC_RUN_STORE, STEER },
	{ SPECTROMETER_IOC_RUN_WRITE, STEER },
	{ SPECTROMETER_IOC_PAUSE, STEER },
	{ SPECTROMETER_IOC_CONTINUE, STEER },
	{ SPECTROMETER_IOC_TRIGGER, STEER },
	{ SPECTROMETER_IOC_CONDITION, STEER },
	{ SPECTROMETER_IOC_STOP, END },
	{ SPECTROMETER_IOC_ABORT, END },
	{ SPECTROMETER_IOC_HANDOVER, HAND_OVER },
	{ SPECTROMETER_IOC_REVOKE, SUPERVISE },
	{ SPECTROMETER_IOC_SET_SESSION, SUPERVISE },
	{ SPECTROMETER_IOC_SET_POLICY, ADMINISTER },
	{ SPECTROMETER_IOC_SET_BACKEND, ADMINISTER },
	{ SPECTROMETER_IOC_GUARD, ADMINISTER },
	{ SPECTROMETER_IOC_PLAYER_ATTACH, ADMINISTER },
	{ SPECTROMETER_IOC_PLAYER_ORDER, ADMINISTER },
	{ SPECTROMETER_IOC_PLAYER_FETCH, ADMINISTER },
	{ SPECTROMETER_IOC_PLAYER_REPORT, ADMINISTER },
	{ SPECTROMETER_IOC_SET_PROTECTION, ADMINISTER },
	{ SPECTROMETER_IOC_RECLAIM, ADMINISTER },
	{ SPECTROMETER_IOC_KEEP_EVENTS, ADMINISTER },
};

/* In each list of refusals, a group that is left out is allowed. */
static const int to_a_visitor[GROUPS] = {
	[CLAIM] = -EACCES,     [STEER] = -EACCES,     [END] = -EACCES,
	[HAND_OVER] = -EACCES, [SUPERVISE] = -EACCES,
};

static const int to_the_owner[GROUPS] = {
	[SUPERVISE] = -EPERM,
};

static const int to_another_user[GROUPS] = {
	[STEER] = -EBUSY,
	[END] = -EBUSY,
	[HAND_OVER] = -EBUSY,
	[SUPERVISE] = -EPERM,
};

/* Also proves that CAP_SYS_ADMIN decides its own calls, and no others. */
static void expect_refusals(struct lab *lab, uid_t uid,
			    const int refusals[GROUPS])
{
	struct spm_caller user = { .uid = uid };
	struct spm_caller admin = { .uid = uid, .admin = true };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(calls); i++) {
		bool for_admin = calls[i].group == ADMINISTER;
		unsigned int nr = _IOC_NR(calls[i].cmd);
		int refusal = refusals[calls[i].group];

		KUNIT_EXPECT_EQ_MSG(lab->test,
				    spm_permission_check(&lab->own, user, nr),
				    for_admin ? -EPERM : refusal,
				    "call %#x by %u", nr, uid);
		KUNIT_EXPECT_EQ_MSG(lab->test,
				    spm_permission_check(&lab->own, admin, nr),
				    refusal, "call %#x by admin %u", nr, uid);
	}
}

static void before_the_first_list_everyone_is_a_visitor(struct kunit *test)
{
	expect_refusals(lab_create(test), KEEPER, to_a_visitor);
}

static void an_unlisted_user_can_only_look_even_as_root(struct kunit *test)
{
	struct lab *lab = test->priv;

	expect_refusals(lab, VISITOR, to_a_visitor);
	expect_refusals(lab, 0, to_a_visitor);
	lab_begin(lab, NMR1, 0);
	expect_refusals(lab, VISITOR, to_a_visitor);
	expect_refusals(lab, 0, to_a_visitor);
}

static void
a_listed_user_may_claim_or_stop_while_nobody_owns(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const int refusals[GROUPS] = {
		[STEER] = -ESRCH,
		[HAND_OVER] = -ESRCH,
		[SUPERVISE] = -EPERM,
	};

	expect_refusals(lab, NMR1, refusals);
	/* The last owner's uid is remembered, and counts for nothing. */
	lab_exit(lab, lab_acquire(lab, NMR1, 0));
	expect_refusals(lab, NMR1, refusals);
}

static void the_run_is_the_owners_to_steer(struct kunit *test)
{
	struct lab *lab = test->priv;

	lab_begin(lab, NMR1, 0);
	expect_refusals(lab, NMR1, to_the_owner);
	expect_refusals(lab, NMR2, to_another_user);
}

static void a_former_owner_is_just_another_user(struct kunit *test)
{
	struct lab *lab = test->priv;

	lab_exit(lab, lab_acquire(lab, NMR1, 0));
	lab_begin(lab, NMR2, 0);
	expect_refusals(lab, NMR1, to_another_user);
	expect_refusals(lab, NMR2, to_the_owner);
}

static void a_super_user_may_end_but_not_steer_anothers_run(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const int refusals[GROUPS] = {
		[STEER] = -EBUSY,
		[HAND_OVER] = -EBUSY,
	};

	lab_begin(lab, NMR1, 0);
	expect_refusals(lab, KEEPER, refusals);
}

static void a_delisted_owner_may_only_see_the_run_through(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const int refusals[GROUPS] = {
		[CLAIM] = -EACCES,
		[HAND_OVER] = -EACCES,
		[SUPERVISE] = -EACCES,
	};
	struct lab_claim *run = lab_begin(lab, KEEPER, 0);

	lab_delist(lab, KEEPER);
	expect_refusals(lab, KEEPER, refusals);
	lab_exit(lab, run);
	expect_refusals(lab, KEEPER, to_a_visitor);
}

static void a_new_list_takes_the_owners_star_away_at_once(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const int none[GROUPS];
	struct spm_policy *policy = lab_policy(lab, 0);

	lab_acquire(lab, KEEPER, 0);
	expect_refusals(lab, KEEPER, none);
	policy->users[0].flags = 0;
	lab_load(lab, policy);
	expect_refusals(lab, KEEPER, to_the_owner);
}

static void any_other_call_is_for_nobody(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_caller mightiest = { .uid = KEEPER, .admin = true };
	unsigned int nr, allowed = 0;

	lab_acquire(lab, KEEPER, 0);
	for (nr = 0; nr <= _IOC_NRMASK; nr++)
		allowed += !spm_permission_check(&lab->own, mightiest, nr);
	/* INHIBIT is of two groups, so it has a test of its own. */
	KUNIT_EXPECT_EQ(test, allowed, ARRAY_SIZE(calls) + 1);
}

static void the_capability_is_sought_only_where_it_counts(struct kunit *test)
{
	unsigned int i, nr;

	for (i = 0; i < ARRAY_SIZE(calls); i++) {
		nr = _IOC_NR(calls[i].cmd);
		KUNIT_EXPECT_EQ_MSG(test, spm_permission_needs_admin(nr),
				    calls[i].group == ADMINISTER, "call %#x",
				    nr);
	}
}

static void a_super_user_or_an_administrator_may_inhibit(struct kunit *test)
{
	struct spm_caller root = { 0, true }, keeper = { KEEPER },
			  user = { NMR1 };
	const struct spm_ownership *own = &((struct lab *)test->priv)->own;
	const unsigned int nr = SPM_NR(INHIBIT);

	KUNIT_EXPECT_EQ(test, spm_permission_check(own, root, nr), 0);
	KUNIT_EXPECT_EQ(test, spm_permission_check(own, keeper, nr), 0);
	KUNIT_EXPECT_EQ(test, spm_permission_check(own, user, nr), -EPERM);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_super_user_or_an_administrator_may_inhibit),
	KUNIT_CASE(before_the_first_list_everyone_is_a_visitor),
	KUNIT_CASE(an_unlisted_user_can_only_look_even_as_root),
	KUNIT_CASE(a_listed_user_may_claim_or_stop_while_nobody_owns),
	KUNIT_CASE(the_run_is_the_owners_to_steer),
	KUNIT_CASE(a_former_owner_is_just_another_user),
	KUNIT_CASE(a_super_user_may_end_but_not_steer_anothers_run),
	KUNIT_CASE(a_delisted_owner_may_only_see_the_run_through),
	KUNIT_CASE(a_new_list_takes_the_owners_star_away_at_once),
	KUNIT_CASE(any_other_call_is_for_nobody),
	KUNIT_CASE(the_capability_is_sought_only_where_it_counts),
	{}
};

static struct kunit_suite permission_suite = {
	.name = "spectrometer-permission",
	.init = lab_init,
	.test_cases = cases,
};

kunit_test_suite(permission_suite);
