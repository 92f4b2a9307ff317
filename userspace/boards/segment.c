// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "boards/segment.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/array.h"
#include "base/units.h"

/*
 * A trigger may start a board just before the host does. The host's start is
 * then harmless for as long as the board plays, so no segment is briefer.
 */
#define SHORTEST_SEGMENT_NS (20 * NS_PER_MS)

/* A stretch of the tree: copies of the nodes that lie wholly inside it */
struct slice {
	uint64_t from_ns;
	/* SPAN_MAX for the very end */
	uint64_t to_ns;
	struct tree_node *nodes;
	size_t count;
};

static int take(struct slice *slice, const struct tree_node *node,
		uint64_t times)
{
	struct tree_node copy = *node;

	copy.times = times;
	/* The state that would call it is before the slice. */
	if (!slice->count && copy.kind == NODE_ROUTINE)
		copy.kind = NODE_LOOP;
	return ARRAY_APPEND(slice->nodes, slice->count, copy) ? 0 : -1;
}

static int take_nodes(struct slice *slice, const struct tree_node *node,
		      uint64_t at_ns);

/* The slice's ends are between states, so only a body is ever taken in part. */
static int take_node(struct slice *slice, const struct tree_node *node,
		     uint64_t at_ns)
{
	uint64_t each_ns = node_ns(node), left = node->times, times;
	uint64_t over = (MAX(slice->from_ns, at_ns) - at_ns) / each_ns;

	if (over >= left)
		return 0;
	at_ns += over * each_ns;
	if (at_ns < slice->from_ns) {
		if (take_nodes(slice, node->body->first, at_ns))
			return -1;
		at_ns = span_add(at_ns, each_ns);
		over++;
	}
	if (left != PROGRAM_FOREVER)
		left -= over;
	if (slice->to_ns == SPAN_MAX)
		return left ? take(slice, node, left) : 0;
	if (at_ns >= slice->to_ns)
		return 0;

	times = MIN(left, (slice->to_ns - at_ns) / each_ns);
	if (times && take(slice, node, times))
		return -1;
	if (times == left || !node->body)
		return 0;
	return take_nodes(slice, node->body->first, at_ns + times * each_ns);
}

static int take_nodes(struct slice *slice, const struct tree_node *node,
		      uint64_t at_ns)
{
	for (; node && (at_ns < slice->to_ns || slice->to_ns == SPAN_MAX);
	     node = node->next) {
		if (take_node(slice, node, at_ns))
			return -1;
		at_ns = span_add(at_ns,
				 span_multiply(node_ns(node), node->times));
	}
	return 0;
}

struct cutter {
	struct segment *segment;
	struct schedule *schedule;
	struct board_code *code;
	/* The wait in the first state is to be passed. */
	bool triggered;
};

static int compile_slice(const struct cutter *cutter, const struct slice *slice)
{
	struct tree tree = cutter->schedule->tree;

	for (size_t i = 0; i < slice->count; i++)
		slice->nodes[i].next =
			i + 1 < slice->count ? &slice->nodes[i + 1] : NULL;
	tree.root.first = slice->count ? slice->nodes : NULL;
	if (slice->to_ns != SPAN_MAX)
		tree.summary.extent = PROGRAM_FINITE;
	return cutter->code->settings->coder->compile(cutter->code, &tree,
						      cutter->triggered);
}

static uint64_t tail_for(const struct cutter *cutter)
{
	const struct segment *segment = cutter->segment;

	if (!cutter->code->settings->coder->trigger_starts || segment->armed ||
	    (!segment->is_cut && !segment->from.ns) ||
	    segment->cut.start.ns - segment->from.ns >= SHORTEST_SEGMENT_NS)
		return 0;
	return SHORTEST_SEGMENT_NS;
}

