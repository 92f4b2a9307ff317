// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "boards/schedule.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/units.h"

/* Bounds the time that building the tree takes. */
#define MOST_WORK (1U << 20)

#define ENDS_SCAN (SPECTROMETER_COND_SCAN | SPECTROMETER_COND_EXPERIMENT)

struct body_note {
	/* Of one playing; its ns is 0 until it has been summed. */
	struct tally each;
	/* The last search that went through all of it in vain */
	uint64_t barren;
};

static struct tally add(struct tally sum, struct tally each, uint64_t times)
{
	sum.ns = span_add(sum.ns, span_multiply(each.ns, times));
	sum.board_ns += each.board_ns * times;
	sum.scans = span_add(sum.scans, span_multiply(each.scans, times));
	sum.experiments = span_add(sum.experiments,
				   span_multiply(each.experiments, times));
	sum.gates = span_add(sum.gates, span_multiply(each.gates, times));
	return sum;
}

static double board_ns_of(const struct schedule *schedule,
			  const struct tree_node *node)
{
	/* A board plays the repeats of a plain state as one. */
	uint64_t times = state_is_plain(node->state) ? node->times : 1;
	uint64_t ns = span_multiply(node->state->duration_ns, times);

	if (!schedule->clock_hz || ns > INT64_MAX)
		return node->state->duration_ns;
	return (double)ns_to_cycles(ns, schedule->clock_hz) * NS_PER_SECOND /
	       schedule->clock_hz / times;
}

static struct tally one_playing(const struct schedule *schedule,
				const struct tree_node *node);

static struct tally add_nodes(const struct schedule *schedule, struct tally sum,
			      const struct tree_node *node)
{
	for (; node; node = node->next)
		sum = add(sum, one_playing(schedule, node), node->times);
	return sum;
}

static struct tally one_playing(const struct schedule *schedule,
				const struct tree_node *node)
{
	const struct spectrometer_state *state = node->state;
	struct tally *each;

	if (!node->body)
		return (struct tally){
			state->duration_ns,
			board_ns_of(schedule, node),
			!!(state->conditions & SPECTROMETER_COND_SCAN),
			!!(state->conditions & SPECTROMETER_COND_EXPERIMENT),
			!!(state->flags & SPECTROMETER_STATE_GATE),
		};
	each = &schedule->notes[node->body->number].each;
	if (!each->ns)
		*each = add_nodes(schedule, *each, node->body->first);
	return *each;
}

int schedule_build(struct schedule *schedule, struct tree_source source,
		   struct tally origin, const struct board_code *code)
{
	const struct board_settings *settings = code->settings;
	int error;

	*schedule = (struct schedule){ .origin = origin, .end = origin };
	if (settings->coder->rounds_states)
		schedule->clock_hz = settings->clock_hz;
	source.idle = code->idle;
	source.most_work = MOST_WORK;
	error = tree_build(&schedule->tree, &source);
	if (error == -E2BIG)
		return fail_because(
			code->cause,
			"the program's routines come to more than %u states",
			MOST_WORK);
	if (error)
		return fail_because(code->cause, "%s", strerror(-error));

	schedule->notes =
		calloc(schedule->tree.nr_bodies + 1, sizeof(*schedule->notes));
	if (!schedule->notes)
		return fail_because(code->cause, "out of memory");
	schedule->head = schedule->tree.root.first;
	schedule->end = add_nodes(schedule, origin, schedule->head);
	return 0;
}

void schedule_free(struct schedule *schedule)
{
	tree_free(&schedule->tree);
	free(schedule->notes);
	*schedule = (struct schedule){ 0 };
}

void schedule_pass(struct schedule *schedule, uint64_t ns)
{
	for (; schedule->head; schedule->head = schedule->head->next) {
		const struct tree_node *node = schedule->head;
		struct tally end = add(schedule->origin,
				       one_playing(schedule, node),
				       node->times);

		if (end.ns > ns)
			return;
		schedule->origin = end;
		schedule->passed++;
	}
}

static struct place place_of(const struct schedule *schedule,
			     const struct tree_node *node, struct tally start)
{
	const struct spectrometer_state *state = node->state;

	return (struct place){
		.start = start,
		.end = add(start, one_playing(schedule, node), 1),
		.conditions = state->conditions,
		.flags = state->flags,
		.idle = state->outputs == schedule->tree.source.idle &&
			!state->strobe,
	};
}

static bool matches(const struct place *place, const struct query *query)
{
	bool ends_scan = place->conditions & ENDS_SCAN ||
			 place->flags & SPECTROMETER_STATE_GATE;

	if (query->conditions & ~place->conditions ||
	    query->flags & ~place->flags)
		return false;
	return !query->relaxes ||
	       (ends_scan && place_is_quiet(place) &&
		place->end.ns - place->start.ns >= query->least_ns);
}

enum outcome {
	NOT_HERE,
	FOUND,
	TOO_LATE
};

static enum outcome search(struct schedule *schedule, const struct query *query,
			   const struct tree_node *node, struct tally at,
			   struct place *place);

/* Searches the one playing of @node that begins at @start. */
static enum outcome search_playing(struct schedule *schedule,
				   const struct query *query,
				   const struct tree_node *node,
				   struct tally start, struct place *place)
{
	struct body_note *note;
	enum outcome outcome;

	if (start.ns >= query->until_ns)
		return TOO_LATE;
	if (!node->body) {
		*place = place_of(schedule, node, start);
		return matches(place, query) ? FOUND : NOT_HERE;
	}
	note = &schedule->notes[node->body->number];
	if (note->barren == schedule->searches)
		return NOT_HERE;
	outcome = search(schedule, query, node->body->first, start, place);
	if (start.ns >= query->from_ns)
		note->barren = schedule->searches;
	return outcome;
}

static enum outcome search(struct schedule *schedule, const struct query *query,
			   const struct tree_node *node, struct tally at,
			   struct place *place)
{
	for (; node; node = node->next) {
		struct tally each = one_playing(schedule, node);
		uint64_t over = query->from_ns > at.ns ?
					(query->from_ns - at.ns) / each.ns :
					0;

		/* The rest of one playing and all of the next hold everything. */
		for (uint64_t i = over; i < node->times && i - over < 2; i++) {
			enum outcome outcome = search_playing(
				schedule, query, node, add(at, each, i), place);

			if (outcome != NOT_HERE)
				return outcome;
		}
		at = add(at, each, node->times);
	}
	return NOT_HERE;
}

bool schedule_find(struct schedule *schedule, struct query query,
		   struct place *place)
{
	struct place found;

	schedule->searches++;
	if (search(schedule, &query, schedule->head, schedule->origin,
		   &found) != FOUND)
		return false;
	*place = found;
	return true;
}

struct place schedule_locate(const struct schedule *schedule, double board_ns)
{
	const struct tree_node *node = schedule->head;
	struct tally at = schedule->origin;

	while (node) {
		struct tally each = one_playing(schedule, node);
		double over = (board_ns - at.board_ns) / each.board_ns;

		if (!(over < (double)node->times)) {
			at = add(at, each, node->times);
			node = node->next;
			continue;
		}
		at = add(at, each, over > 0 ? over : 0);
		if (!node->body)
			return place_of(schedule, node, at);
		node = node->body->first;
	}
	return (struct place){ .start = at, .end = at };
}
