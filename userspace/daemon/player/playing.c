// SPDX-License-Identifier: GPL-2.0 OR MIT
/* While a segment plays: following the board, and stopping it in a delay. */
#include <sys/param.h>

#include "base/units.h"
#include "daemon/player/run.h"

/* Between polls, when the end of the segment may come at any moment */
#define CLOSE_POLL_NS NS_PER_MS
/* Beside the drift: how far off its time a board may be before it has failed */
#define EARLY_FRACTION 0.01
#define OVERDUE_NS (2 * NS_PER_SECOND)
/* For the host to be slow, beside the time that stopping the board takes */
#define SLACK_NS (20 * NS_PER_MS)
/* The longest that a stop waits beyond the present scan, for a place to stop in */
#define STOP_WAIT_NS NS_PER_SECOND

#define AFTER_WAIT "the board's position is unknown after a wait for a trigger"

/* The program's time at a time of the board's, within the segment */
static uint64_t time_at(const struct run *run, double board_ns,
			struct place *place)
{
	const struct segment *segment = &run->segment;
	double into_ns;

	/* Half a nanosecond keeps it clear of what lies outside. */
	board_ns = MIN(board_ns, segment->cut.start.board_ns - 0.5);
	board_ns = MAX(board_ns, segment->from.board_ns + 0.5);
	*place = schedule_locate(&run->stream.schedule, board_ns);
	into_ns = MAX(board_ns - place->start.board_ns, 0);
	return place->start.ns +
	       MIN((uint64_t)into_ns, place->end.ns - place->start.ns - 1);
}

void playing_note_progress(struct run *run)
{
	struct playing *playing = &run->playing;
	double least_ns = reckon_least(&playing->reckoning, host_ns());
	struct place place;
	uint64_t ns;

	least_ns = MIN(least_ns, run->segment.known.board_ns);
	playing->position_ns = MAX(playing->position_ns, least_ns);
	ns = time_at(run, playing->position_ns, &place);
	run->done = place.start;
	/* So that it shows when a trigger has come */
	run->done.ns = ns + (run->segment.armed && ns == run->segment.from.ns &&
			     playing->state != BOARD_ARMED);
	run->gates = place.end.gates;
}

/* A USB board that has gone may go on reading as it last did. */
static int check_pace(struct run *run, uint64_t asked_ns, int state)
{
	const struct reckoning *reckoning = &run->playing.reckoning;
	double end_ns = run->segment.cut.start.board_ns;
	double leeway_ns = EARLY_FRACTION * (end_ns - reckoning->origin_ns);
	struct board *board = run->board;

	if (state == BOARD_STOPPED &&
	    host_ns() < reckon_earliest(reckoning, end_ns - leeway_ns))
		return fail_because(
			&board->cause,
			"the %s reports the end too soon; is it unplugged, or its clock setting wrong?",
			board->settings.coder->name);
	if (state != BOARD_STOPPED && !run->segment.waits &&
	    asked_ns >
		    reckon_latest(reckoning, end_ns + leeway_ns) + OVERDUE_NS)
		return fail_because(
			&board->cause,
			"the %s does not report the end; is it unplugged, or its clock setting wrong?",
			board->settings.coder->name);
	return 0;
}

/* A board that shows its waits is taken to play whenever it shows none. */
static void note_state(struct run *run, uint64_t asked_ns, int state)
{
	struct playing *playing = &run->playing;
	double known_ns = run->segment.known.board_ns;

	if (state == BOARD_WAITING)
		playing->position_ns = MAX(playing->position_ns, known_ns);
	if (run->board->driver->shows_waits && state == BOARD_RUNNING &&
	    playing->state == BOARD_RUNNING && playing->position_ns >= known_ns)
		playing->position_ns += asked_ns - playing->asked_ns;
	playing->state = state;
	playing->asked_ns = asked_ns;
	playing_note_progress(run);
}

static int overrun(struct run *run)
{
	run->board->cause.text[0] = '\0';
	return run_fail(run, SPECTROMETER_CAUSE_OVERRUN);
}

