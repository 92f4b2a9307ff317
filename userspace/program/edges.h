/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Lists a program's edges. Quiet loops are jumped over, so each comes promptly. */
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
	/* The node being played at each depth, and its playings begun so far */
	struct edge_frame {
		const struct tree_node *node;
		uint64_t begun;
	} frames[TREE_MAX_DEPTH];
	unsigned int depth;
};

enum edge_kind edge_next(struct edge_walk *walk,
			 struct spectrometer_edge *edge);

/* At most @count lines "TIME_NS 0xOUTPUTS", and "TIME_NS end". Gives the last. */
enum edge_kind edges_print(const struct program *program, uint64_t count,
			   FILE *file);

#endif
