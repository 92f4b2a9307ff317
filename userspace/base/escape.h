/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Users' text, made safe for a terminal or a log. The result is one line of
 * valid UTF-8. Control characters and malformed bytes become \n, \t, \r or
 * \xNN; C1 controls, line separators, and characters that reorder or hide text
 * become \uNNNN. Backslashes stay, so escaping twice does no harm.
 */
#ifndef BASE_ESCAPE_H
#define BASE_ESCAPE_H

#include <stddef.h>
#include <stdio.h>

/* Room for the whole of @bytes once they are escaped */
#define ESCAPED_SIZE(bytes) (4 * (bytes) + 4)

/* Return @out. What does not fit in @size (4 or more) ends in "...". */
char *escape_text(char *out, size_t size, const char *text);
char *escape_bytes(char *out, size_t size, const void *bytes, size_t length);

/* For an argument of printf(): it lasts to the end of the enclosing block. */
#define ESCAPED(text) escape_text((char[1024]){ 0 }, 1024, (text))

/* The caller frees it. NULL if memory has run out. */
char *escape_dup(const char *text);

#endif
