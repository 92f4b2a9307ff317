// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The daemon that guards other devices. */
#include "support/harness.h"

static bool is_guarded(void)
{
	return status().flags & SPECTROMETER_STATUS_GUARD_ATTACHED;
}

TEST_F(device, the_guard_confirms_each_ownership)
{
	struct actor *guard = spawn(ROOT);
	struct spectrometer_event event;

	ASSERT_EQ(0, CALL(guard, GUARD, 0));
	ASSERT_TRUE(is_guarded());
	spawn_holder(NMR1);
	ASSERT_NE(status().owner.serial, status().guarded);
	ASSERT_EQ(0, CALL(guard, GUARD, status().owner.serial));
	ASSERT_EQ(status().owner.serial, status().guarded);
	ASSERT_EQ(0, find_event(SPECTROMETER_EVENT_GUARD).value);
	event = find_event(SPECTROMETER_EVENT_GUARD);
	ASSERT_EQ(1, event.code);
	ASSERT_EQ(status().owner.serial, event.value);
}

TEST_F(device, there_is_one_guard_and_its_death_disturbs_no_run)
{
	struct actor *guard = spawn(ROOT), *second = spawn(ROOT);

	spawn_runner(NMR1);
	ASSERT_EQ(0, CALL(guard, GUARD, 0));
	ASSERT_EQ(-EBUSY, CALL(second, GUARD, 0));
	ASSERT_EQ(0, perform(second, job_reopen, 0));
	ASSERT_TRUE(is_guarded());
	slay(guard, SIGKILL);
	ASSERT_FALSE(is_guarded());
	ASSERT_EQ(SPECTROMETER_RUNNING, status().programmer);
	ASSERT_EQ(0, CALL(second, GUARD, 0));
}

TEST_HARNESS_MAIN
