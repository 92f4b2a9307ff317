// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/tree.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "formats/flaw.h"

/* What one stored state becomes */
struct stored_nodes {
	struct tree_node entry;
	/* Of a LOOP, the state inside the loop; of a CALL, the routine */
	struct tree_node extra;
	/* The routine that starts here, if one does and it returns */
	struct tree_body *routine;
	/* The subprogram that starts here has its nodes. */
	bool linked;
};

static struct tree_node state_node(const struct spectrometer_state *state)
{
	bool repeats = state->op == SPECTROMETER_OP_NEXT && state->count;

	return (struct tree_node){ .times = repeats ? state->count : 1,
				   .state = state };
}

static struct tree_body *new_body(struct tree *tree, struct tree_node *first)
{
	struct tree_body *body = calloc(1, sizeof(*body));

	if (body) {
		body->first = first;
		body->number = tree->nr_bodies++;
		body->older = tree->newest;
		tree->newest = body;
	}
	return body;
}

/* An END plays nothing, so it only ends the list that leads to it. */
static struct tree_node *node_at(struct tree *tree, uint32_t address)
{
	return tree->source.stored[address].op == SPECTROMETER_OP_END ?
		       NULL :
		       &tree->stored[address].entry;
}

static struct tree_body *routine_at(struct tree *tree, uint32_t address)
{
	struct stored_nodes *nodes = &tree->stored[address];

	if (!nodes->routine)
		nodes->routine = new_body(tree, &nodes->entry);
	return nodes->routine;
}

/*
 * The checker's @notes say where each loop and routine closes. One that never
 * does is simply entered, like the target of a jump.
 */
static int link_state(struct tree *tree, uint32_t base, uint32_t index,
		      const struct spm_check_note *notes, uint32_t count)
{
	const struct spectrometer_state *state =
		&tree->source.stored[base + index];
	struct stored_nodes *nodes = &tree->stored[base + index];
	bool loop = state->op == SPECTROMETER_OP_LOOP;
	bool call = state->op == SPECTROMETER_OP_CALL;
	uint32_t next = call || state->op == SPECTROMETER_OP_JUMP ?
				state->target :
				index + 1;

	nodes->entry = state_node(state);
	if (notes[index].closer == index || state->op == SPECTROMETER_OP_END)
		return 0;
	nodes->entry.next = node_at(tree, base + next);
	if ((!loop && !call) || notes[next].closer >= count)
		return 0;

	if (loop) {
		nodes->extra = nodes->entry;
		nodes->entry = (struct tree_node){
			.kind = NODE_LOOP,
			.times = state->count,
			.body = new_body(tree, &nodes->extra),
			.next = node_at(tree, base + notes[next].closer + 1),
		};
		return nodes->entry.body ? 0 : -ENOMEM;
	}
	nodes->entry.next = &nodes->extra;
	nodes->extra = (struct tree_node){
		.kind = NODE_ROUTINE,
		.times = 1,
		.body = routine_at(tree, base + next),
		.next = node_at(tree, base + index + 1),
	};
	return nodes->extra.body ? 0 : -ENOMEM;
}

/* Memory does not say where a subprogram ends. This covers all that it reaches. */
static uint32_t subprogram_length(const struct tree_source *source,
				  uint32_t base)
{
	uint32_t last = 0, index;

	for (index = 0; index <= last && base + index < source->nr_stored;
	     index++) {
		const struct spectrometer_state *state =
			&source->stored[base + index];

		last = MAX(last, state->target);
		if (state->op != SPECTROMETER_OP_RETURN &&
		    state->op != SPECTROMETER_OP_JUMP &&
		    state->op != SPECTROMETER_OP_END)
			last = MAX(last, index + 1);
	}
	return index;
}

static int link_subprogram(struct tree *tree, uint32_t base)
{
	uint32_t count = subprogram_length(&tree->source, base), where;
	struct spm_check_note *notes = calloc(count + 1, sizeof(*notes));
	int error = 0;

	if (!notes)
		return -ENOMEM;
	if (spm_check_subprogram(tree->source.stored + base, count,
				 &any_backend, notes, &where))
		error = -EINVAL;
	for (uint32_t i = 0; !error && i < count; i++)
		if (notes[i].mark)
			error = link_state(tree, base, i, notes, count);
	if (!error && notes[0].closer < count && !routine_at(tree, base))
		error = -ENOMEM;
	tree->stored[base].linked = true;
	free(notes);
	return error;
}