/* Under exact timing: whether a gate may have ended before it was opened. */
static bool watch_gates(struct run *run)
{
	const struct reckoning *reckoning = &run->playing.reckoning;
	struct query query = { .from_ns = run->done.ns,
			       .until_ns = run->segment.cut.start.ns,
			       .flags = SPECTROMETER_STATE_GATE };
	double most_ns = reckon_most(reckoning, run->ordered_ns);
	struct schedule *schedule = &run->stream.schedule;
	struct place gate = { 0 };

	if (run->segment.from.gates == run->segment.cut.start.gates)
		return false;
	if (schedule_find(schedule, query, &gate) &&
	    gate.end.gates > run->gates)
		run_wake_by(run, reckon_latest(reckoning, gate.start.board_ns));
	else if (run->gates > run->order.opened_gates)
		run_wake_by(run, reckon_earliest(reckoning, gate.end.board_ns));
	most_ns = MIN(most_ns, run->segment.known.board_ns + 0.5);
	return schedule_locate(schedule, most_ns).start.gates >
	       run->order.opened_gates;
}

static int end_segment(struct run *run)
{
	const struct segment *segment = &run->segment;
	const struct place *cut = &segment->cut;
	uint64_t delay_ns = cut->end.ns - cut->start.ns;
	uint64_t due_ns = host_ns() + delay_ns - segment->tail_ns;
	uint64_t ended_ns = MAX(run->playing.asked_ns - segment->tail_ns,
				reckon_earliest(&run->playing.reckoning,
						cut->start.board_ns));

	run->done = cut->start;
	run->gates = cut->start.gates;
	if (run->order.opened_gates < run->gates)
		return overrun(run);
	if (!segment->is_cut)
		return run_finish(run);
	if (board_make_idle(run->board))
		return -1;
	run->judge = run->judged;
	run_enter_cut(run, cut, MIN(ended_ns + delay_ns, due_ns), due_ns);
	return 0;
}

/* The judge has seen the whole segment, but only so much of it has played. */
static int rejudge(struct run *run, const struct place *place)
{
	struct segment_request request = { .from = run->segment.from,
					   .limit = place,
					   .flags = run->order.flags };
	struct board_code *code = &run->board->code;
	struct segment part;

	while (run->judge.ruled && request.from.ns < place->end.ns) {
		if (segment_compile(&part, &run->stream.schedule, code,
				    &request) ||
		    segment_judge(&part, code, &run->judge))
			return -1;
		request.from = part.cut.end;
	}
	return 0;
}

/* Only the clock, read once the stop is confirmed, proves where that was. */
static int stop_in(struct run *run, const struct place *place)
{
	const struct reckoning *reckoning = &run->playing.reckoning;
	uint64_t leaves_ns = reckon_earliest(reckoning, place->end.board_ns);

	if (board_make_idle(run->board))
		return -1;
	if (host_ns() >= leaves_ns) {
		fail_because(
			&run->board->cause,
			"stopping the board took so long that the next scan may have begun, so the run cannot go on");
		return run_fail(run, SPECTROMETER_CAUSE_NONE);
	}
	run_enter_cut(run, place, leaves_ns,
		      reckon_latest(reckoning, place->end.board_ns));
	return rejudge(run, place) ? run_fail(run, SPECTROMETER_CAUSE_NONE) : 0;
}

static uint64_t stopping_ns(const struct run *run)
{
	return SLACK_NS + 2 * run->board->idling_ns;
}

/* Whether the board can be stopped in it, with the margins on both sides. */
static bool can_stop_in(const struct run *run, const struct place *place,
			uint64_t now_ns)
{
	return place_is_quiet(place) &&
	       place->end.ns <= run->segment.known.ns &&
	       reckon_inside(&run->playing.reckoning, place, now_ns) >=
		       stopping_ns(run);
}

/* What ends too soon to stop in counts as over. */
static struct query still_ahead(const struct run *run, uint64_t now_ns)
{
	double most_ns =
		reckon_most(&run->playing.reckoning, now_ns + stopping_ns(run));
	struct query query = { .from_ns = run->segment.known.ns,
			       .until_ns = run->segment.cut.start.ns };
	struct place place;

	if (most_ns < run->segment.known.board_ns)
		query.from_ns = time_at(run, most_ns, &place);
	return query;
}

static bool find_relaxation(struct run *run, uint64_t now_ns,
			    struct place *place)
{
	struct query query = still_ahead(run, now_ns);

	query.until_ns = run->segment.known.ns;
	query.relaxes = true;
	query.least_ns = stopping_ns(run);
	while (schedule_find(&run->stream.schedule, query, place)) {
		if (can_stop_in(run, place, now_ns))
			return true;
		/* The margins only grow, so only a longer one can do. */
		if (!can_stop_in(run, place, 0))
			query.least_ns = place->end.ns - place->start.ns + 1;
		query.from_ns = place->end.ns;
	}
	return false;
}

