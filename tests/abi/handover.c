// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Ending an ownership while its holders live: handover and revoke. */
#include "support/harness.h"

TEST_F(device, handover_passes_the_instrument_straight_to_the_chosen_waiter)
{
	struct actor *shell = spawn_holder(NMR1), *other = spawn_holder(NMR1);
	struct actor *first = spawn_waiter(NMR2), *chosen = spawn_waiter(NMR3);

	ASSERT_EQ(0, CALL(spawn(NMR1), HANDOVER, .uid = NMR3));
	ASSERT_EQ(NMR3, owner());
	ASSERT_EQ(0, finish(chosen));
	ASSERT_FALSE(holds(shell) || holds(other));
	ASSERT_EQ(1, status().owner.holders);
	ASSERT_EQ(SPECTROMETER_ENDING_HANDOVER,
		  find_event(SPECTROMETER_EVENT_RELEASED).code);

	leave(shell);
	ASSERT_EQ(NMR3, owner());
	leave(chosen);
	ASSERT_EQ(0, finish(first));
}

TEST_F(device, handover_needs_a_waiting_user_and_no_run)
{
	struct actor *runner = spawn_runner(NMR1);

	spawn_waiter(NMR2);
	ASSERT_EQ(-EINPROGRESS, CALL(runner, HANDOVER, .uid = NMR2));
	ASSERT_EQ(0, CALL(runner, ABORT));
	ASSERT_EQ(-ESRCH, CALL(runner, HANDOVER, .uid = NMR3));
	ASSERT_EQ(-ESRCH, CALL(runner, HANDOVER, .uid = NMR1));
	ASSERT_TRUE(holds(runner));
}

TEST_F(device, handover_to_a_run_that_cannot_begin_gives_nothing_away)
{
	struct actor *holder = spawn_holder(NMR1), *heir = spawn(NMR2);

	QUEUE(heir, RUN_BEGIN, .claim.wait_ns = FOREVER);
	spawn_waiter(NMR3);
	ASSERT_EQ(0, CALL(SELF, SET_BACKEND,
			  .kind = SPECTROMETER_BACKEND_EXTERNAL));
	ASSERT_EQ(-ESRCH, CALL(holder, HANDOVER, .uid = NMR2));
	ASSERT_TRUE(holds(holder));
}

TEST_F(device, revoke_drops_the_holds_kills_nothing_and_is_recorded)
{
	struct actor *shell = spawn_holder(NMR1), *next = spawn_waiter(NMR2);
	struct spectrometer_event event;

	ASSERT_EQ(-EPERM, CALL(spawn(NMR3), REVOKE));
	ASSERT_EQ(0, CALL(spawn(KEEPER), REVOKE));
	ASSERT_EQ(0, finish(next));
	ASSERT_FALSE(holds(shell));
	ASSERT_EQ(0, legacy_slots(shell->pid));
	ASSERT_EQ(_IOC_NR(SPECTROMETER_IOC_REVOKE),
		  find_event(SPECTROMETER_EVENT_OVERRIDE).detail);
	event = find_event(SPECTROMETER_EVENT_RELEASED);
	ASSERT_EQ(SPECTROMETER_ENDING_REVOKED, event.code);
	ASSERT_EQ(NMR1, event.uid);
	ASSERT_EQ(KEEPER, event.actor);
	ASSERT_EQ(0, leave(shell));
	ASSERT_EQ(NMR2, owner());
}

TEST_F(device, revoke_refuses_during_a_run_unless_it_may_abort)
{
	struct actor *runner = spawn_runner(NMR1), *queued = spawn(NMR1),
		     *keeper = spawn(KEEPER);

	QUEUE(queued, RUN_BEGIN, .claim.wait_ns = FOREVER);
	ASSERT_EQ(-EINPROGRESS, CALL(keeper, REVOKE));
	ASSERT_TRUE(holds(runner));
	ASSERT_EQ(0, CALL(keeper, REVOKE, .flags = SPECTROMETER_REVOKE_ABORT));
	ASSERT_EQ(NOBODY, owner());
	ASSERT_EQ(0, status().outputs);
	ASSERT_EQ(-ECANCELED, finish(queued));
	ASSERT_EQ(SPECTROMETER_RESULT_ABORTED, collect(runner).result);
	ASSERT_EQ(SPECTROMETER_CAUSE_REVOKED, collect(runner).cause);
	ASSERT_EQ(KEEPER, collect(runner).ended_by);
}

TEST_F(device, revoke_of_a_past_ownership_spares_the_present_one)
{
	struct actor *first = spawn_holder(NMR1), *keeper = spawn(KEEPER);
	uint64_t serial = status().owner.serial;

	leave(first);
	ASSERT_EQ(-ESRCH, CALL(keeper, REVOKE));
	spawn_holder(NMR2);
	ASSERT_EQ(-ESRCH, CALL(keeper, REVOKE, .serial = serial));
	ASSERT_EQ(0, CALL(keeper, REVOKE, .serial = serial + 1));
}

TEST_HARNESS_MAIN
