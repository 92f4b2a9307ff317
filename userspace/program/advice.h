/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Looks for one change of a duration that makes a whole program pass. */
#ifndef PROGRAM_ADVICE_H
#define PROGRAM_ADVICE_H

#include "program/trial.h"

#define ORIGIN_SIZE 320

/* Where a state comes from */
struct origin {
	/* "FILE:LINE"; several, if they give the same state */
	char where[ORIGIN_SIZE];
	/* The duration that is written there; 0 if it has no one duration */
	uint64_t asked_ns;
};

/* A program, and how to find its source */
struct defendant {
	/* Its durations are changed while advice is sought, and put back. */
	const struct tree_source *source;
	/* The source is only the program's start. */
	bool cut_short;
	/* The module is given these very states, in this very form. */
	bool verbatim;
	/* NULL if unknown. @address is a stored state's, if it has one. */
	const struct origin *(*find)(const struct defendant *defendant,
				     const struct spectrometer_state *state,
				     uint32_t address);
	void *context;
};

struct advice {
	struct origin origin;
	uint64_t new_ns;
};

/* @trial has found a breach. The advice has been tried. False if there is none. */
bool advice_find(struct advice *advice, const struct trial *trial,
		 const struct defendant *defendant, const struct conf *conf);

#endif
