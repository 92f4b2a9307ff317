// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Lays a score out in a PulseBlaster's memory: the stream, then the routines.
 *
 * The board has no jump that takes no time, so every LOOP, END_LOOP, JSR, RTS
 * and BRANCH rides on a state. A program that was written for the board comes
 * out word for word. Where two of them would need the same state, a pass of the
 * inner loop is spelt out.
 */
#include "boards/pulseblaster/code.h"

#include <stdlib.h>

#include "kmod/sequence/sequence.h"

/* A passage from its first item on, or from its second */
#define ENTRIES 2

struct routine {
	/* NULL until it is called */
	const struct passage *passage;
	uint32_t address;
	/* The one that was first called after this */
	struct routine *next;
};

struct layout {
	struct blaster_code *code;
	/* The first state's wait is to be passed, the first time only. */
	bool triggered;
	/* Subprograms become routines, which saves words and costs a level. */
	bool sharing;
	/* ENTRIES for each passage. Until the end, a JSR's data indexes this. */
	struct routine *routines;
	struct routine *first_called;
	struct routine **last_called;
};

static int lay_item(struct layout *layout, const struct item *item);

static int lay_passage(struct layout *layout, const struct passage *passage,
		       uint32_t from)
{
	for (uint32_t i = from; i < passage->count; i++)
		if (lay_item(layout, &passage->items[i]))
			return -1;
	return 0;
}

/* Spells out a few playings of an item. */
static int lay_plainly(struct layout *layout, const struct item *item,
		       uint32_t times)
{
	for (uint32_t i = 0; i < times; i++)
		if (item->kind == ITEM_STATE ?
			    blaster_play(layout->code, item->state, 1) :
			    lay_passage(layout, item->body, 0))
			return -1;
	return 0;
}

/* How many playings make a pass, given that a loop needs two words. */
static uint32_t playings_in_pass(const struct layout *layout,
				 const struct item *item)
{
	if (item->kind != ITEM_STATE && item->body->count == 1)
		item = &item->body->items[0];
	if (item->kind != ITEM_STATE)
		return 1;
	return blaster_divisible(layout->code, item->state) ? 1 : 2;
}

static int lay_repeat(struct layout *layout, const struct item *item,
		      uint64_t times);

/* One loop of @count passes, each of which is @each playings. */
static int lay_loop(struct layout *layout, const struct item *item,
		    uint32_t count, uint64_t each)
{
	struct blaster_code *code = layout->code;
	uint32_t start = code->count;

	code->opening = count;
	/* The last playing is apart, as an inner loop's end is taken. */
	if (lay_repeat(layout, item, each - 1) || lay_plainly(layout, item, 1))
		return -1;
	return blaster_close(code, BLASTER_END_LOOP, start);
}

static int lay_repeat(struct layout *layout, const struct item *item,
		      uint64_t times)
{
	struct blaster_code *code = layout->code;
	uint32_t each = playings_in_pass(layout, item);

	/* The next word is spoken for, so it cannot open this loop. */
	if (times && (code->opening || (layout->triggered && !code->count))) {
		if (lay_plainly(layout, item, 1))
			return -1;
		times--;
	}
	if (times / each > BLASTER_MAX_COUNT) {
		if (lay_loop(layout, item, times / BLASTER_MAX_COUNT,
			     BLASTER_MAX_COUNT))
			return -1;
		times %= BLASTER_MAX_COUNT;
	}
	if (times / each > 1) {
		if (lay_loop(layout, item, times / each, each))
			return -1;
		times %= each;
	}
	return lay_plainly(layout, item, times);
}

static int lay_round(struct layout *layout, const struct item *item)
{
	uint32_t start = layout->code->count;

	if (lay_plainly(layout, item, 1))
		return -1;
	return blaster_close(layout->code, BLASTER_BRANCH, start);
}

/* The state that has just been laid makes the call. */
static int lay_call(struct layout *layout, const struct passage *passage,
		    uint32_t from)
{
	uint32_t index = passage->number * ENTRIES + from;
	struct routine *routine = &layout->routines[index];

	if (!routine->passage) {
		routine->passage = passage;
		*layout->last_called = routine;
		layout->last_called = &routine->next;
	}
	return blaster_close(layout->code, BLASTER_JSR, index);
}

