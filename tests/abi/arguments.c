// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Bad input to any call gets a precise errno, and changes nothing. */
#include <sys/ioctl.h>

#include "support/harness.h"
#include "support/injection.h"
#include "support/scene.h"

#define PAGE 4096

struct raw_call {
	unsigned int number;
	void *address;
};

static long job_raw_call(long address)
{
	const struct raw_call *raw = (struct raw_call *)address;

	return outcome(ioctl(descriptor, raw->number, raw->address));
}

static long call_at(struct actor *caller, unsigned int number, void *address)
{
	return perform(caller, job_raw_call,
		       share(&(struct raw_call){ number, address },
			     sizeof(struct raw_call)));
}

static unsigned int resized(unsigned int number, unsigned int size)
{
	return _IOC(_IOC_DIR(number), _IOC_TYPE(number), _IOC_NR(number), size);
}

static void expect(const struct scene *scene, const struct stage *stage,
		   long expected, long result, const char *what)
{
	if (result != expected)
		fail("%s with %s gave %ld, not %ld", scene->name, what, result,
		     expected);
	if (!unchanged_since(&stage->before))
		fail("%s with %s changed something", scene->name, what);
}

/* @cliff is the first byte after a page, and cannot be reached. */
static void try_bad_pointers(const struct scene *scene, struct stage *stage,
			     char *cliff)
{
	const uint64_t kernel = 0xffffffff81000000;
	unsigned int number = scene->number;
	char *cut_short = cliff - _IOC_SIZE(number) + 1;

	expect(scene, stage, -EFAULT, call_at(stage->caller, number, NULL),
	       "NULL");
	memcpy(cut_short, stage->argument, cliff - cut_short);
	expect(scene, stage, -EFAULT, call_at(stage->caller, number, cut_short),
	       "its last byte missing");
	for_each_field(field, scene->pointers) {
		expect(scene, stage, -EFAULT, call_with(scene, stage, field, 0),
		       "a NULL array");
		expect(scene, stage, -EFAULT,
		       call_with(scene, stage, field, kernel),
		       "a kernel address");
		expect(scene, stage, -EFAULT,
		       call_with(scene, stage, field, address_of(cliff - 1)),
		       "an array cut short");
	}
}

static void try_bad_fields(const struct scene *scene, struct stage *stage)
{
	for_each_field(field, scene->checked)
		expect(scene, stage, -EINVAL,
		       call_with(scene, stage, field, 1U << 31),
		       "an unknown bit");
	for_each_field(field, scene->texts)
		expect(scene, stage, -EINVAL,
		       call_with(scene, stage, field, 'x'),
		       "unterminated text");
}

static void try_bad_numbers(const struct scene *scene, struct stage *stage)
{
	unsigned int number = scene->number, size = _IOC_SIZE(number);
	char *argument = (char *)stage->argument;

	expect(scene, stage, -EINVAL,
	       call(stage->caller,
		    resized(number, (scene->first_size ?: size) - 8), argument),
	       "a short argument");
	expect(scene, stage, -ENOTTY,
	       call(stage->caller, number ^ IOC_INOUT, argument),
	       "the wrong direction");
	if (number & IOC_OUT)
		return;
	argument[size + 15] = 1;
	expect(scene, stage, -E2BIG,
	       call(stage->caller, resized(number, size + 16), argument),
	       "an unknown field");
	argument[size + 15] = 0;
}

