/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* From bytes as an editor saved them to the text that text.h describes. */
#ifndef BASE_TEXT_DECODE_H
#define BASE_TEXT_DECODE_H

#include <stdint.h>

#include "base/text.h"

/* Fills in the data of @text, whose name and diagnostics are set. */
int text_decode(struct text *text, const uint8_t *bytes, size_t size);

#endif
