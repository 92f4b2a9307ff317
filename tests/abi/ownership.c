// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Who may own the instrument, and what ownership allows. */
#include <sched.h>
#include <sys/prctl.h>

#include "support/harness.h"

#define PARENT .flags = SPECTROMETER_CLAIM_PARENT

TEST_F(device, rule_1_an_unlisted_user_can_look_but_not_change)
{
	struct actor *visitor = spawn(VISITOR);

	ASSERT_EQ(-EACCES, CALL(visitor, ACQUIRE));
	ASSERT_EQ(-EACCES, CALL(visitor, RUN_BEGIN));
	ASSERT_EQ(NOBODY, owner());
	spawn_runner(NMR1);
	ASSERT_EQ(-EACCES, CALL(visitor, ACQUIRE, .wait_ns = FOREVER));
	ASSERT_EQ(-EACCES, CALL(visitor, ABORT));
	ASSERT_EQ(SPECTROMETER_RUNNING, status().programmer);
	ASSERT_EQ(1, list(visitor, SPECTROMETER_LIST_HOLDERS).count);
}

TEST_F(device, rule_1_a_caller_is_told_its_standing)
{
	struct spectrometer_caller caller = GET(spawn(VISITOR), GET_CALLER);

	ASSERT_EQ(SPECTROMETER_ABI, caller.abi);
	ASSERT_EQ(VISITOR, caller.uid);
	ASSERT_EQ(0, caller.flags);
	ASSERT_EQ(SPECTROMETER_NO_PROJECT, caller.project);
	ASSERT_EQ(SPECTROMETER_CALLER_ADMIN, GET(SELF, GET_CALLER).flags);
	ASSERT_EQ(SPECTROMETER_CALLER_LISTED | SPECTROMETER_CALLER_SUPER,
		  GET(spawn(KEEPER), GET_CALLER).flags);
	ASSERT_EQ(SPECTROMETER_CALLER_LISTED | SPECTROMETER_CALLER_OWNER |
			  SPECTROMETER_CALLER_HOLDER,
		  GET(spawn_holder(NMR1), GET_CALLER).flags);
	ASSERT_EQ(SPECTROMETER_CALLER_LISTED | SPECTROMETER_CALLER_OWNER,
		  GET(spawn(NMR1), GET_CALLER).flags);
}

TEST_F(device, rule_2_one_user_owns_at_a_time)
{
	struct actor *second = spawn(NMR2);

	spawn_holder(NMR1);
	ASSERT_EQ(-EBUSY, CALL(second, ACQUIRE));
	ASSERT_EQ(-EBUSY, CALL(second, RUN_BEGIN));
	ASSERT_EQ(-EBUSY, CALL(spawn(KEEPER), ACQUIRE));
	ASSERT_EQ(NMR1, owner());
	ASSERT_EQ(1, status().owner.holders);
}

TEST_F(device, rule_2_beginning_a_run_takes_an_unowned_instrument)
{
	ASSERT_TRUE(holds(spawn_loader(NMR1)));
	ASSERT_EQ(NMR1, owner());
}

TEST_F(device, rule_3_ownership_lasts_until_the_last_holder_has_exited)
{
	struct actor *shell = spawn_holder(NMR1), *runner = spawn_runner(NMR1);
	uint64_t serial = status().owner.serial;

	ASSERT_EQ(2, status().owner.holders);
	leave(shell);
	ASSERT_EQ(NMR1, owner());
	ASSERT_EQ(serial, status().owner.serial);
	ASSERT_EQ(SPECTROMETER_RUNNING, status().programmer);
	ASSERT_EQ(0, CALL(runner, ABORT));
	ASSERT_EQ(NMR1, owner());
	leave(runner);
	ASSERT_EQ(NOBODY, owner());
}

TEST_F(device, to_hold_twice_is_to_hold_once)
{
	struct actor *holder = spawn_holder(NMR1);

	ASSERT_EQ(0, CALL(holder, ACQUIRE));
	ASSERT_EQ(1, status().owner.holders);
	ASSERT_EQ(-ESRCH, CALL(spawn(NMR1), RELEASE));
	ASSERT_EQ(0, CALL(holder, RELEASE));
	ASSERT_EQ(NOBODY, owner());
	ASSERT_EQ(-ESRCH, CALL(holder, RELEASE));
}

