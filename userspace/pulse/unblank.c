// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * pulse_auto_unblank(): a filter in front of the sink.
 *
 * What a state gains depends on the lags that come into it and the leads that
 * reach back into it. So states are held until the longest lead has gone by, and
 * passes of a repeat stay together only while they have the same of both.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/array.h"
#include "pulse/needs.h"

/* A longer cycle might outgrow a block, so it is not kept as one. */
#define MAX_FOLDED_STATES (SPECTROMETER_MAX_STORED / 8)

/* Where states go: to the sink if there is no block */
struct outlet {
	struct block *block;
	bool stored;
};

/* ---- From states to pieces ---- */

static uint64_t total_ns(const struct piece *piece)
{
	return span_multiply(piece->ns, piece->times);
}

static void add_part(struct piece *list, struct piece part)
{
	if (!ARRAY_APPEND(list->parts, list->count, part))
		context_fail(STATUS_FAILED, "out of memory");
	list->ns = span_add(list->ns, total_ns(&part));
	list->ever_on |= part.ever_on;
}

static void free_parts(struct piece *list)
{
	for (size_t i = 0; i < list->count; i++)
		free_parts(&list->parts[i]);
	free(list->parts);
}

static struct piece piece_of_state(const struct spectrometer_state *state)
{
	uint64_t on = state->outputs ^ context->conf.kernel.idle;
	struct piece piece = {
		.state = *state,
		.times = state->op == SPECTROMETER_OP_NEXT ? state->count ?: 1 :
							     1,
		.ns = state->duration_ns,
		.ever_on = on | (on ^ state->strobe),
	};

	piece.state.op = SPECTROMETER_OP_NEXT;
	piece.state.count = piece.state.target = 0;
	return piece;
}

/* Reads on to the end of the loop or subprogram that *@next is in. */
static void read_stored(struct piece *list,
			const struct spectrometer_state **next)
{
	const struct spectrometer_state *state;

	do {
		struct piece loop = { .times = (*next)->count };

		state = (*next)++;
		add_part(state->op == SPECTROMETER_OP_LOOP ? &loop : list,
			 piece_of_state(state));
		if (loop.count) {
			read_stored(&loop, next);
			add_part(list, loop);
		}
	} while (state->op == SPECTROMETER_OP_NEXT ||
		 state->op == SPECTROMETER_OP_LOOP);
}

static struct piece piece_of_streamed(const struct spectrometer_state *state)
{
	struct piece call = { .times = state->count ?: 1 };
	const struct spectrometer_state *next;

	if (state->op != SPECTROMETER_OP_CALL)
		return piece_of_state(state);
	next = context->memory.states + state->target;
	read_stored(&call, &next);
	return call;
}

/* ---- Carrying lags and leads ---- */

static void cross(struct reach *reach, const struct piece *piece,
		  uint64_t times, enum direction direction)
{
	if (!times)
		return;
	if (!piece->count)
		needs_cross(reach, &piece->state, direction);
	for (size_t i = 0; i < piece->count; i++) {
		const struct piece *part =
			&piece->parts[direction == FORWARDS ?
					      i :
					      piece->count - 1 - i];

		cross(reach, part, part->times, direction);
	}
	/* Every pass that has the line on leaves the same behind. */
	for (unsigned int i = 0; i < context->needs.count; i++)
		if (!(piece->ever_on & context->needs.list[i].line))
			reach->ns[i] -=
				MIN(reach->ns[i],
				    span_multiply(piece->ns, times - 1));
}

static bool crosses_to(struct reach from, const struct piece *piece,
		       uint64_t times, enum direction direction,
		       const struct reach *to)
{
	cross(&from, piece, times, direction);
	return !memcmp(&from, to, context->needs.count * sizeof(*to->ns));
}

/* How many of the @left passes end with the same leads as the first of them. */
static uint64_t alike_passes(const struct piece *piece, uint64_t left,
			     const struct reach *last,
			     const struct reach *first)
{
	uint64_t alike = 1;

	if (crosses_to(*last, piece, 0, BACKWARDS, first))
		return left;
	if (crosses_to(*last, piece, 1, BACKWARDS, first))
		return left - 1;
	while (left - alike > 1) {
		uint64_t middle = alike + (left - alike) / 2;

		*(crosses_to(*last, piece, piece->times - middle, BACKWARDS,
			     first) ?
			  &alike :
			  &left) = middle;
	}
	return alike;
}

