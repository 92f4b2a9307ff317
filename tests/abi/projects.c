// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Projects, and their limits on time and holders. */
#include <time.h>

#include "support/harness.h"

enum {
	SOLIDS = 100,
	LIQUIDS = 200,
	TEACHING = 300
};

#define PROJECTS                                                      \
	.flags = SPECTROMETER_POLICY_PROJECTS,                        \
	USERS({ .uid = NMR1, .project = SOLIDS },                     \
	      { .uid = NMR2, .project = TEACHING }, USER(NMR3)),      \
	MEMBERS({ TEACHING, SPECTROMETER_NO_UID }, { LIQUIDS, NMR1 }, \
		{ SOLIDS, NMR1 })
#define CHARGE(id) .flags = SPECTROMETER_CLAIM_PROJECT, .project = (id)
#define LIMIT(what, amount, how, number)                          \
	{                                                         \
		SOLIDS, SPECTROMETER_RESOURCE_##what,             \
			SPECTROMETER_ACTION_##how, number, amount \
	}

TEST_F(device, without_projects_nothing_is_charged)
{
	struct actor *user = spawn(NMR1);

	ASSERT_EQ(-ENOKEY, CALL(user, ACQUIRE, CHARGE(SOLIDS)));
	ASSERT_EQ(0, CALL(user, ACQUIRE));
	ASSERT_EQ(SPECTROMETER_NO_PROJECT, status().owner.project);
	ASSERT_EQ(0, status().owner.expires_ns);
}

TEST_F(device, an_ownership_is_charged_to_the_default_project_or_the_chosen_one)
{
	struct actor *user = spawn(NMR1);

	ASSERT_EQ(0, CALL(SELF, SET_POLICY, PROJECTS));
	ASSERT_EQ(SOLIDS, GET(user, GET_CALLER).project);
	ASSERT_EQ(0, CALL(user, ACQUIRE));
	ASSERT_EQ(SOLIDS, status().owner.project);
	ASSERT_EQ(SOLIDS, find_event(SPECTROMETER_EVENT_OWNED).project);
	ASSERT_EQ(-EEXIST, CALL(user, ACQUIRE, CHARGE(LIQUIDS)));
	ASSERT_EQ(0, CALL(user, RELEASE));

	ASSERT_EQ(0, CALL(user, ACQUIRE, CHARGE(LIQUIDS)));
	spawn_loader(NMR1);
	ASSERT_EQ(LIQUIDS, status().owner.project);
}

TEST_F(device, nobody_charges_a_project_that_they_are_not_in)
{
	struct actor *user = spawn(NMR3);

	ASSERT_EQ(0, CALL(SELF, SET_POLICY, PROJECTS));
	ASSERT_EQ(-ENOKEY, CALL(user, ACQUIRE));
	ASSERT_EQ(-ENOKEY, CALL(user, ACQUIRE, CHARGE(SOLIDS)));
	ASSERT_EQ(-ENOKEY, CALL(user, RUN_BEGIN, .claim = { CHARGE(999) }));
	ASSERT_EQ(-EACCES, CALL(spawn(VISITOR), ACQUIRE, CHARGE(TEACHING)));
	ASSERT_EQ(0, CALL(user, ACQUIRE, CHARGE(TEACHING)));
}

TEST_F(device, a_waiter_that_lost_its_membership_never_owns)
{
	struct actor *holder, *waiter = spawn(NMR1);

	ASSERT_EQ(0, CALL(SELF, SET_POLICY, PROJECTS));
	holder = spawn_holder(NMR2);
	QUEUE(waiter, ACQUIRE, CHARGE(LIQUIDS), .wait_ns = FOREVER);
	ASSERT_EQ(0, CALL(SELF, SET_POLICY, USUAL_USERS));
	leave(holder);
	ASSERT_EQ(-ENOKEY, finish(waiter));
}

TEST_F(device, waiters_of_one_user_for_two_projects_do_not_share_an_ownership)
{
	struct actor *holder, *solids, *liquids = spawn(NMR1);

	ASSERT_EQ(0, CALL(SELF, SET_POLICY, PROJECTS));
	holder = spawn_holder(NMR2);
	solids = spawn_waiter(NMR1);
	QUEUE(liquids, ACQUIRE, CHARGE(LIQUIDS), .wait_ns = FOREVER);
	leave(holder);
	ASSERT_EQ(0, finish(solids));
	ASSERT_EQ(SOLIDS, status().owner.project);
	ASSERT_EQ(1, status().owner.holders);
}