TEST_F(device, rule_4_a_command_makes_its_parent_the_holder)
{
	struct actor *shell = spawn(NMR1), *command = spawn_child(shell);

	ASSERT_EQ(0, CALL(command, ACQUIRE, PARENT));
	ASSERT_FALSE(holds(command));
	leave(command);
	ASSERT_TRUE(holds(shell));
	ASSERT_EQ(1, legacy_slots(shell->pid));
	ASSERT_EQ(0, CALL(spawn_child(shell), RELEASE,
			  .flags = SPECTROMETER_RELEASE_PARENT));
	ASSERT_EQ(NOBODY, owner());
}

TEST_F(device, a_killed_script_frees_the_instrument_at_once)
{
	struct actor *script = spawn(NMR1), *command = spawn_child(script);
	struct actor *next = spawn(NMR2);

	ASSERT_EQ(0, CALL(command, ACQUIRE, PARENT));
	leave(command);
	slay(script, SIGKILL);
	ASSERT_EQ(0, CALL(next, ACQUIRE));
}

TEST_F(device, rule_5_a_program_cannot_let_go_before_its_run_has_ended)
{
	struct actor *runner = spawn_runner(NMR1);

	ASSERT_EQ(-EINPROGRESS, CALL(runner, RELEASE));
	ASSERT_FALSE(perform(runner, job_poll, POLLPRI));
	ASSERT_EQ(SPECTROMETER_RESULT_NONE, GET(runner, RUN_INFO).result);
	ASSERT_EQ(0, CALL(runner, ABORT));
	ASSERT_TRUE(perform(runner, job_poll, POLLPRI));
	ASSERT_EQ(0, CALL(runner, RELEASE));
}

TEST_F(device, rule_6_a_second_user_has_no_control_of_the_run)
{
	struct actor *second = spawn(NMR2);
	struct snapshot before;

	spawn_runner(NMR1);
	take_snapshot(&before);
	ASSERT_EQ(-EBUSY, CALL(second, RUN_BEGIN));
	ASSERT_EQ(-EBUSY, CALL(second, CONTINUE));
	ASSERT_EQ(-EBUSY, CALL(second, STOP));
	ASSERT_EQ(-EBUSY, CALL(second, ABORT));
	ASSERT_EQ(-EBUSY, CALL(second, CONDITION, SPECTROMETER_REQUEST_STOP,
			       SPECTROMETER_COND_SCAN, 0));
	ASSERT_TRUE(unchanged_since(&before));
}

TEST_F(device, rule_7_a_super_user_stops_and_aborts_but_gains_nothing_else)
{
	struct actor *runner = spawn_runner(NMR1), *keeper = spawn(KEEPER);

	ASSERT_EQ(-EBUSY, CALL(keeper, PAUSE));
	ASSERT_EQ(-EBUSY, CALL(keeper, TRIGGER));
	ASSERT_EQ(0, CALL(keeper, ABORT));
	ASSERT_EQ(KEEPER, collect(runner).ended_by);

	ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
	ASSERT_EQ(0, CALL(keeper, STOP, .wait_ns = FOREVER));
	ASSERT_EQ(SPECTROMETER_RESULT_HALTED, collect(runner).result);
	ASSERT_EQ(KEEPER, collect(runner).ended_by);
	ASSERT_EQ(NMR1, owner());
}

static long job_set_effective_uid(long uid)
{
	return outcome(setresuid(-1, uid, -1));
}

TEST_F(device, rule_10_the_user_is_the_real_uid_at_each_call)
{
	struct actor *actor = spawn(ROOT), *disguised = spawn(ROOT);

	ASSERT_EQ(0, perform(disguised, job_set_real_uid, VISITOR));
	ASSERT_EQ(0, perform(disguised, job_set_effective_uid, NMR1));
	ASSERT_EQ(-EACCES, CALL(disguised, ACQUIRE));

	ASSERT_EQ(0, perform(actor, job_set_real_uid, NMR1));
	ASSERT_EQ(0, CALL(actor, RUN_BEGIN));
	ASSERT_EQ(NMR1, owner());
	ASSERT_EQ(0, perform(actor, job_set_real_uid, NMR2));
	ASSERT_EQ(-EBUSY, CALL(actor, ABORT));
	ASSERT_EQ(-EBUSY, CALL(actor, RUN_WRITE, STATES(PLAY(1, MS)), LAST));
}

