// SPDX-License-Identifier: GPL-2.0
/* Which programs the checker lets play, and the flaw that it names. */
#include <kunit/test.h>
#include <linux/slab.h>

#include "states.h"

#define DEPTH SPECTROMETER_MAX_DEPTH

struct flawed_state {
	struct spectrometer_state state;
	enum spm_flaw flaw;
};

static const struct spectrometer_abilities board = {
	.lines = 0xff,
	.shortest_ns = 50,
};

KUNIT_DEFINE_ACTION_WRAPPER(free_states, kvfree, void *);

static struct spectrometer_state *allocate(struct kunit *test, u32 count)
{
	struct spectrometer_state *states =
		kvcalloc(count, sizeof(*states), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, states);
	KUNIT_ASSERT_EQ(
		test, kunit_add_action_or_reset(test, free_states, states), 0);
	return states;
}

static enum spm_flaw check(struct kunit *test,
			   const struct spectrometer_state *states, u32 count,
			   u32 *where)
{
	struct spm_check_note *notes =
		kvcalloc(count, sizeof(*notes), GFP_KERNEL);
	enum spm_flaw flaw;

	KUNIT_ASSERT_NOT_NULL(test, notes);
	flaw = spm_check_subprogram(states, count, &board, notes, where);
	kvfree(notes);
	return flaw;
}

static void expect_flaw(struct kunit *test,
			const struct spectrometer_state *states, u32 count,
			enum spm_flaw flaw, u32 index)
{
	u32 where;

	KUNIT_EXPECT_EQ(test, check(test, states, count, &where), flaw);
	if (flaw)
		KUNIT_EXPECT_EQ(test, where, index);
}

static void put(struct spectrometer_state *states, u32 index,
		enum spectrometer_op op, u32 target)
{
	states[index] = (struct spectrometer_state){
		.duration_ns = 100,
		.op = op,
		.count = op == SPECTROMETER_OP_LOOP,
		.target = target,
	};
}

/* Writes a routine at @first, and returns the index after it. */
static u32 nest_loops(struct spectrometer_state *states, u32 first, u32 depth)
{
	u32 i, last = first + 2 * depth;

	for (i = 0; i < depth; i++) {
		put(states, first + i, SPECTROMETER_OP_LOOP, 0);
		put(states, last - 1 - i, SPECTROMETER_OP_END_LOOP, first + i);
	}
	put(states, last, SPECTROMETER_OP_RETURN, 0);
	return last + 1;
}

/* Each routine calls the next @width times. Returns the number of states. */
static u32 nest_calls(struct spectrometer_state *states, u32 depth, u32 width)
{
	u32 i, count = 0;

	while (depth--) {
		for (i = 0; i < width; i++)
			put(states, count + i, SPECTROMETER_OP_CALL,
			    count + width + 1);
		count += width;
		put(states, count++, SPECTROMETER_OP_RETURN, 0);
	}
	put(states, count++, SPECTROMETER_OP_RETURN, 0);
	return count;
}

static void each_field_of_a_state_is_checked_to_its_limit(struct kunit *test)
{
	static const struct flawed_state states[] = {
		{ STATE(50, 0xff), SPM_FLAW_NONE },
		{ STATE(49, 1), SPM_FLAW_TOO_SHORT },
		{ STATE(0, 1), SPM_FLAW_DURATION },
		{ STATE(SPECTROMETER_MAX_DURATION_NS, 1), SPM_FLAW_NONE },
		{ STATE(SPECTROMETER_MAX_DURATION_NS + 1, 1),
		  SPM_FLAW_DURATION },
		{ STATE(50, 0x100), SPM_FLAW_NO_SUCH_LINE },
		{ STATE(50, 1, .count = U32_MAX), SPM_FLAW_NONE },
		{ STATE(50, 1, .target = 1), SPM_FLAW_MALFORMED },
		{ STATE(50, 1, .conditions = 0xf), SPM_FLAW_NONE },
		{ STATE(50, 1, .conditions = 0x10), SPM_FLAW_MALFORMED },
		{ STATE(50, 1, .flags = SPECTROMETER_STATE_WAIT),
		  SPM_FLAW_CANNOT_WAIT },
		{ STATE(50, 0, .flags = SPECTROMETER_STATE_GATE),
		  SPM_FLAW_CANNOT_GATE },
		{ STATE(50, 1, .flags = SPECTROMETER_STATE_GATE << 1),
		  SPM_FLAW_MALFORMED },
		{ STATE(50, 1, .op = SPECTROMETER_OP_END + 1),
		  SPM_FLAW_MALFORMED },
		{ STATE(100, 0, .strobe = 1, .strobe_ns = 50), SPM_FLAW_NONE },
		{ STATE(100, 0, .strobe = 1, .strobe_ns = 49),
		  SPM_FLAW_TOO_SHORT },
		{ STATE(100, 0, .strobe = 1, .strobe_ns = 51),
		  SPM_FLAW_TOO_SHORT },
		{ STATE(100, 0, .strobe = 1, .strobe_ns = 100),
		  SPM_FLAW_STROBE },
		{ STATE(100, 0, .strobe = 1), SPM_FLAW_STROBE },
		{ STATE(100, 0, .strobe_ns = 50), SPM_FLAW_STROBE },
		{ STATE(100, 0, .strobe = 0x100, .strobe_ns = 50),
		  SPM_FLAW_NO_SUCH_LINE },
	};
	struct spectrometer_state stored[] = { {}, END };
	u32 i, where;

	for (i = 0; i < ARRAY_SIZE(states); i++) {
		stored[0] = states[i].state;
		KUNIT_EXPECT_EQ_MSG(test, spm_check_streamed(stored, &board),
				    states[i].flaw, "streamed %u", i);
		KUNIT_EXPECT_EQ_MSG(test, check(test, stored, 2, &where),
				    states[i].flaw, "stored %u", i);
	}
}

