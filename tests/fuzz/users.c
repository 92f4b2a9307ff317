// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "formats/users.h"
#include "tests/fuzz/fuzz.h"

static int read_file(struct text *text)
{
	struct users users;
	int error = users_parse(&users, text);

	assert(!error || !users.count);
	for (size_t i = 0; i < users.count; i++) {
		const struct users_entry *entry = &users.items[i];

		assert(*entry->name && !strpbrk(entry->name, "*:\n"));
		assert(!i || entry[-1].line < entry->line);
	}
	users_free(&users);
	return error;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	fuzz_reader(bytes, size, read_file);
	return 0;
}