TEST_F(device, rule_10_a_descriptor_that_is_handed_on_grants_nothing)
{
	struct actor *runner = spawn(ROOT), *visitor = spawn_child(runner);

	ASSERT_EQ(0, perform(runner, job_become, NMR1));
	ASSERT_EQ(0, perform(visitor, job_become, VISITOR));
	ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
	ASSERT_EQ(-EACCES, CALL(visitor, RUN_WRITE, STATES(PLAY(1, MS)), LAST));
	ASSERT_EQ(-EACCES, CALL(visitor, ABORT));
	ASSERT_EQ(-EPERM, CALL(visitor, SET_POLICY, USERS(SUPER(VISITOR))));
	ASSERT_EQ(SPECTROMETER_LOADING, status().programmer);
}

TEST_F(device, rule_10_root_is_not_special_unless_listed)
{
	struct actor *runner = spawn_runner(NMR1);

	ASSERT_EQ(-EACCES, CALL(SELF, ABORT));
	ASSERT_EQ(-EACCES, CALL(SELF, REVOKE));
	leave(runner);
	ASSERT_EQ(-EACCES, CALL(SELF, ACQUIRE));
	ASSERT_EQ(0, CALL(SELF, SET_POLICY, USERS(USER(ROOT))));
	ASSERT_EQ(0, CALL(spawn(ROOT), ACQUIRE));
	ASSERT_EQ(ROOT, owner());
}

static long job_enter_user_namespace(long inner_uid)
{
	char map[32];

	snprintf(map, sizeof(map), "%ld %u 1", inner_uid, getuid());
	REQUIRE(!unshare(CLONE_NEWUSER));
	return write_file("/proc/self/uid_map", map);
}

TEST_F(device, rule_10_a_user_namespace_gains_nothing)
{
	const uid_t disguises[] = { ROOT, KEEPER };

	spawn_runner(NMR1);
	for (size_t i = 0; i < ARRAY_SIZE(disguises); i++) {
		struct actor *visitor = spawn(VISITOR);

		ASSERT_EQ(0, perform(visitor, job_enter_user_namespace,
				     disguises[i]));
		ASSERT_EQ(VISITOR, GET(visitor, GET_CALLER).uid);
		ASSERT_EQ(0, GET(visitor, GET_CALLER).flags);
		ASSERT_EQ(-EACCES, CALL(visitor, ABORT));
		ASSERT_EQ(-EPERM,
			  CALL(visitor, SET_POLICY, USERS(SUPER(VISITOR))));
		ASSERT_EQ(-EPERM, CALL(visitor, SET_BACKEND));
	}
}

TEST_F(device, a_former_owners_descriptor_can_do_nothing)
{
	struct actor *former = spawn_runner(NMR1);
	struct snapshot before;

	ASSERT_EQ(0, CALL(former, ABORT));
	ASSERT_EQ(0, CALL(former, RELEASE));
	spawn_loader(NMR2);
	take_snapshot(&before);
	ASSERT_EQ(-EPIPE, CALL(former, RUN_WRITE, STATES(PLAY(1, MS)), LAST));
	ASSERT_EQ(-EPIPE, CALL(former, RUN_STORE, STATES(RETURN(1, MS))));
	ASSERT_EQ(-EBUSY, CALL(former, ABORT));
	ASSERT_EQ(-EBUSY, CALL(former, TRIGGER));
	ASSERT_EQ(-EBUSY, CALL(former, RELEASE));
	ASSERT_EQ(NMR1, GET(former, RUN_INFO).uid);
	ASSERT_TRUE(unchanged_since(&before));
}

TEST_F(device, rule_12_a_parent_of_another_user_is_refused)
{
	struct actor *command = spawn_child(spawn(ROOT));

	ASSERT_EQ(0, perform(command, job_become, NMR1));
	ASSERT_EQ(-EXDEV, CALL(command, ACQUIRE, PARENT));
	ASSERT_EQ(NOBODY, owner());
}

static long job_become_subreaper(long on)
{
	return outcome(prctl(PR_SET_CHILD_SUBREAPER, on));
}