/* Returns whether @place is where to stop for the pending conditions. */
static bool aim_at_condition(struct run *run, uint64_t now_ns,
			     struct place *place)
{
	struct playing *playing = &run->playing;
	struct query query = still_ahead(run, now_ns);

	query.conditions = run_conditions(run);
	/* It keeps to the first that it found, however slow the host is. */
	if (playing->aim_conditions != query.conditions) {
		playing->aim_conditions = 0;
		if (!query.conditions ||
		    !schedule_find(&run->stream.schedule, query, &playing->aim))
			return false;
		playing->aim_conditions = query.conditions;
	}
	if (!query.conditions)
		return false;
	*place = playing->aim;
	if (can_stop_in(run, place, now_ns))
		return true;
	/* A refusal would withdraw a pause too. */
	if (place_meets(&run->segment.cut, query.conditions) ||
	    run->order.request)
		return false;

	if (!place_is_quiet(place))
		run_decline(run, "condition", NOT_QUIET);
	else if (place->end.ns > run->segment.known.ns)
		run_decline(run, "condition", AFTER_WAIT);
	else
		run_decline(
			run, "condition",
			"the delay that meets the condition is too short to stop the board in, given the clocks' drift");
	playing->aim_conditions = 0;
	return false;
}

/* A stop waits for the present scan to end, or else only briefly. */
static bool stop_can_wait_for(struct run *run, const struct place *place,
			      uint64_t now_ns)
{
	struct query query = still_ahead(run, now_ns);
	struct place sooner;

	query.until_ns = place->start.ns;
	query.relaxes = true;
	return place->start.ns < run->done.ns + STOP_WAIT_NS ||
	       !schedule_find(&run->stream.schedule, query, &sooner);
}

static int follow_requests(struct run *run)
{
	const struct segment *segment = &run->segment;
	uint8_t request = run->order.request;
	bool stops = request == SPECTROMETER_REQUEST_STOP;
	uint64_t now_ns = host_ns(), enters_ns;
	struct place place, next;
	bool aimed = aim_at_condition(run, now_ns, &place);

	if (request && find_relaxation(run, now_ns, &next) &&
	    (!stops || stop_can_wait_for(run, &next, now_ns))) {
		if (!aimed || next.start.ns < place.start.ns)
			place = next;
		aimed = true;
	} else if (stops) {
		if (!segment->is_cut || segment->waits ||
		    !stop_can_wait_for(run, &segment->cut, now_ns))
			return run_finish(run);
	} else if (request && !aimed && !segment->is_cut) {
		run_decline(
			run, "pause",
			segment->waits ?
				AFTER_WAIT :
				"no scan that is still to come ends in an idle delay long enough to stop the board in");
	}
	if (!aimed)
		return 0;

	enters_ns =
		reckon_latest(&run->playing.reckoning, place.start.board_ns);
	if (now_ns >= enters_ns)
		return stop_in(run, &place);
	run_wake_by(run, enters_ns);
	return 0;
}

/* The end of a short segment is seen soon, and a long one costs little. */
static void plan_poll(struct run *run, uint64_t now_ns)
{
	const struct segment *segment = &run->segment;
	const struct playing *playing = &run->playing;
	uint64_t end_ns = reckon_earliest(&playing->reckoning,
					  segment->cut.start.board_ns) +
			  segment->tail_ns;

	run_wake_by(run, now_ns + (now_ns - playing->released_ns) / 2 +
				 CLOSE_POLL_NS);
	if (segment->is_cut || !segment->waits)
		run_wake_by(run, MAX(end_ns, now_ns + CLOSE_POLL_NS));
}

int playing_step(struct run *run)
{
	struct board *board = run->board;
	struct playing *playing = &run->playing;
	uint64_t asked_ns;
	int state;

	if (run->order.triggers != run->triggers && board->driver->trigger) {
		if (board->driver->trigger(board))
			return -1;
		playing->asked_ns = playing->released_ns = host_ns();
		playing->state = BOARD_RUNNING;
	}
	run->triggers = run->order.triggers;

	asked_ns = host_ns();
	state = board->driver->poll(board);
	if (state < 0 || check_pace(run, asked_ns, state))
		return -1;
	if (state == BOARD_STOPPED)
		return end_segment(run);
	note_state(run, asked_ns, state);
	if (watch_gates(run))
		return overrun(run);
	run_report(run,
		   state == BOARD_RUNNING ? REPORT(RUNNING) : REPORT(WAITING),
		   "");
	plan_poll(run, asked_ns);
	return follow_requests(run);
}
