/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Turns a tree into PulseBlaster instructions. */
#ifndef BOARDS_PULSEBLASTER_CODE_H
#define BOARDS_PULSEBLASTER_CODE_H

#include "boards/board.h"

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

/* The arguments of pb_inst_pbonly(), but for the length being in cycles */
struct blaster_word {
	uint32_t flags;
	enum blaster_op op;
	uint32_t data;
	uint32_t cycles;
};

struct blaster_code {
	const struct board_settings *settings;
	uint64_t idle;
	struct cause *cause;
	/* Room for the board's whole memory */
	struct blaster_word *words;
	uint32_t count;
	/* The program has run out of that room. */
	bool full;
	/* Unless 0, the next word opens a loop of this count. */
	uint32_t opening;
};

/* Replaces the words. @triggered is as in struct board_driver. */
int blaster_compile(struct blaster_code *code, const struct tree *tree,
		    bool triggered);

/*
 * words.c: each of these fits what it is given to the limits of a
 * word, and may append several.
 */

/* One playing of a state, or all @times if it is plain. */
int blaster_play(struct blaster_code *code,
		 const struct spectrometer_state *state, uint64_t times);
/* Whether the state can be spread over two words, to be a loop by itself. */
bool blaster_divisible(const struct blaster_code *code,
		       const struct spectrometer_state *state);
/* Has the state just played end in a jump, without any time being added. */
int blaster_close(struct blaster_code *code, enum blaster_op op, uint32_t data);
/* Ends the run with idle outputs on every firmware. */
int blaster_stop(struct blaster_code *code);
/* Puts in front whatever a WAIT among the first words needs. */
int blaster_lead_in(struct blaster_code *code, bool triggered);

/* The idle word, for just long enough to come before a STOP */
struct blaster_word blaster_idle_word(const struct blaster_code *code,
				      enum blaster_op op);

#endif