TEST_F(device, each_threshold_on_holders_acts_as_it_is_crossed)
{
	struct actor *first, *second, *third, *fourth = spawn(NMR1);
	struct spectrometer_event event;

	ASSERT_EQ(0, CALL(SELF, SET_POLICY, PROJECTS,
			  THRESHOLDS(LIMIT(HOLDERS, 3, DENY, 0),
				     LIMIT(HOLDERS, 1, NONE, 0),
				     LIMIT(HOLDERS, 2, SIGNAL, SIGUSR2))));
	first = spawn_holder(NMR1);
	ASSERT_EQ(0, find_event(SPECTROMETER_EVENT_THRESHOLD).type);
	second = spawn_holder(NMR1);
	event = await_event(SPECTROMETER_EVENT_THRESHOLD);
	ASSERT_EQ(SPECTROMETER_ACTION_NONE, event.code);
	ASSERT_EQ(SPECTROMETER_RESOURCE_HOLDERS, event.detail);
	ASSERT_EQ(1, event.value);

	third = spawn_holder(NMR1);
	AWAIT(first->signals[SIGUSR2] && second->signals[SIGUSR2]);
	skip_events();
	ASSERT_EQ(-EDQUOT, CALL(fourth, ACQUIRE));
	event = find_event(SPECTROMETER_EVENT_THRESHOLD);
	ASSERT_EQ(SPECTROMETER_ACTION_DENY, event.code);
	ASSERT_EQ(3, event.value);
	ASSERT_EQ(-EDQUOT, CALL(fourth, RUN_BEGIN));
	ASSERT_EQ(0, CALL(first, RUN_BEGIN));
	leave(third);
	ASSERT_EQ(0, CALL(fourth, ACQUIRE));
	ASSERT_TRUE(holds(first));
	ASSERT_EQ(1, first->signals[SIGUSR2]);
}

TEST_F(device, a_time_limit_signals_then_denies_and_lets_the_run_finish)
{
	struct actor *shell = spawn(NMR1), *runner = spawn(NMR1),
		     *changed = spawn(ROOT);
	struct actor *queued = spawn(NMR1), *next = spawn(NMR2);
	struct spectrometer_owner ownership;

	ASSERT_EQ(0, CALL(SELF, SET_POLICY, PROJECTS));
	ASSERT_EQ(0, CALL(shell, ACQUIRE));
	ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
	ASSERT_EQ(0, perform(changed, job_set_real_uid, NMR1));
	ASSERT_EQ(0, CALL(changed, ACQUIRE));
	ASSERT_EQ(0, perform(changed, job_set_real_uid, NMR3));
	start_pulse(runner);
	QUEUE(queued, RUN_BEGIN, .claim.wait_ns = FOREVER);
	QUEUE(next, ACQUIRE, .wait_ns = FOREVER);

	/* Limits come last, so that a slow host cannot upset the order. */
	ASSERT_EQ(0, CALL(SELF, SET_POLICY, PROJECTS,
			  THRESHOLDS(LIMIT(HOLD_TIME, 1, SIGNAL, SIGUSR2),
				     LIMIT(HOLD_TIME, 1, DENY, 0))));
	ownership = status().owner;
	ASSERT_EQ(ownership.since_ns + SECOND, ownership.expires_ns);
	AWAIT(status().owner.flags & SPECTROMETER_EXPIRED);
	ASSERT_LE(ownership.expires_ns, now());
	AWAIT(shell->signals[SIGUSR2] && runner->signals[SIGUSR2]);
	ASSERT_GT(0, finish(queued));
	ASSERT_EQ(-ETIME, CALL(spawn(NMR1), ACQUIRE));
	ASSERT_EQ(-ETIME, CALL(shell, RUN_BEGIN, .claim.wait_ns = SECOND));
	ASSERT_EQ(SPECTROMETER_RUNNING, status().programmer);

	ASSERT_EQ(0, CALL(runner, STOP, .flags = SPECTROMETER_CONTROL_NOW,
			  .wait_ns = FOREVER));
	ASSERT_EQ(0, finish(next));
	ASSERT_EQ(SPECTROMETER_ENDING_EXPIRED,
		  find_event(SPECTROMETER_EVENT_RELEASED).code);
	ASSERT_FALSE(holds(shell) || holds(changed));
	ASSERT_EQ(1, shell->signals[SIGUSR2]);
	ASSERT_EQ(0, changed->signals[SIGUSR2]);
	ASSERT_EQ(0, status().owner.expires_ns);
}

