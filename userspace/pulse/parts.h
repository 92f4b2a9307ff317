/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * What each part of the engine remembers while a sequence is being called. Only
 * the file that is named uses it. All zero, it is ready for a sequence.
 */
#ifndef PULSE_PARTS_H
#define PULSE_PARTS_H

#include "program/block.h"
#include "program/program.h"

/* states.c */

/* The outermost is a streamed call, so it takes none of the programmer's depth. */
#define MAX_REPEATS (SPECTROMETER_MAX_DEPTH + 1)

struct repeat {
	const char *where;
	int64_t count;
	struct block block;
};

struct states {
	struct repeat repeats[MAX_REPEATS];
	/* A tsearch() tree: each scan stores its repeats anew, and finds them. */
	void *subprograms;
	uint32_t empty_states;
};

/* scans.c */

struct scans {
	bool in_loop;
	const char *where;
	int64_t count;
	/* It is negative in a dummy scan. */
	int64_t index;
	/* How many dummy scans the next loop begins with */
	int64_t dummies;
	/* Scans until every cycle that the block has asked for is complete */
	int64_t period;
	/* Whether all whole cycles so far were equal, and how many there were */
	bool regular;
	uint64_t cycles;
	struct block model;
	struct block cycle;
	uint64_t states_seen;
	/* The newest state waits here, in case a delay of zero ends its scan. */
	struct spectrometer_state newest;
	bool has_newest;
	/* The run is playing, so a state that waited here might come too late. */
	bool started;
};

/* between.c */

struct between {
	struct experiment *oldest, *newest;
	/* The next gate belongs to the newest experiment. */
	bool goes_on;
	uint64_t gates;
	/* The period of the experiment that is being given */
	uint64_t period;
	/* The gates in each open repeat, for one pass */
	uint64_t in_repeat[MAX_REPEATS + 1];
	uint64_t before_scan;
	/* The function has failed or left, and is not called again. */
	bool dismissed;
};

/* needs.c */

#define MAX_NEEDS 64

/* @line needs @other, directly or through further lines. Both are masks. */
struct need {
	uint64_t line;
	uint64_t other;
	uint64_t before_ns;
	uint64_t after_ns;
};

struct needs {
	struct need list[MAX_NEEDS];
	unsigned int count;
	uint64_t longest_lead_ns;
	uint64_t longest_lag_ns;
};

/*
 * At a moment between two states, for each need: how much of its lag is still
 * to come, or how far back its next lead reaches. Only needs.count are used.
 */
struct reach {
	uint64_t ns[MAX_NEEDS];
};

/* unblank.c */

/* A state, or else a list of pieces, that plays @times times */
struct piece {
	struct spectrometer_state state;
	struct piece *parts;
	size_t count;
	uint64_t times;
	/* Of one pass */
	uint64_t ns;
	uint64_t ever_on;
	/* The sink is to repeat it, not the programmer. */
	bool is_fold;
};

struct filter {
	/* NULL while there is nothing to add */
	const struct sink *sink;
	struct piece held;
	/* Their time, but for the first */
	uint64_t held_ns;
	struct reach lags;
	bool begun;
	/* The run is playing, so as little as possible may be held. */
	bool eager;
	struct block scratch;
};

/* origins.c */

struct origins {
	/* A tsearch() tree */
	void *entries;
	unsigned int count;
	bool wanted;
};

/* rehearsal.c */

struct rehearsal {
	/* Its stored states are borrowed from the context's memory. */
	struct program program;
	/* How many streamed states it may keep, and how many it has seen */
	uint32_t room;
	uint32_t seen;
	struct trial ruled, measuring;
};

/* live.c */

struct live {
	/* For each address in the context's memory: the module's plus 1, or 0. */
	uint32_t addresses[SPECTROMETER_MAX_STORED];
	/* Of the stored states, how many are left for loops of cycles */
	int64_t spare_states;
};

#endif
