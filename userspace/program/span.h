/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * What a stretch of a program adds up to. Spans join and repeat in constant
 * time, so a loop is summed up by multiplying. Every sum stops at SPAN_MAX.
 */
#ifndef PROGRAM_SPAN_H
#define PROGRAM_SPAN_H

#include <stdbool.h>
#include <stdint.h>

#include <spectrometer/spectrometer.h>

#define SPAN_MAX UINT64_MAX

/* All zero, it is empty. A line is on while it differs from the idle word. */
struct span {
	/* Waits count as triggered at once. */
	uint64_t ns;
	uint64_t scans;
	uint64_t experiments;
	uint64_t waits;
	/* The time before the first wait, if there is one */
	uint64_t first_wait_ns;
	/* The lines that are ever on, and ever off; each one's time on in all */
	uint64_t ever_on;
	uint64_t ever_off;
	uint64_t on_ns[SPECTROMETER_MAX_LINES];
};

uint64_t span_add(uint64_t a, uint64_t b);
uint64_t span_multiply(uint64_t a, uint64_t b);

/* Appends a state, @times times. It must be one that takes time. */
void span_play(struct span *span, const struct spectrometer_state *state,
	       uint64_t times, uint64_t idle);

void span_append(struct span *span, const struct span *next, uint64_t times);

#endif
