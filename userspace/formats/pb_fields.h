/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The fields of a .pb instruction, with their blanks already dropped. Each call
 * returns 0, or reports an error about the line last read.
 */
#ifndef FORMATS_PB_FIELDS_H
#define FORMATS_PB_FIELDS_H

#include <stdint.h>

#include "base/text.h"

enum pb_opcode {
	PB_CONTINUE,
	PB_STOP,
	PB_LOOP,
	PB_END_LOOP,
	PB_JSR,
	PB_RTS,
	PB_BRANCH,
	PB_LONG_DELAY,
	PB_WAIT,
	NR_PB_OPCODES,
};

int pb_parse_pattern(struct text *text, const char *field, uint64_t *outputs);
/* Accepts zero, which only STOP may have. */
int pb_parse_time(struct text *text, const char *field, uint64_t *ns);
int pb_parse_opcode(struct text *text, const char *field,
		    enum pb_opcode *opcode);
/* For LOOP or LONG_DELAY. @field may be NULL. */
int pb_parse_count(struct text *text, const char *field, enum pb_opcode opcode,
		   uint32_t *count);

#endif