static void a_stream_has_only_plain_states_and_bare_calls(struct kunit *test)
{
	static const struct spectrometer_state refused[] = {
		LOOP(0, 1),
		END_LOOP(0, 0),
		CALL(0, 0),
		RETURN(0),
		JUMP(0, 0),
		END,
		{ .op = SPECTROMETER_OP_CALL, .conditions = 1 },
	};
	static const struct spectrometer_state call = {
		.op = SPECTROMETER_OP_CALL,
		.target = 7,
		.count = 3,
	};
	u32 i;

	KUNIT_EXPECT_EQ(test, spm_check_streamed(&call, &board), SPM_FLAW_NONE);
	for (i = 0; i < ARRAY_SIZE(refused); i++)
		KUNIT_EXPECT_EQ_MSG(test,
				    spm_check_streamed(&refused[i], &board),
				    SPM_FLAW_MALFORMED, "state %u", i);
}

static void a_flaw_is_found_even_in_a_state_never_reached(struct kunit *test)
{
	static const struct flawed_state states[] = {
		{ LOOP(0, 0), SPM_FLAW_LOOP_COUNT },
		{ JUMP(0, 2), SPM_FLAW_TARGET },
		{ CALL(0, U32_MAX), SPM_FLAW_TARGET },
		{ END_LOOP(0, 2), SPM_FLAW_TARGET },
		{ STEP(0, LOOP, .count = 1, .target = 1), SPM_FLAW_MALFORMED },
		{ STEP(0, JUMP, .count = 1), SPM_FLAW_MALFORMED },
		{ STEP(0, RETURN, .count = 1), SPM_FLAW_MALFORMED },
		{ STEP(0, RETURN, .target = 1), SPM_FLAW_MALFORMED },
		{ STEP(0, END), SPM_FLAW_MALFORMED },
	};
	struct spectrometer_state stored[] = { END, {} };
	u32 i;

	for (i = 0; i < ARRAY_SIZE(states); i++) {
		stored[1] = states[i].state;
		expect_flaw(test, stored, 2, states[i].flaw, 1);
	}
}

static void no_path_may_run_off_the_end(struct kunit *test)
{
	static const struct spectrometer_state paths[][2] = {
		{ NEXT(0), NEXT(0) },
		{ NEXT(0), LOOP(0, 2) },
		{ LOOP(0, 2), END_LOOP(0, 0) },
		{ CALL(0, 1), NEXT(0) },
	};
	u32 i;

	for (i = 0; i < ARRAY_SIZE(paths); i++)
		expect_flaw(test, paths[i], 2, SPM_FLAW_RUNS_OFF_END, 1);
}

static void a_loop_is_closed_only_by_its_own_end(struct kunit *test)
{
	static const struct spectrometer_state strays[][4] = {
		{ JUMP(0, 2), LOOP(0, 2), END_LOOP(0, 1), END },
		{ LOOP(0, 2), LOOP(0, 2), END_LOOP(0, 0), END },
		{ LOOP(0, 2), CALL(0, 2), END_LOOP(0, 0), END },
	};
	static const struct spectrometer_state early_return[] = {
		LOOP(0, 2),
		RETURN(0),
		END_LOOP(0, 0),
		END,
	};
	u32 i;

	for (i = 0; i < ARRAY_SIZE(strays); i++)
		expect_flaw(test, strays[i], 4, SPM_FLAW_STRAY_END_LOOP, 2);
	expect_flaw(test, early_return, 4, SPM_FLAW_RETURN_IN_LOOP, 1);
}