TEST_F(device, rule_12_a_subreaper_does_not_inherit_the_claim)
{
	struct actor *manager = spawn(NMR1), *shell, *command;

	ASSERT_EQ(0, perform(manager, job_become_subreaper, 1));
	shell = spawn_child(manager);
	command = spawn_child(shell);
	leave(shell);
	ASSERT_EQ(-ECHILD, CALL(command, ACQUIRE, PARENT));
	ASSERT_EQ(NOBODY, owner());

	/* One that holds already, as a session does, gains nothing by it. */
	ASSERT_EQ(0, CALL(manager, ACQUIRE));
	ASSERT_EQ(0, CALL(command, ACQUIRE, PARENT));
	ASSERT_EQ(1, status().owner.holders);
}

static long job_get_parent(long unused __attribute__((unused)))
{
	return getppid();
}

TEST_F(device, rule_12_init_does_not_inherit_the_claim)
{
	struct actor *shell = spawn(ROOT), *command = spawn_child(shell);

	ASSERT_EQ(0, CALL(SELF, SET_POLICY, USERS(USER(ROOT))));
	ASSERT_EQ(0, job_become_subreaper(0));
	leave(shell);
	ASSERT_EQ(1, perform(command, job_get_parent, 0));
	ASSERT_EQ(-ECHILD, CALL(command, ACQUIRE, PARENT));
	ASSERT_EQ(NOBODY, owner());
}

TEST_F(device, rule_13_a_removed_user_keeps_the_run_but_starts_nothing)
{
	struct actor *runner = spawn_loader(NMR1), *shell = spawn(NMR1);

	unlist(NMR1);
	start_pulse(runner);
	ASSERT_EQ(-EACCES, CALL(shell, ACQUIRE));
	ASSERT_EQ(-ETIMEDOUT, CALL(shell, STOP));
	ASSERT_EQ(0, CALL(shell, ABORT));
	ASSERT_EQ(SPECTROMETER_RESULT_ABORTED, collect(runner).result);
	ASSERT_EQ(-EACCES, CALL(runner, RUN_BEGIN));
	ASSERT_EQ(0, CALL(runner, RELEASE));
	ASSERT_EQ(-EACCES, CALL(runner, ABORT));
}

TEST_F(device, rule_13_a_list_is_replaced_whole_or_not_at_all)
{
	struct actor *old = spawn(NMR1), *new = spawn(VISITOR);

	ASSERT_EQ(-EINVAL, CALL(SELF, SET_POLICY, .digest = 7,
				USERS(USER(VISITOR), USER(NMR2), USER(NMR2))));
	ASSERT_EQ(0, status().policy_digest);
	ASSERT_EQ(SPECTROMETER_CALLER_LISTED, GET(old, GET_CALLER).flags);
	ASSERT_EQ(0, GET(new, GET_CALLER).flags);

	ASSERT_EQ(0, CALL(SELF, SET_POLICY, .digest = 7, USERS(USER(VISITOR))));
	ASSERT_EQ(7, status().policy_digest);
	ASSERT_EQ(0, GET(old, GET_CALLER).flags);
	ASSERT_EQ(SPECTROMETER_CALLER_LISTED, GET(new, GET_CALLER).flags);

	ASSERT_EQ(0, CALL(SELF, SET_POLICY));
	ASSERT_EQ(-EACCES, CALL(new, ACQUIRE));
}

TEST_F(device, rule_15_whoever_is_refused_can_see_who_owns_and_since_when)
{
	uint64_t earliest = real_now();
	struct spectrometer_status seen;

	ASSERT_EQ(0, CALL(spawn(NMR1), ACQUIRE, .note = "back at 3"));
	ASSERT_EQ(-EBUSY, CALL(spawn(NMR2), ACQUIRE, .note = "mine"));
	ASSERT_EQ(0, CALL(spawn(NMR1), ACQUIRE));
	seen = status();
	ASSERT_EQ(NMR1, seen.owner.uid);
	ASSERT_STREQ("back at 3", seen.note);
	ASSERT_LE(earliest, seen.owner.since_real_ns);
	ASSERT_GE(real_now(), seen.owner.since_real_ns);
}

TEST_HARNESS_MAIN
