/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Turns a tree into PulseBlaster instructions. */
#ifndef BOARDS_PULSEBLASTER_CODE_H
#define BOARDS_PULSEBLASTER_CODE_H

#include "boards/code.h"

/* The vendor's opcodes */
enum blaster_op {
	BLASTER_CONTINUE = 0,
	BLASTER_STOP = 1,
	BLASTER_LOOP = 2,
	BLASTER_END_LOOP = 3,
	BLASTER_JSR = 4,
	BLASTER_RTS = 5,
	BLASTER_BRANCH = 6,
	BLASTER_LONG_DELAY = 7,
	BLASTER_WAIT = 8,
};

#define BLASTER_LINES 24
/* With short pulses, the flags above these lines hold a pulse's length. */
#define BLASTER_SHORT_PULSE_LINES 21
#define BLASTER_MAX_COUNT (1U << 20)

/* Its words are the arguments of pb_inst_pbonly(), with lengths in cycles. */
extern const struct board_coder pulseblaster_coder;

/*
 * words.c: each of these fits what it is given to the limits of a
 * word, and may append several.
 */

/* One playing of a state, or all @times if it is plain. */
int blaster_play(struct board_code *code,
		 const struct spectrometer_state *state, uint64_t times);
/* Whether the state can be spread over two words, to be a loop by itself. */
bool blaster_divisible(const struct board_code *code,
		       const struct spectrometer_state *state);
/* Has the state just played end in a jump, without any time being added. */
int blaster_close(struct board_code *code, enum blaster_op op, uint32_t data);
/* Ends the run with idle outputs on every firmware. */
int blaster_stop(struct board_code *code);
/* Puts in front whatever a WAIT among the first words needs. */
int blaster_lead_in(struct board_code *code, bool triggered);

/* What a word plays, and where it leads, as a stored state */
struct spectrometer_state blaster_state_of(const struct board_code *code,
					   const struct board_word *word);

/* The idle word, for just long enough to come before a STOP */
struct board_word blaster_idle_word(const struct board_code *code,
				    enum blaster_op op);

#endif
