// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Choosing a back end, and GPIO configurations that no command would send. */
#include <sys/mount.h>
#include <sys/stat.h>

#include "support/harness.h"
#include "support/injection.h"

#define SIMULATED "/sys/kernel/config/gpio-sim/abi"
#define GPIO(...)                          \
	.kind = SPECTROMETER_BACKEND_GPIO, \
	.gpio = { .chip = "abi", __VA_ARGS__ }
#define TWO_LINES .nr_lines = 2, .offsets = { 0, 1 }
#define TRIGGER(offset) .flags = SPECTROMETER_GPIO_TRIGGER, .trigger = (offset)

TEST_F(device, the_simulator_can_do_everything)
{
	struct spectrometer_abilities can =
		GET(spawn(VISITOR), GET_BACKEND).abilities;

	ASSERT_EQ(UINT64_MAX, can.lines);
	ASSERT_EQ(SPECTROMETER_CAN_ALL | SPECTROMETER_CAN_GATE, can.features);
	ASSERT_STREQ("simulator", can.name);
}

TEST_F(device, during_a_run_only_the_same_configuration_can_be_set)
{
	struct snapshot before;

	spawn_runner(NMR1);
	take_snapshot(&before);
	ASSERT_EQ(-EINPROGRESS, CALL(SELF, SET_BACKEND, .idle = 1));
	ASSERT_EQ(0, CALL(SELF, SET_BACKEND));
	ASSERT_TRUE(unchanged_since(&before));
}

TEST_F(device, a_malformed_configuration_is_refused)
{
	struct snapshot before;

	take_snapshot(&before);
	ASSERT_EQ(-EINVAL, CALL(SELF, SET_BACKEND, .kind = 3));
	ASSERT_EQ(-EINVAL, CALL(SELF, SET_BACKEND, .gpio.nr_lines = 1));
	ASSERT_EQ(-EINVAL, CALL(SELF, SET_BACKEND, GPIO(.nr_lines = 0)));
	ASSERT_EQ(-EINVAL, CALL(SELF, SET_BACKEND,
				GPIO(.nr_lines = SPECTROMETER_MAX_LINES + 1)));
	ASSERT_EQ(-EINVAL,
		  CALL(SELF, SET_BACKEND, GPIO(TWO_LINES, .flags = 4)));
	ASSERT_EQ(-EINVAL,
		  CALL(SELF, SET_BACKEND, GPIO(TWO_LINES, .reserved = 1)));
	ASSERT_EQ(-EINVAL, CALL(SELF, SET_BACKEND,
				GPIO(.nr_lines = 1, .offsets = { 0, 1 })));
	ASSERT_EQ(-EINVAL,
		  CALL(SELF, SET_BACKEND, .kind = SPECTROMETER_BACKEND_GPIO,
		       .gpio = { .chip = "abi\0x", TWO_LINES }));
	ASSERT_TRUE(unchanged_since(&before));
}

TEST_F(device,
       a_missing_chip_refuses_runs_and_never_falls_back_to_the_simulator)
{
	ASSERT_EQ(0, CALL(SELF, SET_BACKEND, .kind = SPECTROMETER_BACKEND_GPIO,
			  .gpio = { .chip = "absent", TWO_LINES }));
	ASSERT_EQ(SPECTROMETER_BACKEND_GPIO, status().backend);
	ASSERT_NE(0, status().backend_error);
	ASSERT_EQ(status().backend_error,
		  find_event(SPECTROMETER_EVENT_BACKEND).code);
	ASSERT_EQ(0, GET(SELF, GET_BACKEND).abilities.lines);
	ASSERT_EQ(-ENODEV, CALL(spawn(NMR1), RUN_BEGIN));
}

/* Makes a chip of four lines, unless this kernel has no gpio-sim. */
static bool plug_chip(void)
{
	if (access(SIMULATED, F_OK) && mkdir(SIMULATED, 0755)) {
		if (system("modprobe -q gpio-sim"))
			return false;
		mount("none", "/sys/kernel/config", "configfs", 0, NULL);
		REQUIRE(!mkdir(SIMULATED, 0755));
	}
	if (!mkdir(SIMULATED "/bank", 0755)) {
		REQUIRE(!write_file(SIMULATED "/bank/label", "abi"));
		REQUIRE(!write_file(SIMULATED "/bank/num_lines", "4"));
		REQUIRE(!write_file(SIMULATED "/live", "1"));
	}
	return true;
}

/* Whether the back end was refused, or installed as unavailable. */
static bool unusable(long result)
{
	return result == -EINVAL || (!result && status().backend_error);
}

static bool plays(struct actor *runner)
{
	REQUIRE(!CALL(runner, RUN_BEGIN));
	STREAM(runner, PLAY(3, MS));
	return collect(runner).result == SPECTROMETER_RESULT_COMPLETED;
}

TEST_F(device, lines_that_the_chip_cannot_give_are_never_half_taken)
{
	if (!plug_chip())
		SKIP(return, "no gpio-sim");
	ASSERT_TRUE(unusable(CALL(SELF, SET_BACKEND,
				  GPIO(.nr_lines = 2, .offsets = { 0, 4 }))));
	ASSERT_TRUE(unusable(
		CALL(SELF, SET_BACKEND,
		     GPIO(.nr_lines = 2, .offsets = { 0, UINT16_MAX }))));
	ASSERT_TRUE(unusable(CALL(SELF, SET_BACKEND,
				  GPIO(.nr_lines = 2, .offsets = { 1, 1 }))));
	ASSERT_TRUE(
		unusable(CALL(SELF, SET_BACKEND, GPIO(TWO_LINES, TRIGGER(1)))));
	ASSERT_TRUE(unusable(
		CALL(SELF, SET_BACKEND, GPIO(TWO_LINES, TRIGGER(0x10002)))));
	ASSERT_TRUE(
		unusable(CALL(SELF, SET_BACKEND, GPIO(TWO_LINES), .idle = 4)));

	ASSERT_EQ(0, CALL(SELF, SET_BACKEND, GPIO(TWO_LINES, TRIGGER(2))));
	ASSERT_EQ(3, GET(SELF, GET_BACKEND).abilities.lines);
	ASSERT_TRUE(plays(spawn(NMR1)));
}

TEST_F(device, lines_are_given_back_when_an_allocation_fails)
{
	struct spectrometer_backend_config config = { GPIO(TWO_LINES,
							   TRIGGER(2)) };
	bool injected = true;

	if (!enable_injection() || !plug_chip())
		SKIP(return, "no fault injection");
	for (unsigned int nth = 1; injected; nth++) {
		long result = call_failing(SELF, SPECTROMETER_IOC_SET_BACKEND,
					   &config, nth, &injected);

		if (result) {
			ASSERT_TRUE(result == -ENOMEM || result == -EFAULT);
			ASSERT_EQ(SPECTROMETER_BACKEND_SIMULATOR,
				  status().backend);
		}
		ASSERT_EQ(0, call(SELF, SPECTROMETER_IOC_SET_BACKEND, &config));
		ASSERT_EQ(0, status().backend_error);
		ASSERT_EQ(0, CALL(SELF, SET_BACKEND));
	}
}

TEST_HARNESS_MAIN
