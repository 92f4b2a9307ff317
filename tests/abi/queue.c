// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Waiting for ownership, and waiting for the programmer. */
#include "support/harness.h"

static struct actor *spawn_queued_run(uid_t uid)
{
	struct actor *actor = spawn(uid);

	QUEUE(actor, RUN_BEGIN, .claim.wait_ns = FOREVER);
	return actor;
}

TEST_F(device, the_first_to_come_is_the_first_served)
{
	struct actor *holder = spawn_holder(NMR1), *waiters[3];
	struct listing queue;

	waiters[0] = spawn_waiter(NMR3);
	waiters[1] = spawn_waiter(KEEPER);
	waiters[2] = spawn(NMR2);
	QUEUE(waiters[2], ACQUIRE, .wait_ns = HOUR, .note = "overnight");
	queue = list(spawn(VISITOR), SPECTROMETER_LIST_QUEUE);
	ASSERT_EQ(3, queue.count);
	ASSERT_STREQ("overnight", queue.entries[2].note);
	for (int i = 0; i < 3; i++) {
		ASSERT_EQ(waiters[i]->pid, queue.entries[i].pid);
		leave(holder);
		holder = waiters[i];
		ASSERT_EQ(0, finish(holder));
		ASSERT_EQ(holder->uid, owner());
		ASSERT_EQ(2 - i, status().waiters);
	}
	ASSERT_STREQ("overnight", status().note);
}

TEST_F(device, ownership_passes_with_no_gap_for_a_latecomer)
{
	struct actor *holder = spawn_holder(NMR1), *waiter = spawn_waiter(NMR2);

	ASSERT_EQ(0, CALL(holder, RELEASE));
	ASSERT_EQ(NMR2, owner());
	ASSERT_EQ(-EBUSY, CALL(holder, ACQUIRE));
	ASSERT_EQ(0, finish(waiter));
}

TEST_F(device, all_waiters_of_the_new_owner_come_in_together)
{
	struct actor *holder = spawn_holder(NMR1), *first = spawn_waiter(NMR2);
	struct actor *other = spawn_waiter(NMR3), *last = spawn_waiter(NMR2);

	ASSERT_EQ(0, CALL(holder, RELEASE));
	ASSERT_EQ(2, status().owner.holders);
	ASSERT_EQ(0, finish(first));
	ASSERT_EQ(0, finish(last));
	ASSERT_EQ(other->pid, list(SELF, SPECTROMETER_LIST_QUEUE).entries->pid);
}

TEST_F(device, a_waiter_that_timed_out_was_interrupted_or_died_never_owns)
{
	struct actor *holder = spawn_holder(NMR1), *waiter = spawn(NMR2);
	uint64_t began = now();

	ASSERT_EQ(-ETIMEDOUT, CALL(waiter, ACQUIRE, .wait_ns = 20 * MS));
	ASSERT_LE(began + 20 * MS, now());
	ASSERT_EQ(-EINTR, interrupt(spawn_waiter(NMR3)));
	slay(spawn_waiter(KEEPER), SIGKILL);
	ASSERT_EQ(0, status().waiters);
	ASSERT_EQ(0, CALL(holder, RELEASE));
	ASSERT_EQ(NOBODY, owner());
	ASSERT_EQ(NMR1, status().owner.uid);
}

TEST_F(device, a_waiter_that_lost_its_parent_never_owns)
{
	struct actor *holder = spawn_holder(NMR1), *shell = spawn(NMR2);
	struct actor *command = spawn_child(shell);

	QUEUE(command, ACQUIRE, .flags = SPECTROMETER_CLAIM_PARENT,
	      .wait_ns = FOREVER);
	slay(shell, SIGKILL);
	ASSERT_EQ(0, CALL(holder, RELEASE));
	ASSERT_EQ(-ECHILD, finish(command));
	ASSERT_EQ(NMR1, status().owner.uid);
}

TEST_F(device, a_waiting_command_brings_its_parent_in)
{
	struct actor *holder = spawn_holder(NMR1), *shell = spawn(NMR2);
	struct actor *command = spawn_child(shell);

	QUEUE(command, ACQUIRE, .flags = SPECTROMETER_CLAIM_PARENT,
	      .wait_ns = FOREVER);
	leave(holder);
	ASSERT_EQ(0, finish(command));
	leave(command);
	ASSERT_TRUE(holds(shell));
}

TEST_F(device, a_waiter_that_lost_its_authorization_never_owns)
{
	struct actor *holder = spawn_holder(NMR1),
		     *removed = spawn_waiter(NMR2);
	struct actor *next = spawn_waiter(NMR3);

	unlist(NMR2);
	ASSERT_EQ(-EACCES, finish(removed));
	leave(holder);
	ASSERT_EQ(0, finish(next));
}