/* A streamed call has no state of its own, so it borrows a neighbour. */
static int lay_shared(struct layout *layout, const struct passage *body)
{
	const struct blaster_code *code = layout->code;
	const struct item *first = &body->items[0];

	if (body->count < 2)
		return lay_passage(layout, body, 0);
	if (code->count && code->words[code->count - 1].op == BLASTER_CONTINUE)
		return lay_call(layout, body, 0);
	if (first->kind != ITEM_STATE || first->times > 1 ||
	    !state_is_plain(first->state) || first[1].kind == ITEM_ROUTINE)
		return lay_passage(layout, body, 0);
	return lay_item(layout, first) ? -1 : lay_call(layout, body, 1);
}

static int lay_item(struct layout *layout, const struct item *item)
{
	if (item->kind == ITEM_STATE && state_is_plain(item->state))
		return blaster_play(layout->code, item->state, item->times);
	if (item->kind == ITEM_ROUTINE)
		return lay_call(layout, item->body, 0);
	if (item->kind == ITEM_SUBPROGRAM && layout->sharing &&
	    item->times == 1 && item->body->callers > 1)
		return lay_shared(layout, item->body);
	if (item->times == SCORE_FOREVER)
		return lay_round(layout, item);
	return lay_repeat(layout, item, item->times);
}

static int lay_routines(struct layout *layout)
{
	struct blaster_code *code = layout->code;

	for (struct routine *routine = layout->first_called; routine;
	     routine = routine->next) {
		routine->address = code->count;
		if (lay_passage(layout, routine->passage,
				(routine - layout->routines) % ENTRIES) ||
		    blaster_close(code, BLASTER_RTS, 0))
			return -1;
	}
	for (uint32_t i = 0; i < code->count; i++)
		if (code->words[i].op == BLASTER_JSR)
			code->words[i].data =
				layout->routines[code->words[i].data].address;
	return 0;
}

static int lay_out(struct blaster_code *code, const struct score *score,
		   bool triggered, bool sharing)
{
	struct layout layout = {
		.code = code,
		.triggered = triggered && !score->root->first_wait_ns,
		.sharing = sharing,
		.routines = calloc(score->nr_passages,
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

	err = lay_passage(&layout, score->root, 0);
	if (!err && score->root->ending != PASSAGE_ENDLESS)
		err = blaster_stop(code);
	if (!err)
		err = lay_routines(&layout);
	if (!err)
		err = blaster_lead_in(code, layout.triggered);
	free(layout.routines);
	return err;
}

/* Only the flow of control matters to the checker here. */
static struct spectrometer_state flow_of(const struct blaster_word *word)
{
	struct spectrometer_state state = { .duration_ns = 1 };

	switch (word->op) {
	case BLASTER_STOP:
		return (struct spectrometer_state){ .op = SPECTROMETER_OP_END };
	case BLASTER_LOOP:
		state.op = SPECTROMETER_OP_LOOP;
		state.count = word->data;
		return state;
	case BLASTER_END_LOOP:
		state.op = SPECTROMETER_OP_END_LOOP;
		break;
	case BLASTER_JSR:
		state.op = SPECTROMETER_OP_CALL;
		break;
	case BLASTER_RTS:
		state.op = SPECTROMETER_OP_RETURN;
		break;
	case BLASTER_BRANCH:
		state.op = SPECTROMETER_OP_JUMP;
		break;
	default:
		return state;
	}
	state.target = word->data;
	return state;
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
static int check_nesting(const struct blaster_code *code)
{
	static const struct spectrometer_abilities anything;
	struct spectrometer_state *flow = calloc(code->count, sizeof(*flow));
	struct spm_check_note *notes = calloc(code->count, sizeof(*notes));
	enum spm_flaw flaw;
	uint32_t where;
	int err;

	if (flow && notes) {
		for (uint32_t i = 0; i < code->count; i++)
			flow[i] = flow_of(&code->words[i]);
		flaw = spm_check_subprogram(flow, code->count, &anything, notes,
					    &where);
		err = flaw ? explain_flaw(code->cause, flaw, where) : 0;
	} else {
		err = fail_because(code->cause, "out of memory");
	}
	free(flow);
	free(notes);
	return err;
}

int blaster_compile(struct blaster_code *code, const struct score *score,
		    bool triggered)
{
	int err = lay_out(code, score, triggered, false);

	if (code->full)
		err = lay_out(code, score, triggered, true);
	return err ? err : check_nesting(code);
}
