/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Builds a stored subprogram out of states and nested repeats.
 *
 * A LOOP or END_LOOP is a state that takes time, and a state has only one op.
 * So where two loops would begin or end on the same state, one pass of the
 * inner loop is peeled off.
 */
#ifndef PROGRAM_BLOCK_H
#define PROGRAM_BLOCK_H

#include "program/tree.h"

/* All zero, it is empty. Its targets are set only once it is sealed. */
struct block {
	struct spectrometer_state *states;
	uint32_t count;
	uint32_t capacity;
};

/* These return 0, -ENOMEM, or -ENOSPC beyond SPECTROMETER_MAX_STORED states. */

int block_add(struct block *block, const struct spectrometer_state *states,
	      uint32_t count);
/* Adds the states of a subprogram that was sealed with a RETURN. */
int block_add_sealed(struct block *block,
		     const struct spectrometer_state *states, uint32_t count);
/* Adds streamed states. A subprogram cannot call another, so it gets a copy. */
int block_add_streamed(struct block *block,
		       const struct spectrometer_state *states, uint32_t count,
		       const struct spectrometer_state *memory);
/* Makes the whole block play @times >= 1 times. */
int block_repeat(struct block *block, uint32_t times);
/* Ends a block that is not empty with a RETURN, or a JUMP to its start. */
int block_seal(struct block *block, enum spectrometer_op op);

/* The length of a subprogram that was sealed */
uint32_t block_sealed_length(const struct spectrometer_state *states);

void block_free(struct block *block);

#endif
