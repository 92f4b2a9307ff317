/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A board's instructions. Making them takes its settings, but not the board. */
#ifndef BOARDS_CODE_H
#define BOARDS_CODE_H

#include <limits.h>

#include "boards/cause.h"
#include "kmod/sequence/judge.h"
#include "program/tree.h"

/* It outlives the configuration, and can be copied and compared whole. */
struct board_settings {
	enum conf_backend backend;
	const struct board_coder *coder;
	/* The vendor's library, or the serial port */
	char path[PATH_MAX];
	uint64_t clock_hz;
	/* Instructions; for a PrawnDO, those of the larger model */
	uint32_t memory;
	uint32_t drift_ppm;
	uint64_t watchdog_ns;
	/* PulseBlaster */
	uint32_t number;
	uint32_t shortest_cycles;
	bool short_pulses;
	/* PrawnDO */
	bool external_clock;
	enum spectrometer_portlock_style lock_style;
	char lock_directory[PATH_MAX];
};

/* NULL unless the back end is a board. */
const struct board_coder *board_coder_of(enum conf_backend backend);
void board_settings_from(struct board_settings *settings,
			 const struct conf *conf);

/* Each board's code.h says what the fields mean to it. */
struct board_word {
	uint32_t flags;
	uint32_t op;
	uint32_t data;
	uint32_t cycles;
};

struct board_code {
	const struct board_settings *settings;
	uint64_t idle;
	struct cause *cause;
	struct board_word *words;
	/* At most the settings' memory */
	uint32_t capacity;
	uint32_t count;
	/* The last program was refused only for its length. */
	bool full;
	/* PulseBlaster: unless 0, the next word opens a loop of this count. */
	uint32_t opening;
};

/**
 * struct board_coder - how a kind of board is given a program
 * @name: the board's
 * @rounds_states: each state is rounded to the clock, rather than each edge
 * @trigger_starts: a trigger can start it before the host does
 * @compile: replaces the words. With @triggered, the wait in the very first
 *	state is passed.
 * @judge: has the judge go on through the words, as the board will play them
 */
struct board_coder {
	const char *name;
	bool rounds_states;
	bool trigger_starts;
	int (*compile)(struct board_code *code, const struct tree *tree,
		       bool triggered);
	int (*judge)(const struct board_code *code, struct spm_judge *judge);
};

/* Needs free(code->words). */
int board_code_init(struct board_code *code,
		    const struct board_settings *settings, uint64_t idle,
		    struct cause *cause);

/* Fails if the words, and then @idle_ns of idle outputs, break a line rule. */
int board_code_judge(const struct board_code *code, struct spm_judge *judge,
		     uint64_t idle_ns);

#endif
