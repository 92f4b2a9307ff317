// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/escape.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/utf8.h"

#define PIECE_SIZE sizeof("\\U000e0001")
#define ELLIPSIS "..."

static bool misleads(uint32_t c)
{
	return (c >= 0x80 && c <= 0x9f) || c == 0x61c || c == 0x200b ||
	       c == 0x200e || c == 0x200f || (c >= 0x2028 && c <= 0x202e) ||
	       (c >= 0x2060 && c <= 0x206f) || c == 0xfeff ||
	       (c >= 0xfff9 && c <= 0xfffb) || (c >= 0xe0000 && c <= 0xe007f);
}

/* Spells the first character of @in, and returns how many bytes it had. */
static size_t spell(char piece[PIECE_SIZE], const char *in, size_t length)
{
	uint32_t c = 0;
	size_t used = utf8_decode(in, length, &c);

	if (c == '\n')
		snprintf(piece, PIECE_SIZE, "\\n");
	else if (c == '\r')
		snprintf(piece, PIECE_SIZE, "\\r");
	else if (c == '\t')
		snprintf(piece, PIECE_SIZE, "\\t");
	else if (c < ' ' || c == 0x7f)
		snprintf(piece, PIECE_SIZE, "\\x%02x", (unsigned char)*in);
	else if (misleads(c))
		snprintf(piece, PIECE_SIZE, c > 0xffff ? "\\U%08x" : "\\u%04x",
			 c);
	else
		piece[utf8_encode(c, piece)] = '\0';
	return used ? used : 1;
}

char *escape_bytes(char *out, size_t size, const void *bytes, size_t length)
{
	const char *in = bytes;
	size_t filled = 0, cut = 0;

	for (size_t at = 0; at < length;) {
		char piece[PIECE_SIZE];
		size_t width;

		at += spell(piece, in + at, length - at);
		width = strlen(piece);
		if (filled + width >= size) {
			snprintf(out + cut, size - cut, ELLIPSIS);
			return out;
		}
		memcpy(out + filled, piece, width + 1);
		filled += width;
		if (filled + sizeof(ELLIPSIS) <= size)
			cut = filled;
	}
	out[filled] = '\0';
	return out;
}

char *escape_text(char *out, size_t size, const char *text)
{
	return escape_bytes(out, size, text, strlen(text));
}

char *escape_dup(const char *text)
{
	size_t size = ESCAPED_SIZE(strlen(text));
	char *out = malloc(size);

	return out ? escape_text(out, size, text) : NULL;
}
