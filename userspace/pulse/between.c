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

static void forget_oldest(void)
{
	struct experiment *next = context->between.oldest->next;

	free(context->between.oldest);
	context->between.oldest = next;
}

static void add_experiment(void)
{
	struct experiment *new = malloc(sizeof(*new));

	if (!new)
		context_fail(STATUS_FAILED, "out of memory");
	*new = (struct experiment){
		.number = context->between.newest ?
				  context->between.newest->number + 1 :
				  0,
		.first_gate = context->between.gates,
		.period = context->between.period ?: 1,
	};
	*(context->between.newest ? &context->between.newest->next :
				    &context->between.oldest) = new;
	context->between.newest = new;
	context->between.goes_on = true;
}

static void add_gates(uint64_t count)
{
	uint64_t *sum = context->depth ?
				&context->between.in_repeat[context->depth] :
				&context->between.gates;

	if (count && !context->depth && !context->between.goes_on &&
	    !context->showing)
		add_experiment();
	*sum = span_add(*sum, count);
}

void between_mark(const char *where, struct spectrometer_state *state)
{
	if (!context->after_scan ||
	    !(state->conditions & SPECTROMETER_COND_SCAN))
		return;
	if (state->outputs != context->conf.kernel.idle || state->strobe ||
	    state->flags)
		pulse_error_at(
			where,
			"with a function after each scan, a scan must end in a plain delay with every line off");
	state->flags = SPECTROMETER_STATE_GATE;
}

void between_count(const char *where, const struct spectrometer_state *state)
{
	if (!context->after_scan)
		return;
	if (state->flags & SPECTROMETER_STATE_GATE)
		add_gates(state->count ?: 1);
	if (!(state->conditions & SPECTROMETER_COND_EXPERIMENT))
		return;
	if (context->depth || state->count > 1)
		pulse_error_at(
			where,
			"with a function after each scan, an experiment cannot end inside a repeat");
	between_end_experiment();
}

void between_end_repeat(uint64_t times)
{
	uint64_t *inner = &context->between.in_repeat[context->depth + 1];

	add_gates(span_multiply(*inner, times));
	*inner = 0;
}

void between_end_experiment(void)
{
	context->between.goes_on = false;
	context->between.period = 1;
}

void between_add_cycle(int length)
{
	uint64_t period = context->between.period ?: 1, divisor = length, rest;

	if (!context->after_scan)
		return;
	for (uint64_t other = period; other; other = rest) {
		rest = divisor % other;
		divisor = other;
	}
	context->between.period = span_multiply(period, length / divisor);
	if (context->between.goes_on)
		context->between.newest->period = context->between.period;
}

void between_next_scan(const char *where, bool ends_one)
{
	if (context->after_scan && ends_one &&
	    context->between.gates != context->between.before_scan + 1)
		pulse_error_at(
			where,
			"with a function after each scan, each pass of this loop must end exactly one scan, with its relaxation delay");
	context->between.before_scan = context->between.gates;
}

static struct pulse_played place_of(uint64_t gate)
{
	uint64_t number;

	while (context->between.oldest->next &&
	       context->between.oldest->next->first_gate <= gate)
		forget_oldest();
	number = gate - context->between.oldest->first_gate;
	return (struct pulse_played){
		.scan = number,
		.experiment = context->between.oldest->number,
		.step = number % context->between.oldest->period,
	};
}

void between_call(uint64_t gate)
{
	const struct sink *sink = context->sink;
	struct pulse_played played;
	int answer;

	if (context->between.dismissed)
		return;
	played = place_of(gate);
	/* It gives no states, and is not entered again by way of exit(). */
	context->sink = NULL;
	context->between.dismissed = true;
	answer = context->after_scan(&played);
	context->between.dismissed = answer != PULSE_GO_ON &&
				     answer != PULSE_STOP;
	context->sink = sink;

	if (answer == PULSE_STOP)
		foreground_stop(context->foreground);
	if (context->between.dismissed)
		foreground_abandon(context->foreground, STATUS_FAILED,
				   "the function after each scan has failed");
}

void between_reset(void)
{
	while (context->between.oldest)
		forget_oldest();
	context->between = (struct between){ 0 };
}
