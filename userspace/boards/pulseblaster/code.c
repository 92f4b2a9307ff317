// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Lays a tree out in a PulseBlaster's memory: the stream, then the routines.
 *
 * The board has no jump that takes no time, so every LOOP, END_LOOP, JSR, RTS
 * and BRANCH rides on a state. A program that was written for the board comes
 * out word for word. Where two of them would need the same state, a pass of the
 * inner loop is spelt out.
 */
#include "boards/pulseblaster/code.h"

#include <stdlib.h>

#include "formats/flaw.h"

/* A body from its first node on, or from its second */
#define ENTRIES 2

struct routine {
	/* NULL until it is called */
	const struct tree_node *first;
	uint32_t address;
	/* The one that was first called after this */
	struct routine *next;
};

struct layout {
	struct board_code *code;
	/* The first state's wait is to be passed, the first time only. */
	bool triggered;
	/* Subprograms become routines, which saves words and costs a level. */
	bool sharing;
	/* ENTRIES for each body. Until the end, a JSR's data indexes this. */
	struct routine *routines;
	struct routine *first_called;
	struct routine **last_called;
};

static int lay_node(struct layout *layout, const struct tree_node *node);

/* From @node to before @end, which is NULL for the whole list */
static int lay_nodes(struct layout *layout, const struct tree_node *node,
		     const struct tree_node *end)
{
	for (; node != end; node = node->next)
		if (lay_node(layout, node))
			return -1;
	return 0;
}

/* Spells out a few playings of a node. */
static int lay_plainly(struct layout *layout, const struct tree_node *node,
		       uint32_t times)
{
	for (uint32_t i = 0; i < times; i++)
		if (node->kind == NODE_STATE ?
			    blaster_play(layout->code, node->state, 1) :
			    lay_nodes(layout, node->body->first, NULL))
			return -1;
	return 0;
}

/* How many playings make a pass, given that a loop needs two words. */
static uint32_t playings_in_pass(const struct layout *layout,
				 const struct tree_node *node)
{
	if (node->kind != NODE_STATE && !node->body->first->next)
		node = node->body->first;
	if (node->kind != NODE_STATE)
		return 1;
	return blaster_divisible(layout->code, node->state) ? 1 : 2;
}

static int lay_repeat(struct layout *layout, const struct tree_node *node,
		      uint64_t times);

/* One playing, whose last word is free to close a loop around it. */
static int lay_closing(struct layout *layout, const struct tree_node *node)
{
	const struct tree_node *last;

	if (node->kind == NODE_STATE)
		return lay_plainly(layout, node, 1);
	for (last = node->body->first; last->next; last = last->next)
		if (lay_node(layout, last))
			return -1;
	if (last->kind == NODE_STATE && state_is_plain(last->state))
		return lay_node(layout, last);
	if (lay_repeat(layout, last, last->times - 1))
		return -1;
	return lay_closing(layout, last);
}

/* One loop of @count passes, each of which is @each playings. */
static int lay_loop(struct layout *layout, const struct tree_node *node,
		    uint32_t count, uint64_t each)
{
	struct board_code *code = layout->code;
	uint32_t start = code->count;

	code->opening = count;
	/* The last playing is apart, as an inner loop's end is taken. */
	if (lay_repeat(layout, node, each - 1) || lay_closing(layout, node))
		return -1;
	return blaster_close(code, BLASTER_END_LOOP, start);
}

static int lay_repeat(struct layout *layout, const struct tree_node *node,
		      uint64_t times)
{
	struct board_code *code = layout->code;
	uint32_t each = playings_in_pass(layout, node);

	/* The next word is spoken for, so it cannot open this loop. */
	if (times && (code->opening || (layout->triggered && !code->count))) {
		if (lay_plainly(layout, node, 1))
			return -1;
		times--;
	}
	if (times / each > BLASTER_MAX_COUNT) {
		if (lay_loop(layout, node, times / BLASTER_MAX_COUNT,
			     BLASTER_MAX_COUNT))
			return -1;
		times %= BLASTER_MAX_COUNT;
	}
	if (times / each > 1) {
		if (lay_loop(layout, node, times / each, each))
			return -1;
		times %= each;
	}
	return lay_plainly(layout, node, times);
}

/* A state that is played once, and makes no call */
static bool can_carry_branch(const struct tree_node *node)
{
	return node->kind == NODE_STATE && node->times == 1 &&
	       !(node->next && node->next->kind == NODE_ROUTINE);
}

/*
 * A round that was entered in its middle may end with no state to carry the
 * BRANCH. It is then turned: it does have one, the JUMP.
 */
static int lay_round(struct layout *layout, const struct tree_node *first)
{
	const struct tree_node *last = first, *cut = first;
	uint32_t start;

	while (last->next)
		last = last->next;
	if (!can_carry_branch(last)) {
		while (cut != last && !can_carry_branch(cut))
			cut = cut->next;
		cut = cut->next;
	}
	if (lay_nodes(layout, first, cut))
		return -1;
	start = layout->code->count;
	if (lay_nodes(layout, cut, NULL) || lay_nodes(layout, first, cut))
		return -1;
	return blaster_close(layout->code, BLASTER_BRANCH, start);
}

/* The state that has just been laid makes the call. */
static int lay_call(struct layout *layout, const struct tree_body *body,
		    uint32_t from)
{
	uint32_t index = body->number * ENTRIES + from;
	struct routine *routine = &layout->routines[index];

	if (!routine->first) {
		routine->first = from ? body->first->next : body->first;
		*layout->last_called = routine;
		layout->last_called = &routine->next;
	}
	return blaster_close(layout->code, BLASTER_JSR, index);
}

