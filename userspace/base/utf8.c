// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/utf8.h"

size_t utf8_decode(const void *bytes, size_t size, uint32_t *character)
{
	static const uint32_t least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const uint8_t *in = bytes;
	uint32_t value;
	size_t length;

	if (!size)
		return 0;
	if (in[0] < 0x80) {
		*character = in[0];
		return 1;
	}
	if (in[0] < 0xc0 || in[0] > 0xf4)
		return 0;
	length = 2 + (in[0] >= 0xe0) + (in[0] >= 0xf0);
	if (length > size)
		return 0;
	value = in[0] & (0x7f >> length);
	for (size_t i = 1; i < length; i++) {
		if ((in[i] & 0xc0) != 0x80)
			return 0;
		value = value << 6 | (in[i] & 0x3f);
	}
	if (value < least[length] || value > 0x10ffff ||
	    (value >= 0xd800 && value <= 0xdfff))
		return 0;
	*character = value;
	return length;
}

size_t utf8_encode(uint32_t character, char *out)
{
	static const uint8_t lead[] = { 0, 0, 0xc0, 0xe0, 0xf0 };
	size_t length = 1 + (character >= 0x80) + (character >= 0x800) +
			(character >= 0x10000);

	for (size_t i = length - 1; i > 0; i--) {
		out[i] = (char)(0x80 | (character & 0x3f));
		character >>= 6;
	}
	out[0] = (char)(lead[length] | character);
	return length;
}