TEST_F(device, each_call_refuses_each_bad_argument_and_takes_one_that_has_grown)
{
	char *page = mmap(NULL, 2 * PAGE, PROT_READ | PROT_WRITE,
			  MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	static struct stage stage;

	ASSERT_EQ(0, mprotect(page + PAGE, PAGE, PROT_NONE));
	for_each_scene(scene) {
		unsigned int size = _IOC_SIZE(scene->number);
		uint64_t *unknown = &stage.argument[size / sizeof(uint64_t)];

		set_scene(scene, &stage);
		try_bad_pointers(scene, &stage, page + PAGE);
		try_bad_fields(scene, &stage);
		try_bad_numbers(scene, &stage);

		/* This also shows that nothing else was wrong with the rest. */
		*unknown = scene->number & IOC_OUT ? UINT64_MAX : 0;
		ASSERT_LE(0,
			  call(stage.caller, resized(scene->number, size + 8),
			       stage.argument))
		{
			TH_LOG("%s", scene->name);
		}
		ASSERT_EQ(0, *unknown);
	}
}

TEST_F(device, an_unknown_call_is_not_a_call)
{
	uint64_t argument = 0;
	unsigned int known = 0;

	for (unsigned int nr = 0; nr <= _IOC_NRMASK; nr++) {
		known += call(SELF, SPECTROMETER_IOW(nr, char), &argument) !=
			 -ENOTTY;
		known += call(SELF, SPECTROMETER_IOR(nr, char), &argument) !=
			 -ENOTTY;
	}
	ASSERT_EQ(NR_SCENES, known);
	ASSERT_EQ(-ENOTTY,
		  call(SELF, SPECTROMETER_IOC_SEEK_EVENTS ^ 0x100, &argument));
}

TEST_F(device, fields_that_do_not_go_together_are_refused)
{
	struct actor *keeper = spawn_runner(KEEPER);

	ASSERT_EQ(-EINVAL, CALL(keeper, ACQUIRE, .session = 1));
	ASSERT_EQ(-EINVAL, CALL(keeper, ACQUIRE, TAG("unannounced")));
	ASSERT_EQ(-EINVAL, CALL(keeper, RUN_BEGIN,
				.claim.flags = SPECTROMETER_CLAIM_PARENT));
	ASSERT_EQ(-EINVAL, CALL(keeper, SET_SESSION,
				.flags = SPECTROMETER_CLAIM_PROJECT));
	ASSERT_EQ(-EINVAL, CALL(keeper, RUN_STORE, STATES(END), LAST));
	ASSERT_EQ(-EINVAL, CALL(keeper, ABORT, .wait_ns = 1));
	ASSERT_EQ(-EINVAL, CALL(keeper, CONTINUE, .wait_ns = 1));
	ASSERT_EQ(-EINVAL,
		  CALL(keeper, PAUSE, .flags = SPECTROMETER_CONTROL_NOW));
	ASSERT_EQ(-EINVAL, CALL(keeper, CONDITION,
				.request = SPECTROMETER_REQUEST_STOP));
	ASSERT_EQ(-EINVAL, CALL(keeper, CONDITION,
				.conditions = SPECTROMETER_COND_SCAN));
}

TEST_F(device, a_malformed_argument_is_named_before_the_lack_of_authorization)
{
	struct actor *visitor = spawn(VISITOR);

	ASSERT_EQ(-EFAULT, call_at(visitor, SPECTROMETER_IOC_ACQUIRE, NULL));
	ASSERT_EQ(-EINVAL, CALL(visitor, ACQUIRE, .reserved = 1));
	ASSERT_EQ(-EINVAL, CALL(visitor, ABORT, .flags = 1U << 31));
}

TEST_F(device, a_bad_buffer_loses_no_edge)
{
	struct actor *runner = spawn_runner(NMR1);

	ASSERT_EQ(-EFAULT, CALL(runner, RUN_TRACE, .capacity = 1));
	ASSERT_TRUE(TRACED(runner, { 0, PULSE }));
}

TEST_F(device, each_failed_allocation_or_copy_leaves_the_state_as_it_was)
{
	static struct stage stage;
	unsigned int failures = 0;

	if (!enable_injection())
		SKIP(return, "no fault injection");
	for_each_scene(scene) {
		unsigned int earlier = failures;
		bool injected = true;
		long result = 0;

		for (unsigned int nth = 1; injected; nth++) {
			/* The kernel can recover from some failures. */
			if (result >= 0)
				set_scene(scene, &stage);
			result = call_failing(stage.caller, scene->number,
					      stage.argument, nth, &injected);
			if (result >= 0)
				continue;
			ASSERT_TRUE(injected);
			expect(scene, &stage,
			       result == -EFAULT ? -EFAULT : -ENOMEM, result,
			       "a failure");
			failures++;
		}
		ASSERT_LT(earlier, failures);
	}
	TH_LOG("%u failures injected", failures);
}

TEST_F(device, an_open_that_finds_no_memory_disturbs_no_run)
{
	unsigned int failures = 0;
	struct snapshot before;
	bool injected = true;

	if (!enable_injection())
		SKIP(return, "no fault injection");
	spawn_runner(NMR1);
	take_snapshot(&before);
	for (unsigned int nth = 1; injected; nth++) {
		long result = open_failing(nth, &injected);

		if (result >= 0)
			close(result);
		failures += result == -ENOMEM;
		ASSERT_TRUE(result >= 0 || result == -ENOMEM ||
			    result == -EFAULT);
		ASSERT_TRUE(unchanged_since(&before));
	}
	ASSERT_LT(0, failures);
}

TEST_HARNESS_MAIN