/* A streamed call has no state of its own, so it borrows a neighbour. */
static int lay_shared(struct layout *layout, const struct tree_body *body)
{
	const struct board_code *code = layout->code;
	const struct tree_node *first = body->first;

	if (!first->next)
		return lay_nodes(layout, first, NULL);
	if (code->count && code->words[code->count - 1].op == BLASTER_CONTINUE)
		return lay_call(layout, body, 0);
	if (first->kind != NODE_STATE || first->times > 1 ||
	    !state_is_plain(first->state) || first->next->kind == NODE_ROUTINE)
		return lay_nodes(layout, first, NULL);
	return lay_node(layout, first) ? -1 : lay_call(layout, body, 1);
}

static int lay_node(struct layout *layout, const struct tree_node *node)
{
	if (node->kind == NODE_STATE && state_is_plain(node->state))
		return blaster_play(layout->code, node->state, node->times);
	if (node->kind == NODE_ROUTINE)
		return lay_call(layout, node->body, 0);
	if (node->kind == NODE_SUBPROGRAM && layout->sharing &&
	    node->times == 1 && node->body->callers > 1)
		return lay_shared(layout, node->body);
	if (node->times == PROGRAM_FOREVER)
		return lay_round(layout, node->body->first);
	return lay_repeat(layout, node, node->times);
}

static int lay_routines(struct layout *layout)
{
	struct board_code *code = layout->code;

	for (struct routine *routine = layout->first_called; routine;
	     routine = routine->next) {
		routine->address = code->count;
		if (lay_nodes(layout, routine->first, NULL) ||
		    blaster_close(code, BLASTER_RTS, 0))
			return -1;
	}
	for (uint32_t i = 0; i < code->count; i++)
		if (code->words[i].op == BLASTER_JSR)
			code->words[i].data =
				layout->routines[code->words[i].data].address;
	return 0;
}

static int lay_out(struct board_code *code, const struct tree *tree,
		   bool triggered, bool sharing)
{
	struct layout layout = {
		.code = code,
		.triggered = triggered,
		.sharing = sharing,
		.routines = calloc(tree->nr_bodies + 1,
				   ENTRIES * sizeof(struct routine)),
		.last_called = &layout.first_called,
	};
	int err;

	code->count = 0;
	code->opening = 0;
	code->full = false;
	if (!layout.routines) {
		fail_because(code->cause, "out of memory");
		return -1;
	}

	err = lay_nodes(&layout, tree->root.first, NULL);
	if (!err && tree->summary.extent != PROGRAM_ENDLESS)
		err = blaster_stop(code);
	if (!err)
		err = lay_routines(&layout);
	if (!err)
		err = blaster_lead_in(code, layout.triggered);
	free(layout.routines);
	return err;
}

/* The words as a subprogram; free() it. */
static struct spectrometer_state *states_of(const struct board_code *code)
{
	struct spectrometer_state *states =
		calloc(code->count, sizeof(*states));

	for (uint32_t i = 0; states && i < code->count; i++)
		states[i] = blaster_state_of(code, &code->words[i]);
	return states;
}

static int explain_flaw(struct cause *cause, enum spm_flaw flaw, uint32_t where)
{
	if (flaw == SPM_FLAW_LOOPS_TOO_DEEP)
		return fail_because(
			cause,
			"with its repeats, the program's loops nest deeper than the PulseBlaster's %d",
			SPECTROMETER_MAX_DEPTH);
	if (flaw == SPM_FLAW_CALLS_TOO_DEEP)
		return fail_because(
			cause,
			"to fit the memory, the program's calls would nest deeper than the PulseBlaster's %d",
			SPECTROMETER_MAX_DEPTH);
	return fail_because(cause, "instruction %u came out with flaw %d",
			    where, flaw);
}

/* The board's stacks are as deep as the module's, so its checker serves. */
static int check_nesting(const struct board_code *code)
{
	struct spectrometer_state *flow = states_of(code);
	struct spm_check_note *notes = calloc(code->count, sizeof(*notes));
	enum spm_flaw flaw;
	uint32_t where;
	int err;

	if (flow && notes) {
		flaw = spm_check_subprogram(flow, code->count, &any_backend,
					    notes, &where);
		err = flaw ? explain_flaw(code->cause, flaw, where) : 0;
	} else {
		err = fail_because(code->cause, "out of memory");
	}
	free(flow);
	free(notes);
	return err;
}

static int compile(struct board_code *code, const struct tree *tree,
		   bool triggered)
{
	int err = lay_out(code, tree, triggered, false);

	if (code->full)
		err = lay_out(code, tree, triggered, true);
	return err ? err : check_nesting(code);
}

static int judge_words(const struct board_code *code, struct spm_judge *judge)
{
	const struct spectrometer_state call = { .op = SPECTROMETER_OP_CALL };
	struct spectrometer_state *states = states_of(code);

	if (!states)
		return fail_because(code->cause, "out of memory");
	spm_judge_states(judge, &call, 1, states);
	free(states);
	return 0;
}

const struct board_coder pulseblaster_coder = {
	.name = "PulseBlaster",
	.rounds_states = true,
	.trigger_starts = true,
	.compile = compile,
	.judge = judge_words,
};
