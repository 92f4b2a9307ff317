/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Unrolls a tree into PrawnDO instructions. */
#ifndef BOARDS_PRAWNDO_CODE_H
#define BOARDS_PRAWNDO_CODE_H

#include "boards/board.h"

#define PRAWN_LINES 0xffffU
#define PRAWN_SHORTEST_CYCLES 5

struct prawn_word {
	uint16_t outputs;
	/* 0 waits for the trigger; two of those together end the run. */
	uint32_t cycles;
};

struct prawn_code {
	uint64_t clock_hz;
	uint64_t idle;
	struct cause *cause;
	struct prawn_word *words;
	uint32_t capacity;
	uint32_t count;
};

/* Replaces the words. @triggered is as in struct board_driver. */
int prawn_compile(struct prawn_code *code, const struct tree *tree,
		  bool triggered);

#endif
