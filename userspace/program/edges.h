/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Lists a program's edges with the module's own stepper. Loops and calls in
 * which nothing changes are jumped over, so each edge comes promptly.
 */
#ifndef PROGRAM_EDGES_H
#define PROGRAM_EDGES_H

#include "program/program.h"

enum edge_kind {
	/* Time 0, or a change */
	EDGE_CHANGE,
	/* The rest end the list. The program completes at this time. */
	EDGE_END,
	/* It goes on for ever with no further change. */
	EDGE_STEADY,
	/* The next edge is too late for 64 bits. */
	EDGE_OVERFLOW,
	/* The program is cut short here. */
	EDGE_UNKNOWN,
};

/* Set @program and zero the rest. */
struct edge_walk {
	const struct program *program;
	struct spm_stepper stepper;
	uint64_t time_ns;
	uint64_t outputs;
	uint64_t changes;
	/* The next streamed state, and the fold that holds or follows it */
	uint32_t position;
	uint32_t fold;
	/* That fold's passes so far, and how things stood as this one began */
	uint64_t passes;
	uint64_t pass_time_ns;
	uint64_t pass_changes;
};

enum edge_kind edge_next(struct edge_walk *walk,
			 struct spectrometer_edge *edge);

#endif
