// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Between segments: the board is idle, and the host times the delay. */
#include <sys/param.h>

#include "base/clock.h"
#include "base/units.h"
#include "daemon/player/run.h"

/* A program that has written nothing for this long is waiting to be played. */
#define PATIENCE_NS NS_PER_SECOND

static bool is_exact(const struct run *run)
{
	return run->order.flags & SPECTROMETER_BEGIN_EXACT;
}

/* The first place that the board must not play past: a gate, or a condition. */
static bool find_limit(struct run *run, struct place *limit)
{
	struct schedule *schedule = &run->stream.schedule;
	struct query query = { .from_ns = run->cut.place.end.ns,
			       .until_ns = SPAN_MAX,
			       .flags = SPECTROMETER_STATE_GATE };
	bool gated = !is_exact(run) && schedule_find(schedule, query, limit);
	struct place met;

	query.until_ns = gated ? limit->start.ns : SPAN_MAX;
	query.flags = 0;
	query.conditions = run->cut.conditions;
	if (!query.conditions || !schedule_find(schedule, query, &met))
		return gated;
	if (!place_is_quiet(&met)) {
		run_decline(run, "condition", NOT_QUIET);
		return gated;
	}
	*limit = met;
	return true;
}

/* Without cuts, only the clock can tell when a gate begins. */
static int check_gates(struct run *run)
{
	const struct segment *segment = &run->segment;

	if (segment->cut.start.gates == segment->known.gates)
		return 0;
	return fail_because(
		&run->board->cause,
		"after a wait for a trigger the host cannot tell when a scan ends, unless the board holds there; do without exact timing");
}

/* Returns as segment_compile() does. The board is not touched. */
static int prepare(struct run *run)
{
	struct board *board = run->board;
	struct stream *stream = &run->stream;
	struct segment_request request = {
		.from = run->cut.place.end,
		.flags = run->order.flags,
		.may_arm = board->driver->arm,
	};
	struct place limit;
	int result;

	schedule_pass(&stream->schedule, request.from.ns);
	if (stream_fill(stream, run->dev, &run->order, &board->code,
			run->cut.hungry))
		return -1;
	run->cut.conditions = run_conditions(run);
	request.limit = find_limit(run, &limit) ? &limit : NULL;
	request.unfinished = !stream->complete;
	request.room = request.unfinished && stream_room(stream);
	request.patient = !run->begun &&
			  ns_since(stream->fetched_ns) < PATIENCE_NS;
	request.whole = !run->segments || (is_exact(run) && !run->begun);

	result = segment_compile(&run->segment, &stream->schedule, &board->code,
				 &request);
	run->judged = run->judge;
	if (result || check_gates(run))
		return result ?: -1;
	return segment_judge(&run->segment, &board->code, &run->judged);
}

/* The order may change meanwhile, so the next step starts with a new one. */
static int load(struct run *run)
{
	struct board *board = run->board;
	int result = prepare(run);

	if (result < 0)
		return run_fail(run, SPECTROMETER_CAUSE_NONE);
	run->cut.hungry = result == SEGMENT_HUNGRY;
	run->cut.loaded = !run->cut.hungry;
	if (run->cut.loaded || run->order.nr_streamed)
		run->wake_ns = 0;
	if (run->cut.hungry || !board->code.count)
		return 0;
	run->touched = true;
	if (!board->driver->load(board))
		return 0;
	return board->called_off(board) ? run_finish(run) : -1;
}

/* The module adds the time since a report, so the delay is counted as it goes. */
static void note_progress(struct run *run, uint64_t now_ns)
{
	const struct place *place = &run->cut.place;
	uint64_t left_ns = run->cut.due_ns - MIN(run->cut.due_ns, now_ns);

	if (left_ns < place->end.ns - run->done.ns)
		run->done.ns = place->end.ns - left_ns;
}

/* Returns whether that is more than the run allows. */
static bool note_lateness(struct run *run, uint64_t now_ns)
{
	uint64_t most_ns = run->order.max_late_ns;

	if (!run->begun || run->cut.rested || now_ns < run->cut.due_ns)
		return false;
	run->late_ns = MAX(run->late_ns, now_ns - run->cut.earliest_ns);
	return most_ns && run->late_ns > most_ns;
}

/* With no words there is nothing to play before the next cut, or the end. */
static int skip(struct run *run, uint64_t now_ns)
{
	const struct place *next = &run->segment.cut;
	uint64_t due_ns = now_ns + (next->end.ns - next->start.ns);

	if (!run->segment.is_cut)
		return run_finish(run);
	run->judge = run->judged;
	run_enter_cut(run, next, due_ns, due_ns);
	return 0;
}

static int start(struct run *run)
{
	struct board *board = run->board;
	struct reckoning reckoning = {
		.before_ns = host_ns(),
		.origin_ns = run->segment.from.board_ns,
		.drift = board->settings.drift_ppm * 1e-6,
	};
	bool first = !run->begun;

	run->begun = true;
	run->done = run->segment.from;
	if (!board->code.count)
		return skip(run, reckoning.before_ns);
	if (run->segment.armed ? board->driver->arm(board) :
				 board->driver->start(board))
		return -1;
	reckoning.after_ns = host_ns();
	if (!first)
		note_lateness(run, reckoning.after_ns);

	run->is_playing = true;
	run->playing = (struct playing){
		.reckoning = reckoning,
		.state = run->segment.armed ? BOARD_ARMED : BOARD_RUNNING,
		.asked_ns = reckoning.before_ns,
		.released_ns = reckoning.after_ns,
		.position_ns = reckoning.origin_ns,
	};
	run_report(run, run->segment.armed ? REPORT(WAITING) : REPORT(RUNNING),
		   "");
	run->wake_ns = 0;
	return 0;
}

/* A request takes effect at once, and a condition as the delay ends. */
static int rest(struct run *run)
{
	struct spectrometer_report report = REPORT(RESTING);
	struct cut *cut = &run->cut;

	if (!run->order.request && host_ns() < cut->due_ns) {
		run_wake_by(run, cut->due_ns);
		return 0;
	}
	/* A condition that is set during a pause is for the scans to come. */
	report.conditions = cut->rested ? 0 : cut->place.conditions;
	cut->rested = true;
	run->done = cut->place.end;
	run_report(run, report, "");
	return 0;
}

int cut_step(struct run *run)
{
	const struct spectrometer_order *order = &run->order;
	struct cut *cut = &run->cut;
	uint64_t now_ns = host_ns();

	if (order->kind == SPECTROMETER_ORDER_REST)
		return 0;
	note_progress(run, now_ns);
	if (order->request ||
	    (!cut->rested && place_meets(&cut->place, run_conditions(run))))
		return rest(run);

	if (note_lateness(run, now_ns)) {
		/* The module ends the run for this, and names the limit. */
		run_report(run, REPORT(RUNNING), "");
		return run_finish(run);
	}
	if (!cut->loaded || cut->conditions != run_conditions(run))
		return load(run);
	if (now_ns < cut->due_ns)
		run_wake_by(run, cut->due_ns);
	else if (order->opened_gates >= run->gates)
		return start(run);
	run_report(run, REPORT(RUNNING), "");
	return 0;
}
