/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* UTF-8, whatever the locale. */
#ifndef BASE_UTF8_H
#define BASE_UTF8_H

#include <stddef.h>
#include <stdint.h>

/* The bytes of the first character; 0 if it is malformed or @size is 0. */
size_t utf8_decode(const void *bytes, size_t size, uint32_t *character);

/* Returns the bytes written. No NUL is added. */
size_t utf8_encode(uint32_t character, char *out);

#endif
