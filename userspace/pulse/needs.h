/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The "needs" rules, and what they add to one state. Only unblank.c uses it. */
#ifndef PULSE_NEEDS_H
#define PULSE_NEEDS_H

#include "pulse/private.h"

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