/* Up to @cut, or to the end if that is NULL. */
static int compile_until(const struct cutter *cutter, const struct place *cut)
{
	const struct schedule *schedule = cutter->schedule;
	const struct place end = { schedule->end, schedule->end, .idle = true };
	struct segment *segment = cutter->segment;
	struct board_code *code = cutter->code;
	struct spectrometer_state idle = { .outputs = code->idle };
	struct slice slice = { .from_ns = segment->from.ns,
			       .to_ns = cut ? cut->start.ns : SPAN_MAX };
	int err;

	segment->is_cut = cut;
	segment->cut = cut ? *cut : end;
	segment->tail_ns = 0;
	code->count = 0;
	code->full = false;
	if (segment->cut.start.ns == segment->from.ns)
		return 0;

	idle.duration_ns = segment->tail_ns = tail_for(cutter);
	if (take_nodes(&slice, schedule->head, schedule->origin.ns) ||
	    (idle.duration_ns &&
	     take(&slice, &(struct tree_node){ .state = &idle }, 1)))
		err = fail_because(code->cause, "out of memory");
	else
		err = compile_slice(cutter, &slice);
	free(slice.nodes);
	return err;
}

/*
 * Finds the last cut before @until_ns that leaves a segment which fits, by
 * doubling the length and then halving the doubt. Returns 1, 0 for none, or -1.
 */
static int find_cut(const struct cutter *cutter, uint64_t until_ns,
		    struct place *best)
{
	uint64_t from_ns = cutter->segment->from.ns, fits_ns = from_ns;
	struct place cut;

	while (fits_ns < until_ns) {
		struct query query = {
			.from_ns = fits_ns + MIN((until_ns - fits_ns) / 2,
						 fits_ns - from_ns),
			.until_ns = until_ns,
			.relaxes = true,
		};

		if (!schedule_find(cutter->schedule, query, &cut)) {
			until_ns = query.from_ns;
		} else if (!compile_until(cutter, &cut)) {
			*best = cut;
			fits_ns = cut.end.ns;
		} else if (cutter->code->full) {
			until_ns = cut.start.ns;
		} else {
			return -1;
		}
	}
	return fits_ns > from_ns;
}

static int cut_to_fit(const struct cutter *cutter,
		      const struct segment_request *request)
{
	const struct place *limit = request->limit;
	struct board_code *code = cutter->code;
	int err = compile_until(cutter, limit), found;
	bool may_grow = !err && request->room;
	struct cause obstacle = *code->cause;
	struct place cut;

	if (err ? !code->full : limit || !request->unfinished)
		return err;
	if (may_grow && (request->patient || request->whole))
		return SEGMENT_HUNGRY;
	if (!err)
		fail_because(&obstacle, "the program has too many states");
	if (request->whole && request->flags & SPECTROMETER_BEGIN_EXACT)
		return fail_because(
			code->cause,
			"%s; in segments it would not have the exact timing that it asks for",
			obstacle.text);
	if (request->whole)
		return fail_because(code->cause, "%s", obstacle.text);

	found = find_cut(cutter,
			 limit ? limit->start.ns : cutter->schedule->end.ns,
			 &cut);
	if (found)
		return found < 0 ? -1 : compile_until(cutter, &cut);
	if (may_grow)
		return SEGMENT_HUNGRY;
	code->full = true;
	return fail_because(
		code->cause,
		"%s, and no idle delay ends a scan soon enough to cut it there",
		obstacle.text);
}

int segment_compile(struct segment *segment, struct schedule *schedule,
		    struct board_code *code,
		    const struct segment_request *request)
{
	struct cutter cutter = { segment, schedule, code, false };
	struct query query = { .from_ns = request->from.ns,
			       .until_ns = request->from.ns + 1,
			       .flags = SPECTROMETER_STATE_WAIT };
	struct place wait;
	int result;

	*segment = (struct segment){ .from = request->from };
	if (schedule_find(schedule, query, &wait)) {
		cutter.triggered = !request->from.ns &&
				   request->flags &
					   SPECTROMETER_BEGIN_TRIGGERED;
		if (cutter.triggered)
			query.from_ns = wait.end.ns;
		else if (request->may_arm && wait.idle)
			cutter.triggered = segment->armed = true;
	}
	result = cut_to_fit(&cutter, request);

	query.until_ns = segment->cut.start.ns;
	segment->waits = schedule_find(schedule, query, &wait);
	segment->known = segment->waits ? wait.start : segment->cut.start;
	return result;
}

int segment_judge(const struct segment *segment, const struct board_code *code,
		  struct spm_judge *judge)
{
	uint64_t cut_ns = segment->cut.end.ns - segment->cut.start.ns;

	return board_code_judge(code, judge,
				cut_ns - MIN(cut_ns, segment->tail_ns));
}
