// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "boards/score.h"

#include <stdlib.h>

/* Routines that run into each other are each spelt out, so this needs a bound. */
#define MAX_ITEMS (1U << 20)

/* What is known of one stored state */
struct landmark {
	/* The passages that start here: a routine, and a LOOP's body */
	struct passage *routine;
	struct passage *loop;
	/* The last passage to come by, and how many items it had then */
	struct passage *visitor;
	uint32_t position;
};

struct builder {
	struct score *score;
	const struct spectrometer_state *stored;
	struct landmark *landmarks;
	/* The address of the subprogram being walked */
	uint32_t base;
	uint32_t nr_items;
};

static struct passage *new_passage(struct score *score)
{
	struct passage *passage = calloc(1, sizeof(*passage));

	if (passage) {
		passage->number = score->nr_passages++;
		passage->older = score->newest;
		score->newest = passage;
	}
	return passage;
}

static int add(struct builder *builder, struct passage *passage,
	       struct item item)
{
	uint32_t count = passage->count;

	if (++builder->nr_items > MAX_ITEMS)
		return -1;
	/* The array doubles whenever its length is a power of two. */
	if (!(count & (count - 1))) {
		struct item *items = reallocarray(
			passage->items, count ? 2 * count : 1, sizeof(item));

		if (!items)
			return -1;
		passage->items = items;
	}
	passage->items[passage->count++] = item;
	return 0;
}

static int add_state(struct builder *builder, struct passage *passage,
		     const struct spectrometer_state *state)
{
	bool repeats = state->op == SPECTROMETER_OP_NEXT && state->count;

	return add(builder, passage,
		   (struct item){ .kind = ITEM_STATE,
				  .times = repeats ? state->count : 1,
				  .state = state });
}

/* A body that never closes is played once, and is the end of @passage too. */
static int add_body(struct builder *builder, struct passage *passage,
		    enum item_kind kind, struct passage *body, uint32_t count)
{
	struct item item = { .kind = ITEM_LOOP, .times = 1, .body = body };

	if (!body)
		return -1;
	if (body->ending == PASSAGE_CLOSES) {
		item.kind = kind;
		item.times = count ? count : 1;
	}
	passage->ending = body->ending;
	return add(builder, passage, item);
}

/* Makes the items from @position on into a round that is played for ever. */
static int close_round(struct builder *builder, struct passage *passage,
		       uint32_t position)
{
	struct passage *round = new_passage(builder->score);

	if (!round)
		return -1;
	for (uint32_t i = position; i < passage->count; i++)
		if (add(builder, round, passage->items[i]))
			return -1;
	passage_sum_up(round);
	passage->count = position;
	passage->ending = PASSAGE_ENDLESS;
	return add(builder, passage,
		   (struct item){ .kind = ITEM_LOOP,
				  .times = SCORE_FOREVER,
				  .body = round });
}

/* Every round has a JUMP, so this holds at some point on the way round. */
static bool ends_in_single_state(const struct passage *passage)
{
	const struct item *last = &passage->items[passage->count - 1];

	return last->kind == ITEM_STATE && last->times == 1;
}

static struct passage *passage_at(struct builder *builder, uint32_t address,
				  bool loop);

/* Adds the state at *@address and moves on. Returns 1 once @passage is whole. */
static int take_step(struct builder *builder, struct passage *passage,
		     uint32_t *address)
{
	const struct spectrometer_state *state = &builder->stored[*address];
	uint32_t target = builder->base + state->target;
	struct passage *body;

	if (state->op == SPECTROMETER_OP_END) {
		passage->ending = PASSAGE_ENDS_RUN;
		return 1;
	}
	if (state->op == SPECTROMETER_OP_LOOP) {
		body = passage_at(builder, *address, true);
		if (add_body(builder, passage, ITEM_LOOP, body, state->count))
			return -1;
		*address = body->closer + 1;
		return passage->ending != PASSAGE_CLOSES;
	}

	if (add_state(builder, passage, state))
		return -1;
	switch (state->op) {
	case SPECTROMETER_OP_CALL:
		body = passage_at(builder, target, false);
		if (add_body(builder, passage, ITEM_ROUTINE, body, 1))
			return -1;
		++*address;
		return passage->ending != PASSAGE_CLOSES;
	case SPECTROMETER_OP_JUMP:
		*address = target;
		return 0;
	case SPECTROMETER_OP_NEXT:
		++*address;
		return 0;
	default:
		passage->closer = *address;
		return 1;
	}
}

static int walk(struct builder *builder, struct passage *passage,
		uint32_t address)
{
	int done = 0;

	while (!done) {
		struct landmark *here = &builder->landmarks[address];

		if (here->visitor == passage && ends_in_single_state(passage))
			return close_round(builder, passage, here->position);
		here->visitor = passage;
		here->position = passage->count;
		done = take_step(builder, passage, &address);
	}
	return done < 0 ? -1 : 0;
}

/* The checker has bounded this recursion by the depth of loops and calls. */
static struct passage *passage_at(struct builder *builder, uint32_t address,
				  bool loop)
{
	struct landmark *start = &builder->landmarks[address];
	struct passage **known = loop ? &start->loop : &start->routine;
	struct passage *passage;

	if (*known)
		return *known;
	passage = new_passage(builder->score);
	if (!passage)
		return NULL;
	if (loop && add_state(builder, passage, &builder->stored[address++]))
		return NULL;
	if (walk(builder, passage, address))
		return NULL;
	passage_sum_up(passage);
	*known = passage;
	return passage;
}

static int add_streamed(struct builder *builder, struct passage *root,
			const struct spectrometer_state *state)
{
	struct passage *body;

	if (state->op != SPECTROMETER_OP_CALL)
		return add_state(builder, root, state);
	builder->base = state->target;
	body = passage_at(builder, state->target, false);
	if (body)
		body->callers++;
	return add_body(builder, root, ITEM_SUBPROGRAM, body, state->count);
}

static int build_root(struct builder *builder,
		      const struct score_source *source)
{
	struct passage *root = new_passage(builder->score);

	if (!root)
		return -1;
	for (uint32_t i = 0;
	     i < source->nr_streamed && root->ending == PASSAGE_CLOSES; i++)
		if (add_streamed(builder, root, &source->streamed[i]))
			return -1;
	passage_sum_up(root);
	builder->score->root = root;
	return 0;
}

int score_build(struct score *score, const struct score_source *source,
		struct cause *cause)
{
	struct builder builder = {
		.score = score,
		.stored = source->stored,
		.landmarks =
			calloc(source->nr_stored + 1, sizeof(struct landmark)),
	};
	int err;

	*score = (struct score){ 0 };
	err = builder.landmarks ? build_root(&builder, source) : -1;
	free(builder.landmarks);
	if (builder.nr_items > MAX_ITEMS)
		return fail_because(
			cause,
			"the program's routines come to more than %u states",
			MAX_ITEMS);
	return err ? fail_because(cause, "out of memory") : 0;
}

void score_free(struct score *score)
{
	while (score->newest) {
		struct passage *passage = score->newest;

		score->newest = passage->older;
		free(passage->items);
		free(passage);
	}
	*score = (struct score){ 0 };
}