static void a_program_may_go_on_for_ever_or_end_anywhere(struct kunit *test)
{
	static const struct spectrometer_state programs[][3] = {
		{ LOOP(0, 2), END_LOOP(0, 0), JUMP(0, 0) },
		{ LOOP(0, 2), JUMP(0, 1), END_LOOP(0, 0) },
		{ CALL(0, 2), JUMP(0, 0), RETURN(0) },
		{ LOOP(0, 2), CALL(0, 2), END },
	};
	u32 i;

	for (i = 0; i < ARRAY_SIZE(programs); i++)
		expect_flaw(test, programs[i], 3, SPM_FLAW_NONE, 0);
}

static void nothing_may_enter_itself(struct kunit *test)
{
	static const struct spectrometer_state loop[] = {
		LOOP(0, 2),
		JUMP(0, 0),
	};
	static const struct spectrometer_state call[] = {
		CALL(0, 0),
		RETURN(0),
	};

	expect_flaw(test, loop, 2, SPM_FLAW_LOOPS_TOO_DEEP, 0);
	expect_flaw(test, call, 2, SPM_FLAW_CALLS_TOO_DEEP, 0);
}

static void loops_and_calls_each_nest_eight_deep(struct kunit *test)
{
	struct spectrometer_state *states = allocate(test, 5 * DEPTH);
	u32 count;

	count = nest_loops(states, 0, DEPTH + 1);
	expect_flaw(test, states, count, SPM_FLAW_LOOPS_TOO_DEEP, DEPTH);
	count = nest_calls(states, DEPTH + 1, 1);
	expect_flaw(test, states, count, SPM_FLAW_CALLS_TOO_DEEP, 2 * DEPTH);

	/* This is also the most that the checker asks of the kernel's stack. */
	count = nest_calls(states, DEPTH, 1);
	count = nest_loops(states, count - 1, DEPTH);
	expect_flaw(test, states, count, SPM_FLAW_NONE, 0);
}

static void a_routine_is_too_deep_for_its_deepest_caller(struct kunit *test)
{
	static const struct spectrometer_state callers[] = {
		CALL(0, 5), LOOP(0, 2), CALL(0, 5), END_LOOP(0, 1), END,
	};
	struct spectrometer_state *states = allocate(test, 3 * DEPTH);
	u32 count;

	memcpy(states, callers, sizeof(callers));
	count = nest_loops(states, ARRAY_SIZE(callers), DEPTH - 1);
	expect_flaw(test, states, count, SPM_FLAW_NONE, 0);
	count = nest_loops(states, ARRAY_SIZE(callers), DEPTH);
	expect_flaw(test, states, count, SPM_FLAW_LOOPS_TOO_DEEP, 2);
}

/* A checker that followed each of the 4,000^8 calls would never return. */
static void a_routine_is_walked_once_however_often_called(struct kunit *test)
{
	struct spectrometer_state *states =
		allocate(test, SPECTROMETER_MAX_STORED);

	expect_flaw(test, states, nest_calls(states, DEPTH, 4000),
		    SPM_FLAW_NONE, 0);
}

static void a_subprogram_may_fill_the_memory_and_no_more(struct kunit *test)
{
	const u32 most = SPECTROMETER_MAX_STORED;
	struct spectrometer_state *states = allocate(test, most + 1);
	u32 i;

	for (i = 0; i <= most; i++)
		put(states, i, SPECTROMETER_OP_JUMP, (i + 1) % most);
	expect_flaw(test, states, most, SPM_FLAW_NONE, 0);
	expect_flaw(test, states, most + 1, SPM_FLAW_MALFORMED, 0);
	expect_flaw(test, states, 0, SPM_FLAW_MALFORMED, 0);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(each_field_of_a_state_is_checked_to_its_limit),
	KUNIT_CASE(a_stream_has_only_plain_states_and_bare_calls),
	KUNIT_CASE(a_flaw_is_found_even_in_a_state_never_reached),
	KUNIT_CASE(no_path_may_run_off_the_end),
	KUNIT_CASE(a_loop_is_closed_only_by_its_own_end),
	KUNIT_CASE(a_program_may_go_on_for_ever_or_end_anywhere),
	KUNIT_CASE(nothing_may_enter_itself),
	KUNIT_CASE(loops_and_calls_each_nest_eight_deep),
	KUNIT_CASE(a_routine_is_too_deep_for_its_deepest_caller),
	KUNIT_CASE(a_routine_is_walked_once_however_often_called),
	KUNIT_CASE(a_subprogram_may_fill_the_memory_and_no_more),
	{}
};

static struct kunit_suite checker_suite = {
	.name = "spectrometer-checker",
	.test_cases = cases,
};

kunit_test_suite(checker_suite);
