// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The judge of line rules against brute force on the unrolled program. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "kmod/sequence/judge.h"
#include "naive_player.h"
#include "formats/flaw.h"

#define SAMPLES 20000
#define US 1000ULL
#define MS (1000 * US)

static struct sample sample;
static struct playing played;
/* When each step begins. One more step, of idle, ends a finite program. */
static uint64_t began[MAX_STEPS + 18];
static struct spectrometer_state call = { .op = SPECTROMETER_OP_CALL };
static struct spm_judge judge;

static bool is_sound(void)
{
	struct spm_check_note notes[MAX_STATES] = {};
	uint32_t where;

	return !spm_check_subprogram(sample.states, sample.count, &any_backend,
				     notes, &where);
}

/* Returns whether all of the program has been unrolled. */
static bool make_program(void)
{
	enum fate fate = FATE_RETURNED;

	do {
		generate(&sample);
	} while (!is_sound());
	for (uint32_t i = 0; i < sample.count; i++) {
		struct spectrometer_state *state = &sample.states[i];
		uint32_t scale = below(8) ? 1 + below(40) : 1 + below(3000);

		state->duration_ns *= scale;
		state->strobe_ns *= scale;
		if (state->duration_ns)
			state->outputs = below(2) ? below(4) : 2 * below(2);
		if (state->count && !below(4))
			state->count = 1 + below(state->op ? 300 : 4);
	}

	call.count = below(3) ? 1 : 1 + below(60);
	played.count = 0;
	for (uint32_t i = 0; i < call.count && fate == FATE_RETURNED; i++)
		fate = naive_play(&sample, &played, false);
	if (fate != FATE_STILL_GOING)
		played.steps[played.count++] = (struct spm_step){};
	for (size_t i = 0; i < played.count; i++)
		began[i + 1] = began[i] + played.steps[i].duration_ns;
	return fate != FATE_STILL_GOING;
}

static void judge_by(struct spectrometer_rule rule)
{
	judge = (struct spm_judge){ .rules = { .count = 1, .list = { rule } } };
	spm_judge_begin(&judge, SPM_JUDGE_ALL_LINES);
	assert_int_equal(spm_judge_states(&judge, &call, 1, sample.states), 1);
	spm_judge_end(&judge);
}

static bool is_on(size_t step, unsigned int line)
{
	return played.steps[step].outputs >> line & 1;
}

static bool waits_on(unsigned int line)
{
	for (size_t i = 0; i < played.count; i++)
		if (is_on(i, line) && !played.steps[i].duration_ns)
			return true;
	return false;
}

/* Some window that holds the most begins with a step. */
static uint64_t most_on_in(uint64_t window_ns)
{
	uint64_t most = 0, whole = 0;
	size_t end = 0;

	for (size_t i = 0; i < played.count; i++) {
		uint64_t closes = began[i] + window_ns, on_ns;

		for (; end < played.count && began[end] < closes; end++)
			whole += is_on(end, 0) * played.steps[end].duration_ns;
		on_ns = whole;
		if (is_on(end - 1, 0) && began[end] > closes)
			on_ns -= began[end] - closes;
		most = on_ns > most ? on_ns : most;
		whole -= is_on(i, 0) * played.steps[i].duration_ns;
	}
	return most;
}

static void duty_is_never_too_low_and_within_its_margin(void **unused)
{
	unsigned int verdicts[2] = { 0 };

	(void)unused;
	for (int i = 0; i < SAMPLES; i++) {
		bool whole = make_program();
		uint64_t window_ns = 10 * US + below(below(2) ? 20 * US : MS);
		uint64_t exact = most_on_in(window_ns);
		uint64_t lenient = most_on_in(window_ns + window_ns / 10);
		bool too_much = below(2) && exact;

		judge_by((struct spectrometer_rule){
			.kind = SPECTROMETER_RULE_MAX_DUTY,
			.on_ns = too_much ? exact - 1 : lenient,
			.window_ns = window_ns });
		assert_true(judge.duties[0].peak_ns >= exact);
		if (whole || too_much)
			assert_int_equal(!!judge.breach.kind,
					 too_much || waits_on(0));
		verdicts[!judge.breach.kind] += whole;
	}
	assert_true(verdicts[0] > SAMPLES / 10 && verdicts[1] > SAMPLES / 10);
}

struct spacing {
	bool without, together;
	uint64_t before, after, apart, longest;
};

static void lower(uint64_t *least, uint64_t since, uint64_t time)
{
	if (since != SPM_NEVER && time - since < *least)
		*least = time - since;
}

/* Of line 0 towards line 1 */
static struct spacing measure(void)
{
	struct spacing seen = { 0, 0, SPM_NEVER, SPM_NEVER, SPM_NEVER, 0 };
	uint64_t rose[2] = { SPM_NEVER, SPM_NEVER };
	uint64_t fell[2] = { SPM_NEVER, SPM_NEVER };

