// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/text_decode.h"

#include <stdbool.h>

#include "base/utf8.h"

#define MALFORMED UINT32_MAX
#define BYTE_ORDER_MARK 0xfeff
#define DOS_END_OF_FILE 0x1a

struct source {
	const uint8_t *at;
	const uint8_t *end;
	/* Bytes in a code unit: 1, 2 or 4 */
	size_t width;
	bool big_endian;
};

static uint32_t unit_at(const struct source *source, const uint8_t *at)
{
	uint32_t unit = 0;

	for (size_t i = 0; i < source->width; i++)
		unit = unit << 8 |
		       at[source->big_endian ? i : source->width - 1 - i];
	return unit;
}

/* Our formats are mostly ASCII, so the right wide encoding finds mostly that. */
static bool fits(const struct source *source)
{
	size_t units = (size_t)(source->end - source->at) / source->width;
	size_t ascii = 0;

	if (units && unit_at(source, source->at) == BYTE_ORDER_MARK)
		return true;
	for (size_t i = 0; i < units; i++) {
		uint32_t unit = unit_at(source, source->at + i * source->width);

		if (!unit || unit > 0x10ffff)
			return false;
		ascii += unit < 0x80;
	}
	return 2 * ascii > units;
}

static void detect_encoding(struct source *source)
{
	for (source->width = 4; source->width > 1; source->width /= 2) {
		source->big_endian = false;
		if (fits(source))
			return;
		source->big_endian = true;
		if (fits(source))
			return;
	}
}

static uint32_t from_windows_1252(uint8_t byte)
{
	static const uint16_t unlike_latin_1[32] = {
		0x20ac, 0xfffd, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021,
		0x02c6, 0x2030, 0x0160, 0x2039, 0x0152, 0xfffd, 0x017d, 0xfffd,
		0xfffd, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014,
		0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0xfffd, 0x017e, 0x0178,
	};

	return byte >= 0x80 && byte < 0xa0 ? unlike_latin_1[byte - 0x80] : byte;
}

static uint32_t take_narrow(struct source *source)
{
	uint32_t c;
	size_t used = utf8_decode(source->at, source->end - source->at, &c);

	if (!used)
		return from_windows_1252(*source->at++);
	source->at += used;
	return c;
}

static uint32_t take_unit(struct source *source)
{
	if ((size_t)(source->end - source->at) < source->width)
		return MALFORMED;
	source->at += source->width;
	return unit_at(source, source->at - source->width);
}

static uint32_t take_wide(struct source *source)
{
	uint32_t high = take_unit(source), low;

	if (high < 0xd800 || high > 0xdfff)
		return high > 0x10ffff ? MALFORMED : high;
	low = take_unit(source);
	if (high > 0xdbff || low < 0xdc00 || low > 0xdfff)
		return MALFORMED;
	return 0x10000 + ((high - 0xd800) << 10) + (low - 0xdc00);
}

static bool is_line_end(uint32_t c)
{
	return (c >= '\n' && c <= '\r') || c == 0x85 || c == 0x2028 ||
	       c == 0x2029;
}

static bool is_blank(uint32_t c)
{
	return c == '\t' || c == 0xa0 || c == 0x1680 ||
	       (c >= 0x2000 && c <= 0x200a) || c == 0x202f || c == 0x205f ||
	       c == 0x3000;
}

/* Pasting from a web page, or joining two files, leaves these behind. */
static bool is_invisible(uint32_t c)
{
	return c == BYTE_ORDER_MARK || c == 0xad || c == 0x180e ||
	       (c >= 0x200b && c <= 0x200f) || c == 0x2060;
}

const char *text_decode(char *out, const uint8_t *bytes, size_t size,
			unsigned int *line)
{
	struct source source = { .at = bytes, .end = bytes + size };
	/* Converting CRLF twice gives CR CR LF, which is still one line end. */
	unsigned int returns = 0;
	const char *start = out;

	detect_encoding(&source);
	for (*line = 1; source.at < source.end;) {
		uint32_t c = source.width == 1 ? take_narrow(&source) :
						 take_wide(&source);

		if (c == MALFORMED && source.width == 2)
			return "damaged UTF-16; save the file again as UTF-8";
		if (c == MALFORMED)
			return "damaged UTF-32; save the file again as UTF-8";
		if (!c)
			return "a NUL byte: this is not plain text, or it mixes encodings";
		if (c == '\n' && returns) {
			out -= returns > 1;
			*line -= returns > 1;
		} else if (is_line_end(c)) {
			*out++ = '\n';
			++*line;
		} else if (!is_invisible(c)) {
			out += utf8_encode(is_blank(c) ? ' ' : c, out);
		}
		returns = c == '\r' ? returns + 1 : 0;
	}
	if (out > start && out[-1] == DOS_END_OF_FILE)
		out--;
	*out = '\0';
	return NULL;
}
