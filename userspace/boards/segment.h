/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A segment is as much of a program as a board is given at once. It ends with
 * the program, or else at a cut: an idle delay, which the host then times.
 */
#ifndef BOARDS_SEGMENT_H
#define BOARDS_SEGMENT_H

#include "boards/schedule.h"

struct segment_request {
	struct tally from;
	/* NULL, or a quiet place where it must be cut at the latest */
	const struct place *limit;
	/* The run's SPECTROMETER_BEGIN_* */
	uint32_t flags;
	/* More states are to come after the schedule's. */
	bool unfinished;
	/* If so: there is room for them; and it is worth waiting for them. */
	bool room;
	bool patient;
	/* It has to reach the end of the program. */
	bool whole;
	/* The board's own start can stand for an idle wait that comes first. */
	bool may_arm;
};

struct segment {
	struct tally from;
	/* Without @is_cut, an empty place at the end of the program */
	struct place cut;
	bool is_cut;
	/* It is to be started by a trigger. */
	bool armed;
	/* Idle time that the board plays at the end, as a part of the cut */
	uint64_t tail_ns;
	/* Past this the host cannot tell the position: it may wait here. */
	struct tally known;
	bool waits;
};

#define SEGMENT_HUNGRY 1

/*
 * Compiles the longest segment that fits; it has no words if a cut comes first.
 * Returns 0, -1, or SEGMENT_HUNGRY to be called again with more states.
 */
int segment_compile(struct segment *segment, struct schedule *schedule,
		    struct board_code *code,
		    const struct segment_request *request);

/* board_code_judge(), for the segment and its cut */
int segment_judge(const struct segment *segment, const struct board_code *code,
		  struct spm_judge *judge);

#endif