	for (size_t i = 0; i < played.count; i++) {
		bool rises[2], falls[2];

		for (int line = 0; line < 2; line++) {
			bool was = i && is_on(i - 1, line);

			rises[line] = !was && is_on(i, line);
			falls[line] = was && !is_on(i, line);
			rose[line] = rises[line] ? began[i] : rose[line];
			fell[line] = falls[line] ? began[i] : fell[line];
		}
		seen.without |= is_on(i, 0) && !is_on(i, 1);
		seen.together |= is_on(i, 0) && is_on(i, 1);
		if (rises[0]) {
			lower(&seen.before, rose[1], began[i]);
			lower(&seen.apart, fell[1], began[i]);
		}
		if (rises[1])
			lower(&seen.apart, fell[0], began[i]);
		if (falls[1])
			lower(&seen.after, fell[0], began[i]);
		if (is_on(i, 0) && began[i + 1] - rose[0] > seen.longest)
			seen.longest = began[i + 1] - rose[0];
	}
	return seen;
}

/* The least that was seen, or just more than that */
static uint64_t limit_near(uint64_t least, bool *broken)
{
	bool more = least != SPM_NEVER && !below(3);

	*broken |= more;
	return least == SPM_NEVER ? SPECTROMETER_MAX_RULE_NS : least + more;
}

static void leads_lags_gaps_and_on_times_are_exact(void **unused)
{
	unsigned int passed[2] = { 0 };

	(void)unused;
	for (int i = 0; i < 4 * SAMPLES; i++) {
		struct spectrometer_rule rule = { .other = 1 };
		bool whole = make_program(), needs = i % 2;
		struct spacing seen = measure();
		bool broken = needs ? seen.without : seen.together;

		if (needs) {
			rule.kind = SPECTROMETER_RULE_NEEDS;
			rule.before_ns = limit_near(seen.before, &broken);
			rule.after_ns = limit_near(seen.after, &broken);
		} else {
			rule.kind = SPECTROMETER_RULE_EXCLUDES;
			rule.apart_ns = limit_near(seen.apart, &broken);
		}
		judge_by(rule);
		if (whole || broken)
			assert_int_equal(!!judge.breach.kind, broken);
		if (whole)
			assert_int_equal(judge.longest_ns[0], seen.longest);
		passed[needs] += whole && !broken && seen.longest;
	}
	assert_true(passed[0] > SAMPLES / 50 && passed[1] > SAMPLES / 50);
}

static uint32_t judge_endless_train(uint64_t on_ns, uint64_t off_ns)
{
	sample.states[0] = (struct spectrometer_state){ .duration_ns = on_ns,
							.outputs = 1 };
	sample.states[1] =
		(struct spectrometer_state){ .duration_ns = off_ns,
					     .op = SPECTROMETER_OP_JUMP };
	judge_by((struct spectrometer_rule){ .kind = SPECTROMETER_RULE_MAX_DUTY,
					     .on_ns = 3 * MS,
					     .window_ns = 30 * MS });
	return judge.breach.kind;
}

static void a_train_near_the_limit_and_one_full_pulse_both_pass(void **unused)
{
	(void)unused;
	assert_false(judge_endless_train(9 * US, 91 * US));
	assert_false(judge_endless_train(9, 91));
	assert_false(judge_endless_train(3 * MS, 997 * MS));
	assert_true(judge_endless_train(3 * MS + 1, 997 * MS));
	assert_true(judge_endless_train(101, 899));
}

static void work_past_the_bound_is_too_complex(void **unused)
{
	const uint32_t calls = 10;

	(void)unused;
	/* Each routine calls the next ten times over, so nothing can be skipped. */
	sample.count = 0;
	for (uint32_t depth = 0; depth < SPECTROMETER_MAX_DEPTH; depth++) {
		for (uint32_t i = 0; i <= calls; i++)
			sample.states[sample.count++] =
				(struct spectrometer_state){
					.duration_ns = US,
					.op = i < calls ?
						      SPECTROMETER_OP_CALL :
						      SPECTROMETER_OP_RETURN,
					.target = i < calls ?
							  (depth + 1) *
								  (calls + 1) :
							  0,
				};
	}
	sample.states[sample.count] = sample.states[calls];
	sample.count++;
	assert_true(is_sound());
	judge_by((struct spectrometer_rule){ .kind = SPECTROMETER_RULE_EXCLUDES,
					     .other = 1 });
	assert_int_equal(judge.breach.kind, SPECTROMETER_BREACH_TOO_COMPLEX);
	assert_true(judge.work < 2 * SPM_JUDGE_WORK);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(duty_is_never_too_low_and_within_its_margin),
		cmocka_unit_test(leads_lags_gaps_and_on_times_are_exact),
		cmocka_unit_test(
			a_train_near_the_limit_and_one_full_pulse_both_pass),
		cmocka_unit_test(work_past_the_bound_is_too_complex),
	};

	return cmocka_run_group_tests_name("judge", tests, NULL, NULL);
}
