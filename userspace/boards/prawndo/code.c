// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Neighbouring states with the same outputs share an instruction. Each edge is
 * put on the cycle nearest to its time, so rounding never adds up.
 */
#include "boards/prawndo/code.h"

#include "base/clock.h"
#include "base/units.h"

#define MAX_CYCLES UINT32_MAX
/* Bounds the time spent on loops that are long and change little. */
#define MAX_VISITS (1U << 25)

struct unroller {
	struct board_code *code;
	const struct tree *tree;
	bool pass_wait;
	/* The stretch that is still open */
	uint64_t outputs;
	/* Since the last wait: up to its start, and up to now */
	uint64_t written_ns;
	uint64_t ns;
	uint32_t visits;
};

static int push(struct board_code *code, uint64_t outputs, uint32_t cycles)
{
	code->full = code->count == code->capacity;
	if (code->full)
		return fail_because(
			code->cause,
			"with its loops unrolled, the program needs more than the PrawnDO's %u instructions",
			code->capacity);
	code->words[code->count++] =
		(struct board_word){ .flags = outputs & PRAWN_LINES,
				     .cycles = cycles };
	return 0;
}

static int close_stretch(struct unroller *unroller)
{
	struct board_code *code = unroller->code;
	uint64_t ns = unroller->ns - unroller->written_ns;
	uint64_t cycles =
		ns_to_cycles(unroller->ns, code->settings->clock_hz) -
		ns_to_cycles(unroller->written_ns, code->settings->clock_hz);

	if (!ns)
		return 0;
	/* The firmware would turn it into a wait. */
	if (cycles < PRAWN_SHORTEST_CYCLES)
		return fail_because(
			code->cause,
			"a state lasts %s, which is less than the PrawnDO's %d cycles",
			DURATION_TEXT(ns), PRAWN_SHORTEST_CYCLES);
	unroller->written_ns = unroller->ns;

	while (cycles > MAX_CYCLES) {
		uint32_t piece = MAX_CYCLES - PRAWN_SHORTEST_CYCLES;

		if (push(code, unroller->outputs, piece))
			return -1;
		cycles -= piece;
	}
	return push(code, unroller->outputs, cycles);
}

static int hold(struct unroller *unroller, uint64_t outputs, uint64_t ns)
{
	if (outputs != unroller->outputs && close_stretch(unroller))
		return -1;
	unroller->outputs = outputs;
	unroller->ns = span_add(unroller->ns, ns);
	unroller->pass_wait = false;
	return 0;
}

/* A state's time follows its wait, so no wait can touch another, or the end. */
static int play(struct unroller *unroller,
		const struct spectrometer_state *state)
{
	if (state->flags & SPECTROMETER_STATE_WAIT && !unroller->pass_wait) {
		if (close_stretch(unroller) ||
		    push(unroller->code, state->outputs, 0))
			return -1;
		unroller->written_ns = 0;
		unroller->ns = 0;
	}
	if (state->strobe &&
	    hold(unroller, state->outputs ^ state->strobe, state->strobe_ns))
		return -1;
	return hold(unroller, state->outputs,
		    state->duration_ns - state->strobe_ns);
}

static int unroll(struct unroller *unroller, const struct tree_body *body);

static int unroll_node(struct unroller *unroller, const struct tree_node *node)
{
	const struct spectrometer_state *state = node->state;
	const struct tree_body *body = node->body;
	bool single = node->kind == NODE_STATE;

	unroller->code->full = ++unroller->visits > MAX_VISITS;
	if (unroller->code->full)
		return fail_because(
			unroller->code->cause,
			"the program has too many states to unroll for the PrawnDO");
	if (single && state_is_plain(state))
		return hold(unroller, state->outputs,
			    span_multiply(state->duration_ns, node->times));
	if (!single && !body->span.waits &&
	    !(body->span.ever_on & body->span.ever_off))
		return hold(unroller,
			    body->span.ever_on ^ unroller->tree->source.idle,
			    span_multiply(body->span.ns, node->times));

	/* Each pass takes an instruction, so the capacity bounds this. */
	for (uint64_t i = 0; i < node->times; i++)
		if (single ? play(unroller, state) : unroll(unroller, body))
			return -1;
	return 0;
}

static int unroll(struct unroller *unroller, const struct tree_body *body)
{
	for (const struct tree_node *node = body->first; node;
	     node = node->next)
		if (unroll_node(unroller, node))
			return -1;
	return 0;
}

static int compile(struct board_code *code, const struct tree *tree,
		   bool triggered)
{
	struct unroller unroller = { .code = code,
				     .tree = tree,
				     .pass_wait = triggered };

	code->count = 0;
	code->full = tree->summary.extent == PROGRAM_ENDLESS;
	if (code->full)
		return fail_because(
			code->cause,
			"the program is endless, and the PrawnDO cannot jump");
	if (unroll(&unroller, &tree->root) || close_stretch(&unroller) ||
	    push(code, code->idle, 0))
		return -1;
	return push(code, code->idle, 0);
}

static int judge_words(const struct board_code *code, struct spm_judge *judge)
{
	uint64_t cycles = 0, ns = 0;

	/* The closing pair plays nothing. */
	for (uint32_t i = 0; i + 2 < code->count; i++) {
		const struct board_word *word = &code->words[i];
		struct spectrometer_state state = { .outputs = word->flags };

		cycles += word->cycles;
		state.duration_ns =
			cycles_to_ns(cycles, code->settings->clock_hz) - ns;
		ns += state.duration_ns;
		if (!word->cycles)
			state.flags = SPECTROMETER_STATE_WAIT;
		spm_judge_states(judge, &state, 1, NULL);
	}
	return 0;
}

const struct board_coder prawndo_coder = {
	.name = "PrawnDO",
	.compile = compile,
	.judge = judge_words,
};
