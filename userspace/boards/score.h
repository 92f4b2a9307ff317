/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A run as a tree. No branch of a program depends on data, so its jumps, loops
 * and calls resolve into passages that are played a known number of times.
 */
#ifndef BOARDS_SCORE_H
#define BOARDS_SCORE_H

#include "boards/board.h"

#define SCORE_FOREVER UINT64_MAX

/* Waits count as triggered at once. Each sum stops at SCORE_FOREVER. */
struct tally {
	uint64_t ns;
	uint64_t scans;
	uint64_t experiments;
};

enum item_kind {
	ITEM_STATE,
	ITEM_LOOP,
	/* A stored call that returns. It follows the state that makes it. */
	ITEM_ROUTINE,
	/* A streamed call */
	ITEM_SUBPROGRAM,
};

struct item {
	enum item_kind kind;
	/* At least 1, or SCORE_FOREVER. It replaces the state's own count. */
	uint64_t times;
	const struct spectrometer_state *state;
	struct passage *body;
};

enum passage_ending {
	/* Play goes on after it. */
	PASSAGE_CLOSES,
	PASSAGE_ENDS_RUN,
	PASSAGE_ENDLESS,
};

/*
 * One that closes, other than the root, has for its last item a state that is
 * played once: a board can hang the jump back on that.
 */
struct passage {
	struct item *items;
	uint32_t count;
	enum passage_ending ending;
	/* Below the score's nr_passages, for tables about passages */
	uint32_t number;
	/* The address of the END_LOOP or RETURN that closes it */
	uint32_t closer;
	/* How many streamed calls name it */
	uint32_t callers;
	struct tally tally;
	/* The time before its first wait; SCORE_FOREVER if it has none */
	uint64_t first_wait_ns;
	/* It neither waits nor changes the outputs from these. */
	bool steady;
	uint64_t outputs;
	/* The score's list, for freeing */
	struct passage *older;
};

struct score {
	/* The stream */
	struct passage *root;
	struct passage *newest;
	uint32_t nr_passages;
};

/* The states must have passed the checker, and must outlive the score. */
struct score_source {
	const struct spectrometer_state *stored;
	const struct spectrometer_state *streamed;
	uint32_t nr_stored;
	uint32_t nr_streamed;
};

/* Call score_free() whether or not it succeeds. */
int score_build(struct score *score, const struct score_source *source,
		struct cause *cause);
void score_free(struct score *score);

/* Whether the state is one unbroken stretch, however often it is repeated. */
static inline bool state_is_plain(const struct spectrometer_state *state)
{
	return !state->strobe && !(state->flags & SPECTROMETER_STATE_WAIT);
}

/* Fills in a passage's sums from its items, whose own are complete. */
void passage_sum_up(struct passage *passage);

/* What has been played once @ns have passed. */
struct tally score_progress(const struct score *score, uint64_t ns);

/*
 * Fails if a line would, or in a wait could, be on for longer than its limit.
 * Unless @clock_hz is 0, each state counts as rounded to that clock.
 */
int score_check_limits(const struct score *score,
		       const struct spectrometer_backend_config *config,
		       uint64_t clock_hz, struct cause *cause);

#endif
