/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Unrolls a tree into PrawnDO instructions. */
#ifndef BOARDS_PRAWNDO_CODE_H
#define BOARDS_PRAWNDO_CODE_H

#include "boards/code.h"

#define PRAWN_LINES 0xffffU
#define PRAWN_SHORTEST_CYCLES 5
#define PRAWN_PICO_WORDS 30000
#define PRAWN_MAX_WORDS 60000

/*
 * Its words have only flags and cycles. With 0 cycles one waits for the trigger;
 * two of those together end the run.
 */
extern const struct board_coder prawndo_coder;

#endif
