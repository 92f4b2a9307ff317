// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The checker and the stepper against a naive interpreter. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "formats/flaw.h"
#include "naive_player.h"
#include "program/block.h"

static struct playing expected;

static enum spm_flaw check(const struct spectrometer_state *states,
			   uint32_t count)
{
	struct spm_check_note *notes = calloc(count, sizeof(*notes));
	uint32_t where = count;
	enum spm_flaw flaw;

	assert_non_null(notes);
	flaw = spm_check_subprogram(states, count, &any_backend, notes, &where);
	free(notes);
	assert_in_range(where, 0, count - 1);
	return flaw;
}

/* Steps through what is expected, and returns what the stepper says next. */
static enum spm_stepped compare_steps(const struct spectrometer_state *memory,
				      uint32_t address, uint32_t calls)
{
	struct spectrometer_state call = { .op = SPECTROMETER_OP_CALL,
					   .target = address,
					   .count = calls };
	struct spm_stepper stepper = { 0 };
	struct spm_step step;

	spm_stepper_feed(&stepper, &call);
	for (size_t i = 0; i < expected.count; i++) {
		assert_int_equal(spm_stepper_next(&stepper, memory, &step),
				 SPM_STEPPED);
		assert_int_equal(step.duration_ns,
				 expected.steps[i].duration_ns);
		assert_int_equal(step.outputs, expected.steps[i].outputs);
		assert_int_equal(step.rest_ns, expected.steps[i].rest_ns);
		assert_int_equal(step.conditions, expected.steps[i].conditions);
	}
	return spm_stepper_next(&stepper, memory, &step);
}

static void
the_checker_refuses_exactly_the_programs_that_would_fault(void **unused)
{
	unsigned int seen[SPM_FLAW_CANNOT_WAIT + 1] = { 0 };
	struct sample sample;

	(void)unused;
	for (int i = 0; i < 100000; i++) {
		enum spm_flaw flaw;

		generate(&sample);
		flaw = check(sample.states, sample.count);
		assert_int_equal(flaw != SPM_FLAW_NONE,
				 naive_fate(&sample) == FATE_FAULT);
		seen[flaw]++;
	}
	assert_true(seen[SPM_FLAW_NONE] > 10000);
	for (int flaw = SPM_FLAW_RUNS_OFF_END; flaw <= SPM_FLAW_CALLS_TOO_DEEP;
	     flaw++)
		assert_true(seen[flaw] > 100);
}

static void the_stepper_plays_what_the_naive_interpreter_plays(void **unused)
{
	struct spectrometer_state memory[2 * MAX_STATES] = { 0 };
	unsigned int seen[FATE_FAULT] = { 0 };
	struct sample sample;

	(void)unused;
	for (int i = 0; i < 10000; i++) {
		uint32_t address = below(MAX_STATES), calls = below(4);
		enum fate fate = FATE_RETURNED;
		enum spm_stepped next;

		generate(&sample);
		if (naive_fate(&sample) == FATE_FAULT)
			continue;
		expected.count = 0;
		for (uint32_t call = 0;
		     call < (calls ?: 1) && fate == FATE_RETURNED; call++)
			fate = naive_play(&sample, &expected, false);

		memcpy(memory + address, sample.states, sizeof(sample.states));
		next = compare_steps(memory, address, calls);
		if (fate != FATE_STILL_GOING)
			assert_int_equal(next, fate == FATE_ENDED ? SPM_ENDED :
								    SPM_HUNGRY);
		seen[fate]++;
	}
	for (int fate = 0; fate < FATE_FAULT; fate++)
		assert_true(seen[fate] > 100);
}

/* Builds random repeats, and writes out in full what they should play. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static void build(struct block *block, unsigned int depth)
{
	for (uint32_t parts = 1 + below(2); parts; parts--) {
		uint32_t times = 1 + below(3);
		size_t first = expected.count, length;
		struct block inner = { 0 };

		if (depth && below(4)) {
			build(&inner, depth - 1);
		} else {
			struct spectrometer_state state =
				random_playing_state();

			naive_sound(&expected, &state);
			assert_int_equal(block_add(&inner, &state, 1), 0);
		}
		length = expected.count - first;
		if (expected.count + 2 * length > MAX_STEPS / 2)
			times = 1;
		for (uint32_t pass = 1; pass < times; pass++) {
			memcpy(expected.steps + expected.count,
			       expected.steps + first,
			       length * sizeof(*expected.steps));
			expected.count += length;
		}
		assert_int_equal(block_repeat(&inner, times), 0);
		assert_int_equal(block_add(block, inner.states, inner.count),
				 0);
		block_free(&inner);
	}
}

static void
nested_repeats_that_share_states_play_as_if_written_out(void **unused)
{
	(void)unused;
	for (int i = 0; i < 3000; i++) {
		struct block block = { 0 };

		expected.count = 0;
		build(&block, below(6));
		assert_int_equal(block_seal(&block, SPECTROMETER_OP_RETURN), 0);
		assert_int_equal(check(block.states, block.count),
				 SPM_FLAW_NONE);
		assert_int_equal(compare_steps(block.states, 0, 1), SPM_HUNGRY);
		block_free(&block);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			the_checker_refuses_exactly_the_programs_that_would_fault),
		cmocka_unit_test(
			the_stepper_plays_what_the_naive_interpreter_plays),
		cmocka_unit_test(
			nested_repeats_that_share_states_play_as_if_written_out),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