TEST_F(device, an_interrupted_waiter_regains_its_place)
{
	struct actor *holder = spawn_holder(NMR1), *first = spawn_waiter(NMR2);

	spawn_waiter(NMR3);
	ASSERT_EQ(-EINTR, interrupt(first));
	QUEUE(first, ACQUIRE, .wait_ns = FOREVER);
	leave(holder);
	ASSERT_EQ(0, finish(first));
}

TEST_F(device, a_killed_waiter_leaves_no_place_on_a_shared_descriptor)
{
	struct actor *parent = spawn(NMR2), *child = spawn_child(parent);
	struct actor *second;

	spawn_holder(NMR1);
	QUEUE(child, ACQUIRE, .wait_ns = FOREVER);
	second = spawn_waiter(NMR3);
	slay(child, SIGKILL);
	QUEUE(parent, ACQUIRE, .wait_ns = FOREVER);
	ASSERT_EQ(second->pid,
		  list(SELF, SPECTROMETER_LIST_QUEUE).entries->pid);
}

TEST_F(device, a_place_that_has_been_passed_is_lost)
{
	struct actor *holder = spawn_holder(NMR1), *first = spawn_waiter(NMR2);
	struct actor *second = spawn_waiter(NMR3),
		     *third = spawn_waiter(KEEPER);

	ASSERT_EQ(-EINTR, interrupt(first));
	leave(holder);
	ASSERT_EQ(0, finish(second));
	QUEUE(first, ACQUIRE, .wait_ns = FOREVER);
	ASSERT_EQ(third->pid, list(SELF, SPECTROMETER_LIST_QUEUE).entries->pid);
}

TEST_F(device, three_runs_queued_for_the_night_all_play_before_the_next_user)
{
	struct actor *holder = spawn_holder(NMR2), *runs[3], *next;

	for (int i = 0; i < 3; i++)
		runs[i] = spawn_queued_run(NMR1);
	next = spawn_waiter(NMR3);
	ASSERT_EQ(SPECTROMETER_PROCESS_RUNS,
		  list(SELF, SPECTROMETER_LIST_QUEUE).entries->flags);
	leave(holder);
	for (int i = 0; i < 3; i++) {
		ASSERT_EQ(0, finish(runs[i]));
		ASSERT_TRUE(EVENTUALLY(
			list(SELF, SPECTROMETER_LIST_RUN_QUEUE).count ==
			2U - i));
		ASSERT_EQ(3 - i, status().owner.holders);
		STREAM(runs[i], PLAY(1, US));
		ASSERT_EQ(SPECTROMETER_RESULT_COMPLETED,
			  collect(runs[i]).result);
		leave(runs[i]);
	}
	ASSERT_EQ(0, finish(next));
}

TEST_F(device, a_latecomer_cannot_take_the_programmer_from_a_queued_run)
{
	struct actor *runner = spawn_runner(NMR1),
		     *queued = spawn_queued_run(NMR1);

	ASSERT_EQ(0, CALL(runner, ABORT));
	ASSERT_EQ(-EINPROGRESS, CALL(runner, RUN_BEGIN));
	ASSERT_EQ(0, finish(queued));
}

TEST_F(device, a_queued_run_keeps_the_ownership_when_the_running_one_dies)
{
	struct actor *runner = spawn_runner(NMR1), *other = spawn_waiter(NMR2);
	struct actor *queued = spawn_queued_run(NMR1);

	slay(runner, SIGKILL);
	ASSERT_EQ(0, finish(queued));
	ASSERT_EQ(NMR1, status().run.uid);
	ASSERT_FALSE(has_answered(other));
}

TEST_F(device, a_run_that_gave_up_waiting_keeps_its_hold)
{
	struct actor *impatient = spawn(NMR1);

	spawn_runner(NMR1);
	ASSERT_EQ(-ETIMEDOUT, CALL(impatient, RUN_BEGIN, .claim.wait_ns = MS));
	ASSERT_TRUE(holds(impatient));
	ASSERT_EQ(0, status().waiters);
}

TEST_F(device, a_run_does_not_wait_for_itself)
{
	ASSERT_EQ(-EINPROGRESS,
		  CALL(spawn_runner(NMR1), RUN_BEGIN, .claim.wait_ns = SECOND));
}

TEST_F(device, a_queued_run_that_loses_its_hold_or_its_listing_never_begins)
{
	struct actor *runner = spawn_runner(NMR1), *shell = spawn(NMR1);
	struct actor *command = spawn_child(shell),
		     *removed = spawn_queued_run(NMR1);

	QUEUE(shell, RUN_BEGIN, .claim.wait_ns = FOREVER);
	ASSERT_EQ(0,
		  CALL(command, RELEASE, .flags = SPECTROMETER_RELEASE_PARENT));
	ASSERT_EQ(-ECANCELED, finish(shell));
	unlist(NMR1);
	ASSERT_EQ(0, CALL(runner, ABORT));
	ASSERT_EQ(-EACCES, finish(removed));
	ASSERT_EQ(SPECTROMETER_IDLE, status().programmer);
}

TEST_HARNESS_MAIN