/* ---- From pieces to states ---- */

static void emit(const struct outlet *outlet,
		 const struct spectrometer_state *state)
{
	if (outlet->block)
		states_check_room(context->name,
				  block_add(outlet->block, state, 1));
	else
		context->filter.sink->put(state);
}

static void emit_supplied(const struct outlet *outlet,
			  const struct spectrometer_state *state,
			  const struct reach *leads)
{
	context->filter.scratch.count = 0;
	needs_supply(&context->filter.scratch, state, &context->filter.lags,
		     leads);
	needs_cross(&context->filter.lags, state, FORWARDS);
	for (uint32_t i = 0; i < context->filter.scratch.count; i++)
		emit(outlet, &context->filter.scratch.states[i]);
}

/* Adds time for @reach, where there is no delay to take it from. */
static void emit_extra(const struct outlet *outlet, uint64_t outputs,
		       const struct reach *reach, const struct reach *leads)
{
	const struct spectrometer_state extra = {
		.outputs = outputs,
		.duration_ns = needs_unmet_ns(
			reach, outputs ^ context->conf.kernel.idle),
	};

	if (extra.duration_ns)
		emit_supplied(outlet, &extra, leads);
}

static void emit_state(const struct outlet *outlet,
		       const struct spectrometer_state *state,
		       const struct reach *leads)
{
	if (state->flags & SPECTROMETER_STATE_WAIT) {
		struct reach earlier = *leads;

		needs_cross(&earlier, state, BACKWARDS);
		emit_extra(outlet, state->outputs, &context->filter.lags,
			   &earlier);
		context->filter.lags = (struct reach){ 0 };
	}
	emit_supplied(outlet, state, leads);
}

static void emit_piece(const struct outlet *outlet, const struct piece *piece,
		       const struct reach *leads);

/* The first @count parts of @list. @leads are those at the end of them all. */
static void emit_parts(const struct outlet *outlet, const struct piece *list,
		       size_t count, struct reach leads)
{
	size_t size = context->needs.count * sizeof(*leads.ns);
	char *after_each = calloc(list->count + 1, size);

	if (!after_each)
		context_fail(STATUS_FAILED, "out of memory");
	for (size_t i = list->count; i--;) {
		memcpy(after_each + i * size, &leads, size);
		cross(&leads, &list->parts[i], list->parts[i].times, BACKWARDS);
	}
	if (!context->filter.begun)
		emit_extra(outlet, context->conf.kernel.idle, &leads, &leads);
	context->filter.begun = true;
	for (size_t i = 0; i < count; i++) {
		memcpy(&leads, after_each + i * size, size);
		emit_piece(outlet, &list->parts[i], &leads);
	}
	free(after_each);
}

static void emit_pass(const struct outlet *outlet, const struct piece *piece,
		      const struct reach *leads)
{
	if (piece->count)
		emit_parts(outlet, piece, piece->count, *leads);
	else
		emit_state(outlet, &piece->state, leads);
}

static void emit_passes(const struct outlet *outlet, const struct piece *piece,
			uint64_t times, const struct reach *leads)
{
	struct spectrometer_state repeated;
	struct block pass = { 0 };

	emit_pass(&(struct outlet){ &pass, !piece->is_fold }, piece, leads);
	if (piece->is_fold) {
		context->filter.sink->repeat(&pass, times);
	} else if (outlet->stored) {
		states_check_room(context->name,
				  block_repeat(&pass, times) ?:
					  block_add(outlet->block, pass.states,
						    pass.count));
	} else {
		repeated = pass.count == 1 && !pass.states->count ?
				   *pass.states :
				   states_store(context->name, &pass,
						SPECTROMETER_OP_RETURN);
		repeated.count = times;
		emit(outlet, &repeated);
	}
	block_free(&pass);
}

