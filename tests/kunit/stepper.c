// SPDX-License-Identifier: GPL-2.0
/* The steps that a checked program gives. */
#include <kunit/test.h>

#include "states.h"

#define MOST_STEPS 20

/*
 * Spells each step's outputs as a letter, then '.' if the stepper is hungry or
 * '!' if the program has ended. An endless one is cut off after MOST_STEPS.
 */
static const char *spell(struct kunit *test, struct spm_stepper *stepper,
			 const struct spectrometer_state *memory)
{
	char *text = kunit_kzalloc(test, MOST_STEPS + 1, GFP_KERNEL);
	enum spm_stepped stepped = SPM_STEPPED;
	struct spm_step step;
	unsigned int i;

	KUNIT_ASSERT_NOT_NULL(test, text);
	for (i = 0; i < MOST_STEPS && stepped == SPM_STEPPED; i++) {
		stepped = spm_stepper_next(stepper, memory, &step);
		if (stepped == SPM_STEPPED)
			text[i] = step.outputs;
		else
			text[i] = stepped == SPM_HUNGRY ? '.' : '!';
	}
	return text;
}

static const char *spell_call(struct kunit *test,
			      const struct spectrometer_state *memory,
			      u32 address, u32 times)
{
	struct spectrometer_state call = {
		.op = SPECTROMETER_OP_CALL,
		.target = address,
		.count = times,
	};
	struct spm_stepper stepper = {};

	spm_stepper_feed(&stepper, &call);
	return spell(test, &stepper, memory);
}

static void a_streamed_state_plays_as_often_as_it_says(struct kunit *test)
{
	struct spectrometer_state state = NEXT('a');
	struct spm_stepper stepper = {};

	KUNIT_EXPECT_STREQ(test, spell(test, &stepper, NULL), ".");
	state.count = 3;
	spm_stepper_feed(&stepper, &state);
	KUNIT_EXPECT_STREQ(test, spell(test, &stepper, NULL), "aaa.");
	state.count = 0;
	spm_stepper_feed(&stepper, &state);
	KUNIT_EXPECT_STREQ(test, spell(test, &stepper, NULL), "a.");
}

static void each_playing_is_a_wait_a_strobe_and_the_rest(struct kunit *test)
{
	static const struct spectrometer_state state =
		STATE(1000, 0x3, .strobe = 0x6, .strobe_ns = 100, .count = 2,
		      .conditions = SPECTROMETER_COND_SCAN,
		      .flags = SPECTROMETER_STATE_WAIT);
	static const struct spm_step parts[] = {
		{ .outputs = 0x3, .rest_ns = 1000 },
		{ .duration_ns = 100, .outputs = 0x5, .rest_ns = 900 },
		{ .duration_ns = 900,
		  .outputs = 0x3,
		  .conditions = SPECTROMETER_COND_SCAN },
	};
	struct spm_stepper stepper = {};
	struct spm_step step;
	unsigned int i;

	spm_stepper_feed(&stepper, &state);
	for (i = 0; i < 2 * ARRAY_SIZE(parts); i++) {
		const struct spm_step *part = &parts[i % ARRAY_SIZE(parts)];

		KUNIT_ASSERT_EQ(test, spm_stepper_next(&stepper, NULL, &step),
				SPM_STEPPED);
		KUNIT_EXPECT_EQ(test, step.duration_ns, part->duration_ns);
		KUNIT_EXPECT_EQ(test, step.outputs, part->outputs);
		KUNIT_EXPECT_EQ(test, step.rest_ns, part->rest_ns);
		KUNIT_EXPECT_EQ(test, step.conditions, part->conditions);
	}
	KUNIT_EXPECT_EQ(test, spm_stepper_next(&stepper, NULL, &step),
			SPM_HUNGRY);
}

static void a_loop_includes_its_first_and_last_states(struct kunit *test)
{
	static const struct spectrometer_state memory[] = {
		LOOP('a', 3), NEXT('b'),	END_LOOP('c', 0),
		LOOP('d', 1), END_LOOP('e', 3), RETURN('f'),
	};

	KUNIT_EXPECT_STREQ(test, spell_call(test, memory, 0, 1),
			   "abcabcabcdef.");
}

static void an_inner_loop_counts_afresh_on_every_pass(struct kunit *test)
{
	static const struct spectrometer_state memory[] = {
		LOOP('a', 2),	  LOOP('b', 3), END_LOOP('c', 1),
		END_LOOP('d', 0), END,
	};

	KUNIT_EXPECT_STREQ(test, spell_call(test, memory, 0, 1),
			   "abcbcbcdabcbcbcd!");
}

static void a_routine_returns_to_after_its_own_call(struct kunit *test)
{
	static const struct spectrometer_state memory[] = {
		CALL('a', 3),
		CALL('b', 4),
		RETURN('c'),
		CALL('x', 4),
		STEP('y', NEXT, .count = 2),
		RETURN('z'),
	};

	KUNIT_EXPECT_STREQ(test, spell_call(test, memory, 0, 1),
			   "axyyzyyzbyyzc.");
}

static void targets_count_from_the_start_of_their_subprogram(struct kunit *test)
{
	static const struct spectrometer_state memory[] = {
		END,	      END, LOOP('a', 2), CALL('b', 5), END_LOOP('c', 0),
		JUMP('d', 6), END, RETURN('x'),	 RETURN('e'),
	};

	KUNIT_EXPECT_STREQ(test, spell_call(test, memory, 2, 1), "abxcabxcde.");
}

static void a_streamed_call_repeats_until_the_program_ends(struct kunit *test)
{
	static const struct spectrometer_state memory[] = {
		NEXT('a'),
		RETURN('b'),
		NEXT('c'),
		END,
	};

	KUNIT_EXPECT_STREQ(test, spell_call(test, memory, 0, 0), "ab.");
	KUNIT_EXPECT_STREQ(test, spell_call(test, memory, 0, 3), "ababab.");
	KUNIT_EXPECT_STREQ(test, spell_call(test, memory, 2, 3), "c!");
}

static void an_endless_program_needs_no_feeding(struct kunit *test)
{
	static const struct spectrometer_state endless[] = {
		LOOP('a', 1), END_LOOP('b', 0), CALL('c', 4),
		JUMP('e', 0), RETURN('d'),
	};

	KUNIT_EXPECT_STREQ(test, spell_call(test, endless, 0, 1),
			   "abcdeabcdeabcdeabcde");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_streamed_state_plays_as_often_as_it_says),
	KUNIT_CASE(each_playing_is_a_wait_a_strobe_and_the_rest),
	KUNIT_CASE(a_loop_includes_its_first_and_last_states),
	KUNIT_CASE(an_inner_loop_counts_afresh_on_every_pass),
	KUNIT_CASE(a_routine_returns_to_after_its_own_call),
	KUNIT_CASE(targets_count_from_the_start_of_their_subprogram),
	KUNIT_CASE(a_streamed_call_repeats_until_the_program_ends),
	KUNIT_CASE(an_endless_program_needs_no_feeding),
	{}
};

static struct kunit_suite stepper_suite = {
	.name = "spectrometer-stepper",
	.test_cases = cases,
};

kunit_test_suite(stepper_suite);
