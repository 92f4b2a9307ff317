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

/* Touches only the lines that are on: a stream makes many calls. */
static void hold(struct span *span, uint64_t on, uint64_t ns)
{
	for (uint64_t rest = on; rest; rest &= rest - 1) {
		uint64_t *on_ns = &span->on_ns[__builtin_ctzll(rest)];

		*on_ns = span_add(*on_ns, ns);
	}
	span->ns = span_add(span->ns, ns);
	span->ever_on |= on;
	span->ever_off |= ~on;
}

void span_play(struct span *span, const struct spectrometer_state *state,
	       uint64_t times, uint64_t idle)
{
	uint64_t on = state->outputs ^ idle;

	if (!span->waits)
		span->first_wait_ns = span->ns;
	if (state->strobe)
		hold(span, on ^ state->strobe,
		     span_multiply(state->strobe_ns, times));
	hold(span, on,
	     span_multiply(state->duration_ns - state->strobe_ns, times));

	if (state->conditions & SPECTROMETER_COND_SCAN)
		span->scans = span_add(span->scans, times);
	if (state->conditions & SPECTROMETER_COND_EXPERIMENT)
		span->experiments = span_add(span->experiments, times);
	if (state->flags & SPECTROMETER_STATE_WAIT)
		span->waits = span_add(span->waits, times);
}

void span_append(struct span *span, const struct span *next, uint64_t times)
{
	if (!times || !next->ns)
		return;

	for (uint64_t rest = next->ever_on; rest; rest &= rest - 1) {
		unsigned int line = __builtin_ctzll(rest);

		span->on_ns[line] =
			span_add(span->on_ns[line],
				 span_multiply(next->on_ns[line], times));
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
}
