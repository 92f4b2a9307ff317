// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include <errno.h>
#include <spectrometer/limits.h>

#include "base/array.h"
#include "base/escape.h"
#include "base/text.h"

/* A literal, which may have NULs in it, as a pointer and a size */
#define BYTES(literal) literal, sizeof(literal) - 1

static void reads_as(const char *bytes, size_t size, const char *expected)
{
	struct text text;

	assert_int_equal(text_from_buffer(&text, "f", bytes, size, NULL), 0);
	assert_string_equal(text.data, expected);
	assert_int_equal(text.size, strlen(expected));
	text_close(&text);
}

static void is_refused(const char *bytes, size_t size, const char *message)
{
	struct diagnostics diagnostics = { 0 };
	struct text text;

	assert_true(text_from_buffer(&text, "f", bytes, size, &diagnostics) <
		    0);
	assert_string_equal(diagnostics_first_error(&diagnostics), message);
	diagnostics_free(&diagnostics);
}

static void every_encoding_gives_the_same_text(void **state)
{
	const char *expected = "5 \u00b5s\n";

	(void)state;
	reads_as(BYTES("5 \xc2\xb5s\n"), expected);
	reads_as(BYTES("\xef\xbb\xbf\x35 \xc2\xb5s\n"), expected);
	reads_as(BYTES("5\xa0\xb5s\r\n\x1a"), expected);
	reads_as(BYTES("\xff\xfe\x35\0 \0\xb5\0s\0\n\0"), expected);
	reads_as(BYTES("\xfe\xff\0\x35\0 \0\xb5\0s\0\n"), expected);
	reads_as(BYTES("5\0 \0\xb5\0s\0\n\0"), expected);
	reads_as(BYTES("\0\x35\0 \0\xb5\0s\0\n"), expected);
	reads_as(BYTES("\xff\xfe\0\0\xb5\0\0\0"), "\u00b5");
	reads_as(BYTES("\xff\xfe\x3e\xd8\xf2\xdd"), "\U0001f9f2");
}

static void every_line_end_ends_one_line(void **state)
{
	(void)state;
	reads_as(BYTES("a\nb\r\nc\rd\r\r\ne\xc2\x85g\u2028h\u2029i\fj\r\rk"),
		 "a\nb\nc\nd\ne\ng\nh\ni\nj\n\nk");
}

static void blanks_become_spaces_and_invisible_marks_vanish(void **state)
{
	(void)state;
	reads_as(BYTES("a\t\u00a0\u2003\u202f\u3000b\u200b\ufeff\u00adc"),
		 "a     bc");
}

static void lines_are_trimmed_and_numbered_to_the_very_end(void **state)
{
	struct text text;

	(void)state;
	assert_int_equal(text_from_buffer(&text, "f", BYTES(" a \n\nb"), NULL),
			 0);
	assert_string_equal(text_next_line(&text), "a");
	assert_string_equal(text_next_line(&text), "");
	assert_string_equal(text_next_line(&text), "b");
	assert_null(text_next_line(&text));
	assert_int_equal(text.line, 3);
	text_close(&text);
}

static void binary_or_damaged_text_is_refused_by_line(void **state)
{
	(void)state;
	is_refused(
		BYTES("one\ntwo\0three\n"),
		"f:2: a NUL byte: this is not plain text, or it mixes encodings");
	is_refused(BYTES("\xff\xfe\n\0\x3e\xd8z\0"),
		   "f:2: damaged UTF-16; save the file again as UTF-8");
	is_refused(BYTES("\xff\xfez\0z"),
		   "f:1: damaged UTF-16; save the file again as UTF-8");
}

static void a_buffer_one_past_the_limit_is_refused(void **state)
{
	char *bytes = calloc(1, SPECTROMETER_MAX_TEXT_BYTES + 1);

	(void)state;
	assert_non_null(bytes);
	is_refused(bytes, SPECTROMETER_MAX_TEXT_BYTES + 1,
		   "f: larger than the limit of 16 MiB");
	free(bytes);
}

static void a_flood_of_warnings_does_not_hide_an_error(void **state)
{
	struct diagnostics diagnostics = { 0 };

	(void)state;
	for (unsigned int line = 1; line <= 1000; line++)
		diagnose(&diagnostics, SEVERITY_WARNING, "f", line, "odd");
	diagnose(&diagnostics, SEVERITY_ERROR, "f\033", 7, "'%9999s' is bad",
		 "x");
	assert_int_equal(diagnostics.warnings, 1000);
	assert_int_equal(diagnostics.count, DIAGNOSTICS_KEPT + 1);
	assert_string_equal(diagnostics.items[0].message, "f:1: warning: odd");
	assert_memory_equal(diagnostics_first_error(&diagnostics),
			    "f\\x1b:7: '", 10);
	assert_in_range(strlen(diagnostics_first_error(&diagnostics)), 20, 500);
	assert_non_null(
		strstr(diagnostics_first_error(&diagnostics), "x' is bad"));
	diagnostics_free(&diagnostics);
}

static void controls_and_malformed_bytes_are_escaped(void **state)
{
	(void)state;
	assert_string_equal(ESCAPED("\033[2J\r\n\t\x7f"),
			    "\\x1b[2J\\r\\n\\t\\x7f");
	assert_string_equal(ESCAPED("\xc2\x9b \x9b"), "\\u009b \\x9b");
	assert_string_equal(ESCAPED("\xe2\x80\x8f\xe2\x80\xa8"),
			    "\\u200f\\u2028");
	assert_string_equal(ESCAPED("\xc0\xaf\xed\xa0\x80\xe2\x82"),
			    "\\xc0\\xaf\\xed\\xa0\\x80\\xe2\\x82");
	assert_string_equal(ESCAPED("5 \u00b5s \u78c1 a\\b"),
			    "5 \u00b5s \u78c1 a\\b");
}

static void escaped_text_is_cut_between_characters(void **state)
{
	char out[8];

	(void)state;
	assert_string_equal(escape_text(out, sizeof(out), "1234567"),
			    "1234567");
	assert_string_equal(escape_text(out, sizeof(out), "123\u00b5678"),
			    "123...");
}

static void only_a_near_name_is_suggested(void **state)
{
	static const char *const names[] = { "backend", NULL, "idle", "tx" };

	(void)state;
	assert_string_equal(suggest_name("bakcend", names, 4), "backend");
	assert_string_equal(suggest_name("IDLE", names, 4), "idle");
	assert_string_equal(suggest_name("xt", names, 4), "tx");
	assert_null(suggest_name("frontend", names, 4));
	assert_null(suggest_name("", names, 4));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_encoding_gives_the_same_text),
		cmocka_unit_test(every_line_end_ends_one_line),
		cmocka_unit_test(
			blanks_become_spaces_and_invisible_marks_vanish),
		cmocka_unit_test(
			lines_are_trimmed_and_numbered_to_the_very_end),
		cmocka_unit_test(binary_or_damaged_text_is_refused_by_line),
		cmocka_unit_test(a_buffer_one_past_the_limit_is_refused),
		cmocka_unit_test(a_flood_of_warnings_does_not_hide_an_error),
		cmocka_unit_test(controls_and_malformed_bytes_are_escaped),
		cmocka_unit_test(escaped_text_is_cut_between_characters),
		cmocka_unit_test(only_a_near_name_is_suggested),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