static void emit_piece(const struct outlet *outlet, const struct piece *piece,
		       const struct reach *leads)
{
	bool endless = piece->times == PROGRAM_FOREVER;
	bool unrolls = piece->is_fold && !endless &&
		       piece->count > MAX_FOLDED_STATES;
	struct piece rest = *piece;

	while (rest.times) {
		struct reach next_leads = *leads;
		uint64_t times = 1;

		cross(&next_leads, &rest, rest.times - 1, BACKWARDS);
		if (rest.times > 1 && !unrolls &&
		    crosses_to(context->filter.lags, &rest, 1, FORWARDS,
			       &context->filter.lags))
			times = endless ? PROGRAM_FOREVER :
					  alike_passes(&rest, rest.times, leads,
						       &next_leads);
		if (times == 1)
			emit_pass(outlet, &rest, &next_leads);
		else
			emit_passes(outlet, &rest, times, &next_leads);
		rest.times -= endless ? 0 : times;
	}
}

/* ---- The filter ---- */

/* Hands on each piece that is followed by at least @kept_ns. */
static void release(uint64_t kept_ns)
{
	struct piece all = context->filter.held;
	size_t ready = all.count;

	for (uint64_t ns = 0; ready && ns < kept_ns;)
		ns = span_add(ns, total_ns(&all.parts[--ready]));
	if (!ready)
		return;
	emit_parts(&(struct outlet){ 0 }, &all, ready, (struct reach){ 0 });
	context->filter.held = (struct piece){ 0 };
	context->filter.held_ns = 0;
	for (size_t i = ready; i < all.count; i++) {
		if (i > ready)
			context->filter.held_ns += total_ns(&all.parts[i]);
		add_part(&context->filter.held, all.parts[i]);
	}
	all.count = ready;
	free_parts(&all);
}

/* Waiting for twice the lead keeps the work linear when states are short. */
static void hold(struct piece piece, bool eager)
{
	if (context->filter.held.count)
		context->filter.held_ns =
			span_add(context->filter.held_ns, total_ns(&piece));
	add_part(&context->filter.held, piece);
	if (eager ||
	    context->filter.held_ns >= 2 * context->needs.longest_lead_ns)
		release(context->needs.longest_lead_ns);
}

/* Of a state that somebody waits for, only the end need be held. */
static void filter_put(const struct spectrometer_state *state)
{
	struct spectrometer_state start = *state;
	const struct spectrometer_state end = {
		.outputs = state->outputs,
		.duration_ns = context->needs.longest_lead_ns,
	};
	bool eager = context->filter.eager ||
		     state->flags & SPECTROMETER_STATE_GATE;

	if (!eager || !end.duration_ns || state->op != SPECTROMETER_OP_NEXT ||
	    state->count > 1 ||
	    state->duration_ns <= state->strobe_ns + end.duration_ns +
					  context->needs.longest_lag_ns +
					  context->can.shortest_ns) {
		hold(piece_of_streamed(state), eager);
		return;
	}
	start.duration_ns -= end.duration_ns;
	origins_note_part(&start, state, true);
	hold(piece_of_state(&start), true);
	hold(piece_of_state(&end), true);
}

static void filter_repeat(const struct block *states, uint64_t times)
{
	struct piece fold = { .times = times, .is_fold = true };

	for (uint32_t i = 0; i < states->count; i++)
		add_part(&fold, piece_of_streamed(&states->states[i]));
	if (fold.count)
		hold(fold, context->filter.eager);
	if (times == PROGRAM_FOREVER)
		release(0);
}

void unblank_reset(void)
{
	free_parts(&context->filter.held);
	block_free(&context->filter.scratch);
	context->filter = (struct filter){ 0 };
}

const struct sink *unblank_filter(const struct sink *sink)
{
	static const struct sink filtered = { filter_put, filter_repeat };

	if (context->unblanks)
		needs_load();
	if (!context->needs.count)
		return sink;
	context->filter.sink = sink;
	return &filtered;
}

void unblank_start(void)
{
	struct piece last;

	context->filter.eager = true;
	if (!context->filter.held.count)
		return;
	last = context->filter.held.parts[context->filter.held.count - 1];
	if (!last.count && last.times == 1) {
		context->filter.held.count--;
		filter_put(&last.state);
	}
	release(context->needs.longest_lead_ns);
}

void unblank_finish(void)
{
	scans_finish();
	if (!context->filter.sink)
		return;
	release(0);
	emit_extra(&(struct outlet){ 0 }, context->conf.kernel.idle,
		   &context->filter.lags, &(struct reach){ 0 });
}