TEST_F(device,
       a_time_limit_ends_an_idle_ownership_and_a_reload_repeats_no_signal)
{
	struct actor *shell;

	ASSERT_EQ(0, CALL(SELF, SET_POLICY, PROJECTS,
			  THRESHOLDS(LIMIT(HOLD_TIME, 0, SIGNAL, SIGUSR2))));
	shell = spawn_holder(NMR1);
	AWAIT(shell->signals[SIGUSR2]);
	ASSERT_EQ(0, CALL(SELF, SET_POLICY, PROJECTS,
			  THRESHOLDS(LIMIT(HOLD_TIME, 0, SIGNAL, SIGUSR2),
				     LIMIT(HOLD_TIME, 1, DENY, 0))));
	ASSERT_LE(SECOND, await_event(SPECTROMETER_EVENT_RELEASED).value);
	ASSERT_FALSE(holds(shell));
	ASSERT_EQ(1, shell->signals[SIGUSR2]);
}

static void step_clock(time_t seconds)
{
	struct timespec time;

	clock_gettime(CLOCK_REALTIME, &time);
	time.tv_sec += seconds;
	REQUIRE(!clock_settime(CLOCK_REALTIME, &time));
}

TEST_F(device, a_step_of_the_clock_changes_neither_a_limit_nor_the_time_charged)
{
	const time_t day = 24 * 3600;
	struct spectrometer_event released;
	struct snapshot before;
	struct actor *runner;
	bool undisturbed;

	ASSERT_EQ(0, CALL(SELF, SET_POLICY, PROJECTS,
			  THRESHOLDS(LIMIT(HOLD_TIME, 3600, DENY, 0))));
	runner = spawn_runner(NMR1);
	take_snapshot(&before);
	step_clock(day);
	undisturbed = !CALL(runner, ACQUIRE) && unchanged_since(&before);
	leave(runner);
	released = await_event(SPECTROMETER_EVENT_RELEASED);
	step_clock(-day);

	ASSERT_TRUE(undisturbed);
	ASSERT_EQ(released.time_ns - before.status.owner.since_ns,
		  released.value);
	ASSERT_LE(before.status.owner.since_real_ns + day * SECOND,
		  released.time_real_ns);
}

TEST_F(device, a_vast_time_limit_does_not_wrap)
{
	ASSERT_EQ(0, CALL(SELF, SET_POLICY, PROJECTS,
			  THRESHOLDS(LIMIT(HOLD_TIME, 1ULL << 55, DENY, 0),
				     LIMIT(HOLD_TIME, UINT64_MAX, DENY, 0))));
	spawn_runner(NMR1);
	ASSERT_EQ(SPECTROMETER_OWNED, status().owner.flags);
	ASSERT_TRUE(!status().owner.expires_ns ||
		    status().owner.expires_ns > now() + HOUR);
}

TEST_F(device, a_malformed_policy_is_refused_whole)
{
	struct snapshot before;

	take_snapshot(&before);
	ASSERT_EQ(-EINVAL, CALL(SELF, SET_POLICY, USERS(USER(NOBODY))));
	ASSERT_EQ(-EINVAL,
		  CALL(SELF, SET_POLICY, USERS({ .uid = NMR1, .flags = 2 })));
	ASSERT_EQ(-EINVAL, CALL(SELF, SET_POLICY,
				USERS({ .uid = NMR1, .reserved = 1 })));
	ASSERT_EQ(-EINVAL, CALL(SELF, SET_POLICY,
				MEMBERS({ SPECTROMETER_NO_PROJECT, NMR1 })));
	ASSERT_EQ(-EINVAL, CALL(SELF, SET_POLICY, PROJECTS,
				THRESHOLDS({ .resource = 2 })));
	ASSERT_EQ(-EINVAL, CALL(SELF, SET_POLICY, PROJECTS,
				THRESHOLDS({ .action = 3 })));
	ASSERT_EQ(-EINVAL, CALL(SELF, SET_POLICY, PROJECTS,
				THRESHOLDS(LIMIT(HOLDERS, 1, SIGNAL, 0))));
	ASSERT_EQ(-EINVAL, CALL(SELF, SET_POLICY, PROJECTS,
				THRESHOLDS(LIMIT(HOLDERS, 1, SIGNAL, 65))));
	ASSERT_EQ(-EINVAL, CALL(SELF, SET_POLICY, PROJECTS,
				THRESHOLDS(LIMIT(HOLDERS, 1, DENY, SIGTERM))));
	ASSERT_EQ(-EINVAL, CALL(SELF, SET_POLICY, .session_first = 2,
				.session_last = 1));
	ASSERT_TRUE(unchanged_since(&before));
	ASSERT_EQ(0, CALL(spawn(NMR3), ACQUIRE));
}

TEST_HARNESS_MAIN
