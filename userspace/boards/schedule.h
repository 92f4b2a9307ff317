/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Finds places in a program, without unrolling its loops. Every state takes
 * time, so a time names a place. Waits count as triggered at once.
 */
#ifndef BOARDS_SCHEDULE_H
#define BOARDS_SCHEDULE_H

#include "boards/code.h"

/* What has been played, from the start of the run */
struct tally {
	uint64_t ns;
	/* The same time, as the board rounds it */
	double board_ns;
	uint64_t scans;
	uint64_t experiments;
	uint64_t gates;
};

/* One playing of a state */
struct place {
	struct tally start;
	struct tally end;
	uint8_t conditions;
	uint16_t flags;
	/* Its outputs are the idle word, with no strobe. */
	bool idle;
};

struct schedule {
	struct tree tree;
	/* Its ns is SPAN_MAX for an endless program. */
	struct tally end;
	/* The root's first node that is still wanted, its number and its start */
	const struct tree_node *head;
	uint32_t passed;
	struct tally origin;
	/* The rest is private. */
	uint64_t clock_hz;
	struct body_note *notes;
	uint64_t searches;
};

/* For states that begin at @origin. Needs schedule_free() anyway. */
int schedule_build(struct schedule *schedule, struct tree_source source,
		   struct tally origin, const struct board_code *code);
void schedule_free(struct schedule *schedule);

/* Nothing before @ns will be asked for again. */
void schedule_pass(struct schedule *schedule, uint64_t ns);

/* What a place must be like. It may begin before @from_ns, but ends after it. */
struct query {
	uint64_t from_ns;
	/* It begins before this. */
	uint64_t until_ns;
	/* It has all of these. */
	uint8_t conditions;
	uint16_t flags;
	/* It is an idle delay that ends a scan, and lasts at least @least_ns. */
	bool relaxes;
	uint64_t least_ns;
};

/* Finds the first such place. */
bool schedule_find(struct schedule *schedule, struct query query,
		   struct place *place);

/* What is being played at that time. Past the end, an empty place there. */
struct place schedule_locate(const struct schedule *schedule, double board_ns);

/* The nanoseconds of one playing of a node */
static inline uint64_t node_ns(const struct tree_node *node)
{
	return node->body ? node->body->span.ns : node->state->duration_ns;
}

/* Whether a board may be stopped in it, and its time left to the host */
static inline bool place_is_quiet(const struct place *place)
{
	return place->idle && !(place->flags & SPECTROMETER_STATE_WAIT);
}

#endif
