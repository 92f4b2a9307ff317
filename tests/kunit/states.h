/* SPDX-License-Identifier: GPL-2.0 */
/* Short ways to write a program's states. */
#ifndef SPM_KUNIT_STATES_H
#define SPM_KUNIT_STATES_H

#include "kmod/sequence/sequence.h"

#define STATE(ns, word, ...)                                        \
	{                                                           \
		.duration_ns = (ns), .outputs = (word), __VA_ARGS__ \
	}

/* Where only the path matters, the outputs tell the states apart. */
#define STEP(word, kind, ...) \
	STATE(100, word, .op = SPECTROMETER_OP_##kind, __VA_ARGS__)
#define NEXT(word) STEP(word, NEXT)
#define LOOP(word, times) STEP(word, LOOP, .count = (times))
#define END_LOOP(word, loop) STEP(word, END_LOOP, .target = (loop))
#define CALL(word, routine) STEP(word, CALL, .target = (routine))
#define RETURN(word) STEP(word, RETURN)
#define JUMP(word, to) STEP(word, JUMP, .target = (to))
#define END                               \
	{                                 \
		.op = SPECTROMETER_OP_END \
	}

#endif
