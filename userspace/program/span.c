// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/span.h"

uint64_t span_add(uint64_t a, uint64_t b)
{
	return __builtin_add_overflow(a, b, &a) ? SPAN_MAX : a;
}

uint64_t span_multiply(uint64_t a, uint64_t b)
{
	return __builtin_mul_overflow(a, b, &a) ? SPAN_MAX : a;
}

static void raise_to(uint64_t *value, uint64_t least)
{
	if (*value < least)
		*value = least;
}

/* Touches only the lines that are or were on: a stream makes many calls. */
static void hold(struct span *span, uint64_t on, uint64_t ns)
{
	for (uint64_t rest = span->on_last & ~on; rest; rest &= rest - 1)
		span->line[__builtin_ctzll(rest)].tail_ns = 0;
	for (uint64_t rest = on; rest; rest &= rest - 1) {
		unsigned int number = __builtin_ctzll(rest);
		struct span_line *line = &span->line[number];

		line->on_ns = span_add(line->on_ns, ns);
		line->tail_ns = span_add(line->tail_ns, ns);
		if (!(span->ever_off >> number & 1))
			line->lead_ns = line->tail_ns;
		raise_to(&line->longest_ns, line->tail_ns);
	}
	span->ns = span_add(span->ns, ns);
	span->ever_on |= on;
	span->ever_off |= ~on;
	span->on_last = on;
}

static void play_strobed(struct span *span,
			 const struct spectrometer_state *state, uint64_t on,
			 uint64_t times)
{
	struct span once = { 0 };

	hold(&once, on ^ state->strobe, state->strobe_ns);
	hold(&once, on, state->duration_ns - state->strobe_ns);
	span_append(span, &once, times);
}

void span_play(struct span *span, const struct spectrometer_state *state,
	       uint64_t times, uint64_t idle)
{
	uint64_t on = state->outputs ^ idle;

	if (!span->waits)
		span->first_wait_ns = span->ns;
	if (state->strobe)
		play_strobed(span, state, on, times);
	else
		hold(span, on, span_multiply(state->duration_ns, times));

	if (state->conditions & SPECTROMETER_COND_SCAN)
		span->scans = span_add(span->scans, times);
	if (state->conditions & SPECTROMETER_COND_EXPERIMENT)
		span->experiments = span_add(span->experiments, times);
	if (state->flags & SPECTROMETER_STATE_WAIT) {
		span->waits = span_add(span->waits, times);
		span->on_waiting |= on;
	}
}

static struct span_line repeat_line(struct span_line line, bool always_on,
				    uint64_t times)
{
	line.on_ns = span_multiply(line.on_ns, times);
	if (always_on)
		line.lead_ns = line.tail_ns = line.longest_ns = line.on_ns;
	else if (times > 1)
		raise_to(&line.longest_ns,
			 span_add(line.tail_ns, line.lead_ns));
	return line;
}

void span_append(struct span *span, const struct span *next, uint64_t times)
{
	if (!times || !next->ns)
		return;

	for (uint64_t rest = span->on_last | next->ever_on; rest;
	     rest &= rest - 1) {
		unsigned int number = __builtin_ctzll(rest);
		bool always_on = !(next->ever_off >> number & 1);
		struct span_line added =
			repeat_line(next->line[number], always_on, times);
		struct span_line *line = &span->line[number];
		uint64_t across = span_add(line->tail_ns, added.lead_ns);

		line->on_ns = span_add(line->on_ns, added.on_ns);
		if (!(span->ever_off >> number & 1))
			line->lead_ns = across;
		line->tail_ns = always_on ? across : added.tail_ns;
		raise_to(&line->longest_ns, across);
		raise_to(&line->longest_ns, added.longest_ns);
	}

	if (!span->waits)
		span->first_wait_ns = span_add(span->ns, next->first_wait_ns);
	span->ns = span_add(span->ns, span_multiply(next->ns, times));
	span->scans = span_add(span->scans, span_multiply(next->scans, times));
	span->experiments = span_add(span->experiments,
				     span_multiply(next->experiments, times));
	span->waits = span_add(span->waits, span_multiply(next->waits, times));
	span->ever_on |= next->ever_on;
	span->ever_off |= next->ever_off;
	span->on_waiting |= next->on_waiting;
	span->on_last = next->on_last;
}
