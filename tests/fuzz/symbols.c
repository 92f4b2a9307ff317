// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "formats/symbols.h"
#include "tests/fuzz/fuzz.h"

static void check_and_free(struct symbols *symbols)
{
	for (size_t i = 0; i < symbols->count; i++) {
		const struct symbol *symbol = &symbols->items[i];

		assert(symbols_find(symbols, symbol->name) == symbol);
		assert_printable(symbol->name, "");
		assert(symbol->value);
	}
	symbols_free(symbols);
}

static int read_file(struct text *text)
{
	struct symbols symbols;
	int error = symbols_parse(&symbols, text);

	check_and_free(&symbols);
	return error;
}

static int read_delays(struct text *text)
{
	struct value_list list = { 0 };
	int error = value_list_parse_file(&list, text, VALUE_TIME);

	assert(error || list.count);
	free(list.values);
	return error;
}

static void read_list(const char *string, enum value_kind kind)
{
	char cause[VALUE_LIST_CAUSE_SIZE] = "";
	struct value_list list;

	/* That would name a file of the host's. */
	if (*string == '@')
		return;
	value_list_parse(&list, string, kind, cause);
	assert(!list.count != !*cause);
	free(list.values);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	char *argument = strndup((const char *)bytes, size);
	struct diagnostics diagnostics = { 0 };
	struct symbols symbols = { 0 };
	int error = symbols_override(&symbols, argument, &diagnostics);

	assert(!error == !diagnostics.errors);
	check_and_free(&symbols);
	diagnostics_free(&diagnostics);
	read_list(argument, VALUE_TIME);
	read_list(argument, VALUE_NUMBER);
	free(argument);

	fuzz_reader(bytes, size, read_file);
	fuzz_reader(bytes, size, read_delays);
	return 0;
}
