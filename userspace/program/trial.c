// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/trial.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "formats/flaw.h"
#include "program/block.h"

/* How many states of a fold are given one by one, if it cannot be a loop */
#define MOST_UNROLLED (1U << 20)

void trial_begin(struct trial *trial, const struct conf *conf)
{
	bool is_board = conf->kernel.kind == SPECTROMETER_BACKEND_EXTERNAL;

	*trial = (struct trial){ 0 };
	spm_rules_set_limits(&trial->judge.rules, &conf->kernel);
	spm_rules_set_list(&trial->judge.rules, &conf->protection);
	spm_judge_begin(&trial->judge, is_board ? 0 : SPM_JUDGE_CUTS_OFF);
}

void trial_begin_measuring(struct trial *trial, uint64_t idle)
{
	*trial = (struct trial){ .judge.rules.idle = idle };
	spm_judge_begin(&trial->judge, SPM_JUDGE_ALL_LINES);
}

/* The judge takes short passes together, and blames the state that ends one. */
static uint32_t last_pulse(const struct spm_judge *judge,
			   const struct spectrometer_state *memory)
{
	const struct spectrometer_breach *breach = &judge->breach;

	if (breach->kind != SPECTROMETER_BREACH_TOO_LONG)
		return breach->address;
	for (uint32_t at = breach->address + 1; at--;)
		if (memory[at].duration_ns &&
		    ((memory[at].outputs ^ judge->rules.idle) |
		     memory[at].strobe) &
			    SPM_LINE(breach->rule.line))
			return at;
	return breach->address;
}

static void judge(struct trial *trial, const struct spectrometer_state *state,
		  const struct spectrometer_state *memory)
{
	struct spectrometer_breach *breach = &trial->judge.breach;
	bool was_clean = !breach->kind;

	/* The module does not judge either, if there is no rule. */
	if (!trial->judge.ruled || trial->judge.over)
		return;
	spm_judge_states(&trial->judge, state, 1, memory);
	if (!was_clean)
		return;
	trial->index = trial->given;
	trial->culprit = *state;
	if (breach->kind && breach->address != SPECTROMETER_NO_ADDRESS) {
		breach->address = last_pulse(&trial->judge, memory);
		trial->culprit = memory[breach->address];
	}
}

void trial_put(struct trial *trial, const struct spectrometer_state *state,
	       const struct spectrometer_state *memory)
{
	judge(trial, state, memory);
	trial->given++;
}

static bool make_loop(struct block *loop,
		      const struct spectrometer_state *states, uint32_t count,
		      enum spectrometer_op ending,
		      const struct spectrometer_state *memory)
{
	struct spm_check_note *notes;
	uint32_t where;
	bool good;

	if (block_add_streamed(loop, states, count, memory) ||
	    block_seal(loop, ending))
		return false;
	notes = calloc(loop->count, sizeof(*notes));
	good = notes && !spm_check_subprogram(loop->states, loop->count,
					      &any_backend, notes, &where);
	free(notes);
	return good;
}

void trial_repeat(struct trial *trial, const struct spectrometer_state *states,
		  uint32_t count, uint64_t times,
		  const struct spectrometer_state *memory)
{
	uint64_t most_work = trial->judge.work + 4ULL * SPM_JUDGE_WORK;
	struct spectrometer_state call = { .op = SPECTROMETER_OP_CALL };
	struct block loop = { 0 };
	bool loops;

	if (!count || !trial->judge.ruled)
		times = 0;
	loops = times > 1 &&
		make_loop(&loop, states, count,
			  times == PROGRAM_FOREVER ? SPECTROMETER_OP_JUMP :
						     SPECTROMETER_OP_RETURN,
			  memory);
	for (uint32_t unrolled = 0; times && !trial->judge.over;
	     times -= call.count) {
		call.count = loops ? MIN(times, UINT32_MAX) : 1;
		if (loops)
			judge(trial, &call, loop.states);
		for (uint32_t i = 0; !loops && i < count; i++, unrolled++)
			judge(trial, &states[i], memory);
		if (times > call.count && !trial->judge.over &&
		    (unrolled > MOST_UNROLLED || trial->judge.work > most_work))
			trial->partial = trial->judge.over = true;
	}
	trial->given += count;
	block_free(&loop);
}

void trial_play(struct trial *trial, const struct tree_source *source)
{
	const struct program_fold *fold = source->folds;
	uint32_t folds_left = source->nr_folds;

	while (trial->given < source->nr_streamed) {
		const struct spectrometer_state *next =
			&source->streamed[trial->given];

		if (!folds_left || fold->first != trial->given) {
			trial_put(trial, next, source->stored);
			continue;
		}
		trial_repeat(trial, next, fold->end - fold->first, fold->times,
			     source->stored);
		fold++;
		folds_left--;
	}
	spm_judge_end(&trial->judge);
}

void trial_sum_up(const struct trial *trial, struct program_summary *summary)
{
	summary->is_measured = !trial->partial && !trial->judge.breach.kind;
	memcpy(summary->longest_ns, trial->judge.longest_ns,
	       sizeof(summary->longest_ns));
}
