/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Puts a program before the module's own judge, as a run would. */
#ifndef PROGRAM_TRIAL_H
#define PROGRAM_TRIAL_H

#include "kmod/sequence/judge.h"
#include "program/tree.h"

/* Between calls, a trial may be copied. */
struct trial {
	struct spm_judge judge;
	/* It was given up, so the program's end is not judged. */
	bool partial;
	/* How many streamed states it has been given; a fold's count once */
	uint32_t given;
	/* Those before the breach; while there is none, before the last */
	uint32_t index;
	/* The state with the breach; likewise, the last */
	struct spectrometer_state culprit;
};

/* Against the rules of @conf. */
void trial_begin(struct trial *trial, const struct conf *conf);
/* Against no rule, but measuring the longest on-time of every line. */
void trial_begin_measuring(struct trial *trial, uint64_t idle);

/* Streamed states, whose subprograms are in @memory. */
void trial_put(struct trial *trial, const struct spectrometer_state *state,
	       const struct spectrometer_state *memory);
/* Only states whose subprograms were built as a struct block can repeat. */
void trial_repeat(struct trial *trial, const struct spectrometer_state *states,
		  uint32_t count, uint64_t times,
		  const struct spectrometer_state *memory);
/* All of a program, and its end. */
void trial_play(struct trial *trial, const struct tree_source *source);

/* Fills in the summary's longest on-times, after measuring. */
void trial_sum_up(const struct trial *trial, struct program_summary *summary);

#endif
