/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A program as a tree. No branch depends on data, so its loops, calls and jumps
 * resolve into bodies that are played a known number of times. Pictures, sums,
 * edges and the boards' instructions are all made from it.
 */
#ifndef PROGRAM_TREE_H
#define PROGRAM_TREE_H

#include "program/summary.h"

/* The root, a round, a fold and a streamed call; then stored loops and calls */
#define TREE_MAX_DEPTH (4 + 2 * SPECTROMETER_MAX_DEPTH)

enum node_kind {
	NODE_STATE,
	NODE_LOOP,
	/* A stored call that returns. It follows the state that makes it. */
	NODE_ROUTINE,
	/* A streamed call that returns */
	NODE_SUBPROGRAM,
};

struct tree_node {
	enum node_kind kind;
	/* The search for a round has come by. */
	bool seen;
	/* At least 1. Only the root's last node may have PROGRAM_FOREVER. */
	uint64_t times;
	/* The state of a NODE_STATE, or else the body */
	const struct spectrometer_state *state;
	struct tree_body *body;
	struct tree_node *next;
};

/*
 * Routines that run into each other share their last nodes. A stored loop or
 * routine ends with a state that is played once.
 */
struct tree_body {
	struct tree_node *first;
	/* Of one playing */
	struct span span;
	bool summed;
	/* Below the tree's nr_bodies, for tables about bodies */
	uint32_t number;
	/* How many streamed calls name it */
	uint32_t callers;
	/* The tree's list, for freeing */
	struct tree_body *older;
};

/* The streamed states from @first to before @end play @times times in all. */
struct program_fold {
	uint32_t first;
	uint32_t end;
	uint64_t times;
};

/* The states must have passed the checker, and must outlive the tree. */
struct tree_source {
	struct spectrometer_state *stored;
	struct spectrometer_state *streamed;
	uint32_t nr_stored;
	uint32_t nr_streamed;
	/* In order, and never overlapping */
	struct program_fold *folds;
	uint32_t nr_folds;
	/* A line is on while it differs from this. */
	uint64_t idle;
	/* Unless 0, bounds the nodes summed, since shared ones are summed anew. */
	uint64_t most_work;
};

struct tree {
	struct tree_source source;
	struct tree_body root;
	struct program_summary summary;
	uint32_t nr_bodies;
	/* A streamed call does not come back, so no later state would play. */
	bool never_returns;
	/* The rest is private. */
	struct tree_body *newest;
	struct stored_nodes *stored;
	struct tree_node *streamed;
	uint32_t nr_streamed;
	uint64_t work;
};

/* Returns 0, -ENOMEM, or -E2BIG beyond most_work. Needs tree_free() anyway. */
int tree_build(struct tree *tree, const struct tree_source *source);
void tree_free(struct tree *tree);

/*
 * Appends to @span a streamed state that the tree does not keep; a call must be
 * one that returns. The source's stored states may have grown and moved since
 * tree_build(), and then only the sums are of use. Fails as that does.
 */
int tree_add_up(struct tree *tree, struct span *span,
		const struct spectrometer_state *state);

/* One playing of a NODE_STATE, as the module's stepper takes it. */
static inline struct spectrometer_state node_state(const struct tree_node *node)
{
	struct spectrometer_state state = *node->state;

	state.op = SPECTROMETER_OP_NEXT;
	state.count = 0;
	return state;
}

/* Whether the state is one unbroken stretch, however often it is repeated. */
static inline bool state_is_plain(const struct spectrometer_state *state)
{
	return !state->strobe && !(state->flags & SPECTROMETER_STATE_WAIT);
}

#endif
