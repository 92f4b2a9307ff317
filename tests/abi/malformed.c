// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Calls with random damage. The rig looks for warnings and leaks afterwards. */
#include "support/harness.h"
#include "support/scene.h"

#define CALLS_PER_SCENE 40

static uint32_t awkward_word(void)
{
	const uint32_t words[] = { 0,	      1,	2,	   3,	  8,
				   64,	      65,	1025,	   32769, 65537,
				   INT32_MAX, 1U << 31, UINT32_MAX };

	if (random_below(3))
		return words[random_below(ARRAY_SIZE(words))];
	return random_bits() >> random_below(64);
}

static void damage(const struct scene *scene, const void *valid, void *argument)
{
	size_t size = _IOC_SIZE(scene->number);
	uint32_t *words = memcpy(argument, valid, size);
	size_t count = size / sizeof(*words);

	/* The fields that matter come first; text follows them. */
	for (int left = 1 + random_below(3); left; left--)
		words[random_below(count > 12 && random_below(2) ? 12 : count)] =
			awkward_word();

	/* A stray pointer could have the kernel overwrite the test itself. */
	for_each_field(field, scene->pointers) {
		const uint64_t *good = valid + field->offset;
		uint64_t *pointer = argument + field->offset;

		if (*pointer != *good)
			*pointer |= 1ULL << 63;
		else if (!random_below(4))
			((uint8_t *)(uintptr_t)*good)[random_below(8)] =
				awkward_word();
	}
}

/* A damaged call may ask to wait for ever. */
static long call_briefly(struct actor *caller, unsigned int number,
			 const void *argument)
{
	uint64_t began = now();

	start_call(caller, number, argument);
	while (!has_answered(caller)) {
		REQUIRE(now() < began + PATIENCE);
		if (now() > began + 50 * MS)
			kill(caller->pid, SIGUSR1);
		nap(100 * US);
	}
	return finish(caller);
}

static bool is_documented(long error)
{
	const int errors[] = { E2BIG,  EACCES,	 EALREADY,    EBUSY,  ECHILD,
			       EEXIST, EFAULT,	 EINPROGRESS, EINTR,  EINVAL,
			       EIO,    ELOOP,	 ENODEV,      ENOKEY, ENOMSG,
			       ENOSPC, ENOTCONN, EOPNOTSUPP,  EPERM,  EPIPE,
			       ERANGE, ESRCH,	 ETIMEDOUT,   EXDEV };

	for (size_t i = 0; i < ARRAY_SIZE(errors); i++)
		if (error == errors[i])
			return true;
	return false;
}

TEST_F(device, a_damaged_call_succeeds_or_fails_cleanly)
{
	uint64_t wanted = setting("ABI_OPERATIONS", 10000) / 10, calls = 0;
	uint64_t argument[MAX_ARGUMENT_SIZE / sizeof(uint64_t)];
	static struct stage stage;

	seed_random(0);
	while (calls < wanted) {
		for_each_scene(scene) {
			bool untouched = true;

			set_scene(scene, &stage);
			for (int i = 0; i < CALLS_PER_SCENE; i++, calls++) {
				long result;

				damage(scene, stage.argument, argument);
				result = call_briefly(stage.caller,
						      scene->number, argument);
				if (result >= 0 || result == -ETIMEDOUT ||
				    result == -EINTR)
					untouched = false;
				else if (!is_documented(-result) ||
					 (untouched &&
					  !unchanged_since(&stage.before)))
					fail("call %ju, a %s, gave %ld",
					     (uintmax_t)calls, scene->name,
					     result);
			}
		}
	}
	reset_instrument();
	ASSERT_EQ(SPECTROMETER_RUNNING,
		  (spawn_runner(NMR1), status().programmer));
	TH_LOG("%ju calls", (uintmax_t)calls);
}

TEST_HARNESS_MAIN
