// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The text reader, and the escaping of users' text. */
#include "base/escape.h"
#include "tests/fuzz/fuzz.h"

static int read_file(struct text *text)
{
	uint32_t c;
	char *line;

	assert(strlen(text->data) == text->size);
	for (size_t at = 0, used; at < text->size; at += used) {
		used = utf8_decode(text->data + at, text->size - at, &c);
		assert(used && c != '\r' && c != '\t' && c != 0xfeff);
	}
	while ((line = text_next_line(text)))
		assert(*line != ' ' && !strchr(text_uncomment(line), '\n'));
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	char *whole = malloc(ESCAPED_SIZE(size)), *twice, cut[9];

	fuzz_reader(bytes, size, read_file);
	assert_printable(escape_bytes(cut, sizeof(cut), bytes, size), "");
	assert_printable(escape_bytes(whole, ESCAPED_SIZE(size), bytes, size),
			 "");
	twice = escape_dup(whole);
	assert(!strcmp(whole, twice));
	free(twice);
	free(whole);
	return 0;
}
