/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Each fuzzer checks its parser's promises, besides leaving it to crash. */
#ifndef TESTS_FUZZ_H
#define TESTS_FUZZ_H

#include <assert.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "base/utf8.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/* Valid UTF-8, with no control character but those in @allowed */
static inline void assert_printable(const char *string, const char *allowed)
{
	for (size_t left = strlen(string); left;) {
		uint32_t c = 0;
		size_t used = utf8_decode(string, left, &c);

		assert(used);
		assert(c >= ' ' || strchr(allowed, (int)c));
		assert(c < 0x7f || c > 0x9f);
		string += used;
		left -= used;
	}
}

/* A reader fails if, and only if, it says why; and says it safely. */
static inline void fuzz_reader(const uint8_t *bytes, size_t size,
			       int (*read)(struct text *text))
{
	struct diagnostics diagnostics = { 0 };
	struct text text;
	int error = text_from_buffer(&text, "file", bytes, size, &diagnostics);

	if (!error)
		error = read(&text);
	assert(!error == !diagnostics.errors);
	for (size_t i = 0; i < diagnostics.count; i++) {
		assert(!strncmp(diagnostics.items[i].message, "file:", 5));
		assert_printable(diagnostics.items[i].message, "");
	}
	text_close(&text);
	diagnostics_free(&diagnostics);
}

#endif
