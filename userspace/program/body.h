/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Sums up stored states by multiplying, so no loop is ever stepped through. */
#ifndef PROGRAM_BODY_H
#define PROGRAM_BODY_H

#include "program/program.h"

/*
 * The path from a state to the END_LOOP or RETURN that closes it, both
 * included. Once a program is loaded, its bodies[] has one for the inside of
 * each loop and routine that is entered and left again; the rest are NULL.
 */
struct body {
	struct span span;
	/* Counts from the start of the subprogram */
	uint32_t closer;
};

/* Appends a streamed state. A call must be one that returns. 0 or -ENOMEM. */
int body_play_streamed(struct program *program, struct span *span,
		       const struct spectrometer_state *state);

/* Fills in the summary of a program whose memory is a .pb file. Likewise. */
int body_sum_up_pb(struct program *program);

#endif
