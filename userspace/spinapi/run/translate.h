/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* From the board's memory to a stored subprogram. */
#ifndef SPINAPI_RUN_TRANSLATE_H
#define SPINAPI_RUN_TRANSLATE_H

#include <stdbool.h>

#include <spectrometer/spectrometer.h>

#include "frontend/message.h"
#include "spinapi/memory.h"

struct translation {
	struct memory_header header;
	struct memory_word words[MEMORY_WORDS];
	uint32_t nr_words;
	/* Bits 21 to 23 are a pulse's length, and not lines. */
	bool short_pulses;

	struct spectrometer_state states[MEMORY_WORDS];
	uint32_t nr_states;
	/* How many of them, at the front, come from no word of their own */
	uint32_t added;
};

/* The word that a state comes from, not counting those that were added */
uint32_t address_of(const struct translation *program, uint32_t index);

/*
 * Makes states that this back end can play, or returns -1 and says why not. A
 * process calls it once, with the states all zero.
 */
int translate(struct translation *program,
	      const struct spectrometer_abilities *can,
	      struct message *message);

/* On a board, the trigger that starts a program also passes a WAIT at its top. */
int pass_first_wait(struct translation *program, struct message *message);

#endif
