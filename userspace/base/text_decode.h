/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* From bytes as an editor saved them to the text that text.h describes. */
#ifndef BASE_TEXT_DECODE_H
#define BASE_TEXT_DECODE_H

#include <stddef.h>
#include <stdint.h>

/* The most that one byte of any encoding grows to in UTF-8 */
#define TEXT_GROWTH 3

/*
 * @out has room for TEXT_GROWTH * @size + 1. Returns NULL, or else what is
 * wrong, in the line whose number is left in @line.
 */
const char *text_decode(char *out, const uint8_t *bytes, size_t size,
			unsigned int *line);

#endif
