// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "pulse/needs.h"

#include <sys/param.h>

/* A state has two steps, and each need can cut a step twice. */
#define MAX_STRETCHES (2 * (2 * MAX_NEEDS + 1))

/* A part of a state in which no line changes */
struct stretch {
	uint64_t ns;
	uint64_t on;
	/* A line is on for the sake of a pulse that is yet to come. */
	bool leads;
};

struct cutting {
	struct stretch stretches[MAX_STRETCHES];
	unsigned int count;
	uint64_t added;
};

static uint64_t playable(uint64_t ns)
{
	return ns ? MAX(ns, context->can.shortest_ns) : 0;
}

static void add_need(struct need need)
{
	struct need *known = context->needs.list;

	if (need.line == need.other)
		return;
	while (known < context->needs.list + context->needs.count &&
	       (known->line != need.line || known->other != need.other))
		known++;
	if (known == context->needs.list + MAX_NEEDS)
		context_fail(STATUS_FAILED, "too many lines need each other");
	if (known == context->needs.list + context->needs.count)
		context->needs.list[context->needs.count++] = need;
	known->before_ns = MAX(known->before_ns, need.before_ns);
	known->after_ns = MAX(known->after_ns, need.after_ns);
	context->needs.longest_lead_ns =
		MAX(context->needs.longest_lead_ns, need.before_ns);
	context->needs.longest_lag_ns =
		MAX(context->needs.longest_lag_ns, need.after_ns);
}

/* Whoever needs the rule's line needs its other line too, and for longer. */
static void add_rule(const struct spectrometer_rule *rule)
{
	const struct need direct = { 1ULL << rule->line, 1ULL << rule->other,
				     playable(rule->before_ns),
				     playable(rule->after_ns) };

	add_need(direct);
	for (unsigned int i = 0; i < context->needs.count; i++)
		if (context->needs.list[i].other == direct.line)
			add_need((struct need){
				context->needs.list[i].line, direct.other,
				context->needs.list[i].before_ns +
					direct.before_ns,
				context->needs.list[i].after_ns +
					direct.after_ns });
}

void needs_load(void)
{
	const struct spectrometer_protection *all = &context->conf.protection;

	context->needs = (struct needs){ 0 };
	for (uint32_t round = 0; round < all->nr_rules; round++)
		for (uint32_t i = 0; i < all->nr_rules; i++)
			if (all->rules[i].kind == SPECTROMETER_RULE_NEEDS)
				add_rule(&all->rules[i]);
}

static void cross_step(struct reach *reach, uint64_t on, uint64_t ns,
		       enum direction direction)
{
	for (unsigned int i = 0; ns && i < context->needs.count; i++) {
		const struct need *need = &context->needs.list[i];

		if (on & need->line)
			reach->ns[i] = direction == FORWARDS ? need->after_ns :
							       need->before_ns;
		else
			reach->ns[i] -= MIN(reach->ns[i], ns);
	}
}

void needs_cross(struct reach *reach, const struct spectrometer_state *state,
		 enum direction direction)
{
	uint64_t on = state->outputs ^ context->conf.kernel.idle;

	/* A lag is played out before a wait. */
	if (direction == FORWARDS && state->flags & SPECTROMETER_STATE_WAIT)
		*reach = (struct reach){ 0 };
	if (direction == FORWARDS)
		cross_step(reach, on ^ state->strobe, state->strobe_ns,
			   direction);
	cross_step(reach, on, state->duration_ns - state->strobe_ns, direction);
	if (direction == BACKWARDS)
		cross_step(reach, on ^ state->strobe, state->strobe_ns,
			   direction);
}

uint64_t needs_unmet_ns(const struct reach *reach, uint64_t on)
{
	uint64_t ns = 0;

	for (unsigned int i = 0; i < context->needs.count; i++)
		if (!(on & context->needs.list[i].other))
			ns = MAX(ns, reach->ns[i]);
	return playable(ns);
}

