// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Loading, unloading and suspending. The rig looks for leaks afterwards. */
#include "support/harness.h"

TEST_F(device, rule_10_before_the_first_list_nobody_is_authorized)
{
	uint64_t instance = status().instance;
	struct spectrometer_status fresh;

	reload_module();
	fresh = status();
	ASSERT_EQ(SPECTROMETER_ABI, fresh.abi);
	ASSERT_EQ(0, fresh.flags);
	ASSERT_EQ(NOBODY, fresh.owner.uid);
	ASSERT_EQ((uid_t)-1, legacy_page->UID);
	ASSERT_EQ(0, legacy_page->owned);
	ASSERT_NE(instance, fresh.instance);
	ASSERT_EQ(-EACCES, CALL(SELF, ACQUIRE));
	ASSERT_EQ(-EACCES, CALL(spawn(KEEPER), ACQUIRE));

	ASSERT_EQ(0, CALL(SELF, SET_POLICY, USUAL_USERS));
	ASSERT_EQ(SPECTROMETER_STATUS_POLICY_LOADED, status().flags);
	spawn_loader(NMR1);
	ASSERT_EQ(1, status().owner.serial);
	ASSERT_EQ(1, status().run.id);
}

/* With nothing else to keep the module in, not even the test's own mapping. */
static struct actor *spawn_alone(void)
{
	close_instrument();
	return spawn(NMR1);
}

static bool pins_the_module_until_killed(struct actor *actor)
{
	REQUIRE(!perform(actor, job_close, 0));
	REQUIRE(unload_module() == -EWOULDBLOCK);
	slay(actor, SIGKILL);
	return EVENTUALLY(!unload_module()) && !load_module();
}

TEST_F(device, a_hold_pins_the_module)
{
	struct actor *holder = spawn_alone();

	ASSERT_EQ(0, CALL(holder, ACQUIRE));
	ASSERT_TRUE(pins_the_module_until_killed(holder));
}

TEST_F(device, a_run_pins_the_module)
{
	struct actor *runner = spawn_alone();

	ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
	STORED(runner, PLAY(1, MS), JUMP(0, MS, 0));
	ASSERT_TRUE(pins_the_module_until_killed(runner));
}

static long job_map(long offset)
{
	return mmap(NULL, 1, PROT_READ, MAP_SHARED, descriptor, offset) ==
	       MAP_FAILED;
}

TEST_F(device, a_mapping_pins_the_module)
{
	struct actor *reader = spawn_alone();

	ASSERT_EQ(0, perform(reader, job_map, 0));
	ASSERT_TRUE(pins_the_module_until_killed(reader));
}

TEST_F(device, the_module_can_go_while_a_former_holder_lives)
{
	struct actor *former = spawn_alone();

	ASSERT_EQ(0, CALL(former, RUN_BEGIN));
	ASSERT_EQ(0, CALL(former, ABORT));
	ASSERT_EQ(0, CALL(former, RELEASE));
	ASSERT_EQ(0, perform(former, job_close, 0));
	ASSERT_TRUE(EVENTUALLY(!unload_module()));
	ASSERT_EQ(0, leave(former));
	ASSERT_EQ(0, load_module());
}

TEST_F(device, each_of_many_loads_works_and_unloads)
{
	for (int loads = setting("ABI_LOADS", 5); loads; loads--) {
		reload_module();
		ASSERT_EQ(0, CALL(SELF, SET_POLICY, USERS(USER(ROOT)),
				  TAG("site")));
		ASSERT_EQ(0, CALL(SELF, RUN_BEGIN,
				  .flags = SPECTROMETER_BEGIN_TRACE));
		STORED(SELF, RETURN(1, US));
		ASSERT_EQ(SPECTROMETER_RESULT_COMPLETED, collect(SELF).result);
		ASSERT_EQ(0, CALL(SELF, RELEASE));
	}
}

TEST_F(device, the_host_does_not_suspend_during_a_run)
{
	struct actor *runner;

	/* A rehearsal, from which the guest would wake by itself. */
	if (write_file("/sys/power/pm_test", "freezer"))
		SKIP(return, "no suspend");
	runner = spawn_runner(NMR1);
	ASSERT_EQ(-EBUSY, write_file("/sys/power/state", "freeze"));
	ASSERT_EQ(SPECTROMETER_RUNNING, status().programmer);
	ASSERT_EQ(0, CALL(runner, ABORT));
	ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
}

TEST_HARNESS_MAIN