/* Gives a call that never returns no body. */
static int streamed_node(struct tree *tree, struct tree_node *node,
			 const struct spectrometer_state *state)
{
	int error = 0;

	*node = state_node(state);
	if (state->op != SPECTROMETER_OP_CALL)
		return 0;
	if (!tree->stored[state->target].linked)
		error = link_subprogram(tree, state->target);
	*node = (struct tree_node){
		.kind = NODE_SUBPROGRAM,
		.times = state->count ?: 1,
		.body = tree->stored[state->target].routine
	};
	return error;
}

/* If the list at @link comes round, its round becomes an endless loop. */
static int close_round(struct tree *tree, struct tree_node **link)
{
	struct tree_node **end = link, *start, *loop;

	for (; *end && !(*end)->seen; end = &(*end)->next)
		(*end)->seen = true;
	start = *end;
	if (!start)
		return 0;
	*end = NULL;
	while (*link && *link != start)
		link = &(*link)->next;
	*link = loop = &tree->streamed[tree->nr_streamed++];
	*loop = (struct tree_node){ .kind = NODE_LOOP,
				    .times = PROGRAM_FOREVER,
				    .body = new_body(tree, start) };
	return loop->body ? 0 : -ENOMEM;
}

static int link_stream(struct tree *tree)
{
	const struct tree_source *source = &tree->source;
	struct tree_node **link = &tree->root.first, *loop = NULL;
	uint32_t fold = 0;

	for (uint32_t i = 0; i < source->nr_streamed; i++) {
		struct tree_node *node = &tree->streamed[tree->nr_streamed++];
		int error = streamed_node(tree, node, &source->streamed[i]);

		if (error)
			return error;
		if (node->kind == NODE_SUBPROGRAM && !node->body) {
			tree->never_returns = true;
			*link = node_at(tree, source->streamed[i].target);
			return close_round(tree, link);
		}
		if (node->body)
			node->body->callers++;
		*link = node;
		if (fold < source->nr_folds && i == source->folds[fold].first) {
			*link = loop = &tree->streamed[tree->nr_streamed++];
			*loop = (struct tree_node){
				.kind = NODE_LOOP,
				.times = source->folds[fold].times,
				.body = new_body(tree, node)
			};
			if (!loop->body)
				return -ENOMEM;
		}
		link = &node->next;
		if (loop && i + 1 == source->folds[fold].end) {
			link = &loop->next;
			loop = NULL;
			fold++;
		}
	}
	return 0;
}

/* The recursion is at most TREE_MAX_DEPTH deep. */
static int add_node(struct tree *tree, struct span *span,
		    const struct tree_node *node)
{
	struct tree_body *body = node->body;

	if (++tree->work == tree->source.most_work)
		return -E2BIG;
	if (!body) {
		span_play(span, node->state, node->times, tree->source.idle);
		return 0;
	}
	for (const struct tree_node *inner = body->summed ? NULL : body->first;
	     inner; inner = inner->next) {
		int error = add_node(tree, &body->span, inner);

		if (error)
			return error;
	}
	body->summed = true;
	span_append(span, &body->span, node->times);
	return 0;
}

int tree_add_up(struct tree *tree, struct span *span,
		const struct spectrometer_state *state)
{
	struct tree_node node;

	return streamed_node(tree, &node, state) ?: add_node(tree, span, &node);
}

int tree_build(struct tree *tree, const struct tree_source *source)
{
	struct program_summary *summary = &tree->summary;
	int error;

	/* Pages that are never touched cost nothing. */
	*tree = (struct tree){
		.source = *source,
		.stored =
			calloc(SPECTROMETER_MAX_STORED, sizeof(*tree->stored)),
		.streamed = calloc(source->nr_streamed + source->nr_folds + 1,
				   sizeof(*tree->streamed)),
	};
	error = tree->stored && tree->streamed ? link_stream(tree) : -ENOMEM;
	for (const struct tree_node *node = tree->root.first; node && !error;
	     node = node->next) {
		if (node->times == PROGRAM_FOREVER)
			summary->once = tree->root.span;
		error = add_node(tree, &tree->root.span, node);
		if (node->times == PROGRAM_FOREVER) {
			summary->extent = PROGRAM_ENDLESS;
			summary->round = node->body->span;
		}
	}
	if (summary->extent == PROGRAM_FINITE)
		summary->once = tree->root.span;
	return error;
}

void tree_free(struct tree *tree)
{
	while (tree->newest) {
		struct tree_body *body = tree->newest;

		tree->newest = body->older;
		free(body);
	}
	free(tree->stored);
	free(tree->streamed);
	*tree = (struct tree){ 0 };
}