/* The stretch that begins @at into a step that lasts @ns. */
static struct stretch stretch_at(uint64_t at, uint64_t on, uint64_t ns,
				 const struct reach *lags,
				 const struct reach *leads)
{
	uint64_t ends = ns, leading = 0, held = on;

	for (unsigned int i = 0; i < context->needs.count; i++) {
		uint64_t lag_ends = playable(lags->ns[i]);
		uint64_t lead_begins = ns - MIN(ns, playable(leads->ns[i]));

		if (on & context->needs.list[i].line || at < lag_ends)
			held |= context->needs.list[i].other;
		if (at >= lead_begins)
			leading |= context->needs.list[i].other;
		if (lag_ends > at)
			ends = MIN(ends, lag_ends);
		if (lead_begins > at)
			ends = MIN(ends, lead_begins);
	}
	return (struct stretch){ ends - at, held | leading, leading & ~held };
}

/* A stretch that is too short to play joins the neighbour with more lines on. */
static void cut_step(struct cutting *cutting, uint64_t on, uint64_t ns,
		     const struct reach *lags, const struct reach *leads)
{
	uint64_t shortest_ns = context->can.shortest_ns;
	struct stretch *last = NULL, next;

	for (uint64_t at = 0; at < ns; at += next.ns) {
		next = stretch_at(at, on, ns, lags, leads);
		cutting->added |= next.on & ~on;
		if (last &&
		    (last->on == next.on || last->ns < shortest_ns ||
		     (next.ns < shortest_ns &&
		      (!(next.on & ~last->on) || at + next.ns == ns)))) {
			last->ns += next.ns;
			last->on |= next.on;
			last->leads |= next.leads;
		} else {
			last = &cutting->stretches[cutting->count++];
			*last = next;
		}
	}
}

/* A scan ends before the lead of the next, where the lines are idle. */
static void add_stretches(struct block *parts, const struct cutting *cutting,
			  const struct spectrometer_state *state)
{
	const struct stretch *stretches = cutting->stretches;
	unsigned int closing = cutting->count - 1, longest = 0;

	for (unsigned int i = 0; i < cutting->count; i++) {
		if (!stretches[i].leads)
			closing = i;
		if (stretches[i].ns > stretches[longest].ns)
			longest = i;
	}
	for (unsigned int i = 0; i < cutting->count; i++) {
		struct spectrometer_state part = {
			.duration_ns = stretches[i].ns,
			.outputs = stretches[i].on ^ context->conf.kernel.idle,
		};

		if (!i)
			part.flags = state->flags & SPECTROMETER_STATE_WAIT;
		if (i == closing) {
			part.flags |= state->flags & SPECTROMETER_STATE_GATE;
			part.conditions = state->conditions;
		}
		if (part.flags & SPECTROMETER_STATE_GATE && stretches[i].on)
			context_fail(
				STATUS_USAGE,
				"with a function after each scan, the relaxation delay must outlast the lag and the lead that \"needs\" asks for");
		origins_note_part(&part, state, i == longest && !state->strobe);
		states_check_room(context->name, block_add(parts, &part, 1));
	}
}

void needs_supply(struct block *parts, const struct spectrometer_state *state,
		  const struct reach *lags, const struct reach *leads)
{
	uint64_t on = state->outputs ^ context->conf.kernel.idle;
	uint64_t rest_ns = state->duration_ns - state->strobe_ns;
	struct reach later_lags = *lags, earlier_leads = *leads;
	struct cutting cutting;

	cutting.count = cutting.added = 0;
	cross_step(&later_lags, on ^ state->strobe, state->strobe_ns, FORWARDS);
	cross_step(&earlier_leads, on, rest_ns, BACKWARDS);
	cut_step(&cutting, on ^ state->strobe, state->strobe_ns, lags,
		 &earlier_leads);
	cut_step(&cutting, on, rest_ns, &later_lags, leads);
	if (cutting.added)
		add_stretches(parts, &cutting, state);
	else
		states_check_room(context->name, block_add(parts, state, 1));
}
