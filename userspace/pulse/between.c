// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The program's function after each scan. The module only counts gates, and
 * does so long after the sequence has moved on. So the experiments that have
 * been given and not yet played wait in a queue, to say which scan a gate ends.
 */
#include <stdlib.h>

#include "pulse/private.h"

struct experiment {
	struct experiment *next;
	int64_t number;
	uint64_t first_gate;
	/* Scans until all its cycles are complete; SPAN_MAX for never */
	uint64_t period;
};

static struct {
	struct experiment *oldest, *newest;
	/* The next gate belongs to the newest experiment. */
	bool goes_on;
	uint64_t gates;
	/* The period of the experiment that is being given */
	uint64_t period;
	/* The gates in each open repeat, for one pass */
	uint64_t in_repeat[MAX_REPEATS + 1];
	uint64_t before_scan;
	/* The function has failed or left, and is not called again. */
	bool dismissed;
} between;

static void forget_oldest(void)
{
	struct experiment *next = between.oldest->next;

	free(between.oldest);
	between.oldest = next;
}

static void add_experiment(void)
{
	struct experiment *new = malloc(sizeof(*new));

	if (!new)
		context_fail(STATUS_FAILED, "out of memory");
	*new = (struct experiment){
		.number = between.newest ? between.newest->number + 1 : 0,
		.first_gate = between.gates,
		.period = between.period ?: 1,
	};
	*(between.newest ? &between.newest->next : &between.oldest) = new;
	between.newest = new;
	between.goes_on = true;
}

static void add_gates(uint64_t count)
{
	uint64_t *sum = context.depth ? &between.in_repeat[context.depth] :
					&between.gates;

	if (count && !context.depth && !between.goes_on && !context.showing)
		add_experiment();
	*sum = span_add(*sum, count);
}

void between_mark(const char *where, struct spectrometer_state *state)
{
	if (!context.after_scan ||
	    !(state->conditions & SPECTROMETER_COND_SCAN))
		return;
	if (state->outputs != context.conf.kernel.idle || state->strobe ||
	    state->flags)
		pulse_error_at(
			where,
			"with a function after each scan, a scan must end in a plain delay with every line off");
	state->flags = SPECTROMETER_STATE_GATE;
}

void between_count(const char *where, const struct spectrometer_state *state)
{
	if (!context.after_scan)
		return;
	if (state->flags & SPECTROMETER_STATE_GATE)
		add_gates(state->count ?: 1);
	if (!(state->conditions & SPECTROMETER_COND_EXPERIMENT))
		return;
	if (context.depth || state->count > 1)
		pulse_error_at(
			where,
			"with a function after each scan, an experiment cannot end inside a repeat");
	between_end_experiment();
}

void between_end_repeat(uint64_t times)
{
	uint64_t *inner = &between.in_repeat[context.depth + 1];

	add_gates(span_multiply(*inner, times));
	*inner = 0;
}

void between_end_experiment(void)
{
	between.goes_on = false;
	between.period = 1;
}

void between_add_cycle(int length)
{
	uint64_t period = between.period ?: 1, divisor = length, rest;

	if (!context.after_scan)
		return;
	for (uint64_t other = period; other; other = rest) {
		rest = divisor % other;
		divisor = other;
	}
	between.period = span_multiply(period, length / divisor);
	if (between.goes_on)
		between.newest->period = between.period;
}

void between_next_scan(const char *where, bool ends_one)
{
	if (context.after_scan && ends_one &&
	    between.gates != between.before_scan + 1)
		pulse_error_at(
			where,
			"with a function after each scan, each pass of this loop must end exactly one scan, with its relaxation delay");
	between.before_scan = between.gates;
}

static struct pulse_played place_of(uint64_t gate)
{
	uint64_t number;

	while (between.oldest->next && between.oldest->next->first_gate <= gate)
		forget_oldest();
	number = gate - between.oldest->first_gate;
	return (struct pulse_played){
		.scan = number,
		.experiment = between.oldest->number,
		.step = number % between.oldest->period,
	};
}

void between_call(uint64_t gate)
{
	const struct sink *sink = context.sink;
	struct pulse_played played;
	int answer;

	if (between.dismissed)
		return;
	played = place_of(gate);
	/* It gives no states, and is not entered again by way of exit(). */
	context.sink = NULL;
	between.dismissed = true;
	answer = context.after_scan(&played);
	between.dismissed = answer != PULSE_GO_ON && answer != PULSE_STOP;
	context.sink = sink;

	if (answer == PULSE_STOP)
		foreground_stop(context.foreground);
	if (between.dismissed)
		foreground_abandon(context.foreground, STATUS_FAILED,
				   "the function after each scan has failed");
}

void between_reset(void)
{
	while (between.oldest)
		forget_oldest();
	between = (typeof(between)){ 0 };
}
