/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The "needs" rules, and what they add to one state. Only unblank.c uses it. */
#ifndef PULSE_NEEDS_H
#define PULSE_NEEDS_H

#include "pulse/private.h"

#define MAX_NEEDS 64

/* @line needs @other, directly or through further lines. Both are masks. */
struct need {
	uint64_t line;
	uint64_t other;
	uint64_t before_ns;
	uint64_t after_ns;
};

extern struct needs {
	struct need list[MAX_NEEDS];
	unsigned int count;
	uint64_t longest_lead_ns;
	uint64_t longest_lag_ns;
} needs;

/*
 * At a moment between two states, for each need: how much of its lag is still
 * to come, or how far back its next lead reaches. Only needs.count are used.
 */
struct reach {
	uint64_t ns[MAX_NEEDS];
};

enum direction {
	/* Carrying the lags */
	FORWARDS,
	/* Carrying the leads */
	BACKWARDS,
};

/* From the configuration and the back end in the context. */
void needs_load(void);

/* Carries @reach over one playing of @state. */
void needs_cross(struct reach *reach, const struct spectrometer_state *state,
		 enum direction direction);

/* The longest of @reach that would add a line to those that are @on. */
uint64_t needs_unmet_ns(const struct reach *reach, uint64_t on);

/* Appends to @parts one playing of @state, with the lines that are needed. */
void needs_supply(struct block *parts, const struct spectrometer_state *state,
		  const struct reach *lags, const struct reach *leads);

#endif
