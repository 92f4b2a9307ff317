// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include <string.h>

#include "base/units.h"

static uint64_t duration(const char *string, unsigned int flags)
{
	uint64_t ns = 0;
	const char *cause = parse_duration(string, flags, &ns);

	if (cause)
		fail_msg("'%s' %s", string, cause);
	return ns;
}

static void is_refused(const char *string, unsigned int flags, const char *why)
{
	uint64_t ns = 7;
	const char *cause = parse_duration(string, flags, &ns);

	if (!cause || !strstr(cause, why) || ns != 7)
		fail_msg("'%s' %s", string, cause ? cause : "was accepted");
}

static void durations_are_exact_in_every_unit(void **state)
{
	(void)state;
	assert_int_equal(duration("50ns", 0), 50);
	assert_int_equal(duration("4.35 us", 0), 4350);
	assert_int_equal(duration("2\u00a0\u00b5s", 0), 2000);
	assert_int_equal(duration("2 \u03bcs", 0), 2000);
	assert_int_equal(duration(".5 MS", 0), 500000);
	assert_int_equal(duration("2e-6 s", 0), 2000);
	assert_int_equal(duration("90", 0), 90 * NS_PER_SECOND);
	assert_int_equal(duration("0.1m", 0), 6 * NS_PER_SECOND);
	assert_int_equal(duration("1h 30m", 0), 5400 * NS_PER_SECOND);
	assert_int_equal(duration("9007199.254740993", 0), 9007199254740993);
}

static void a_decimal_comma_is_read_unless_it_is_ambiguous(void **state)
{
	(void)state;
	assert_int_equal(duration("1,5 ms", 0), 1500000);
	assert_int_equal(duration("0,125 s", 0), 125 * NS_PER_MS);
	is_refused("1,000 ms", 0, "thousands");
	is_refused("1.000,5 ms", 0, "separators");
	is_refused("1 000 ms", 0, "separators");
}

static void overflow_is_an_error_from_the_first_value_past_64_bits(void **state)
{
	(void)state;
	assert_int_equal(duration("18446744073.709551615", 0), UINT64_MAX);
	is_refused("18446744073.709551616", 0, "too large");
	is_refused("18446744073s 710ms", 0, "too large");
	is_refused("18446744073709551615.5ns", DURATION_ROUNDS, "too large");
	is_refused("1e99", 0, "too large");
}

static void a_fraction_of_a_nanosecond_is_rounded_only_on_request(void **state)
{
	(void)state;
	is_refused("12.5 ns", 0, "whole number of nanoseconds");
	assert_int_equal(duration("12.5 ns", DURATION_ROUNDS), 13);
	assert_int_equal(duration("12.49 ns", DURATION_ROUNDS), 12);
	assert_int_equal(duration("9e-11", DURATION_ROUNDS), 0);
}

static void a_bad_duration_is_refused_with_its_cause(void **state)
{
	(void)state;
	is_refused("", 0, "number");
	is_refused("-1 s", 0, "negative");
	is_refused("5 furlongs", 0, "unknown unit");
	is_refused("5", DURATION_NEEDS_UNIT, "needs a unit");
	is_refused("1h30", 0, "needs a unit");
	is_refused("5 ms 5 ms", 0, "each once");
}

static void frequencies_need_a_unit(void **state)
{
	uint64_t hz = 0;

	(void)state;
	assert_null(parse_frequency("62,5 MHz", &hz));
	assert_int_equal(hz, 62500000);
	assert_non_null(parse_frequency("100", &hz));
	assert_non_null(parse_frequency("0.5 Hz", &hz));
}

static void whole_numbers_come_in_three_bases_but_never_octal(void **state)
{
	uint64_t value = 0;

	(void)state;
	assert_null(parse_unsigned("010", &value));
	assert_int_equal(value, 10);
	assert_null(parse_unsigned("0b101", &value));
	assert_int_equal(value, 5);
	assert_null(parse_unsigned("0XFFFFffffFFFFffff", &value));
	assert_int_equal(value, UINT64_MAX);
	assert_non_null(parse_unsigned("18446744073709551616", &value));
	assert_non_null(parse_unsigned("0x", &value));
	assert_non_null(parse_unsigned("-1", &value));
}

static void values_are_printed_in_their_natural_unit(void **state)
{
	(void)state;
	assert_string_equal(DURATION_TEXT(0), "0 s");
	assert_string_equal(DURATION_TEXT(100), "100 ns");
	assert_string_equal(DURATION_TEXT(1050), "1.05 us");
	assert_string_equal(DURATION_TEXT(1000 * NS_PER_SECOND), "1000 s");
	assert_string_equal(DURATION_TEXT(UINT64_MAX),
			    "18446744073.709551615 s");
	assert_string_equal(SPAN_TEXT(12345678), "12.3 ms");
	assert_string_equal(SPAN_TEXT(42900 * NS_PER_MS), "42 s");
	assert_string_equal(SPAN_TEXT(303 * NS_PER_SECOND), "5 min 3 s");
	assert_string_equal(SPAN_TEXT(7201 * NS_PER_SECOND), "2 h");
	assert_string_equal(FREQUENCY_TEXT(62500000), "62.5 MHz");
}

static void a_strict_duration_needs_a_unit_other_than_m(void **state)
{
	static const char *const refused[][2] = {
		{ "10m", "10 ms or 10 min" },
		{ " 2,5 M ", "2,5 ms or 2,5 min" },
		{ "1h30m", "30 ms or 30 min" },
		{ "1m 30s", "1 ms or 1 min" },
		{ "100", "needs a unit" },
		{ "-1 ms", "negative" },
	};
	char room[DURATION_CAUSE_SIZE];
	uint64_t ns = 7;

	(void)state;
	for (size_t i = 0; i < sizeof(refused) / sizeof(*refused); i++) {
		const char *cause =
			parse_strict_duration(refused[i][0], &ns, room);

		if (!cause || !strstr(cause, refused[i][1]) || ns != 7)
			fail_msg("'%s' %s", refused[i][0], cause ?: "passed");
	}
	assert_null(parse_strict_duration("10 ms", &ns, room));
	assert_int_equal(ns, 10 * NS_PER_MS);
	assert_null(parse_strict_duration("1h 30min", &ns, room));
	assert_int_equal(ns, 5400 * NS_PER_SECOND);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(durations_are_exact_in_every_unit),
		cmocka_unit_test(
			a_decimal_comma_is_read_unless_it_is_ambiguous),
		cmocka_unit_test(
			overflow_is_an_error_from_the_first_value_past_64_bits),
		cmocka_unit_test(
			a_fraction_of_a_nanosecond_is_rounded_only_on_request),
		cmocka_unit_test(a_bad_duration_is_refused_with_its_cause),
		cmocka_unit_test(a_strict_duration_needs_a_unit_other_than_m),
		cmocka_unit_test(frequencies_need_a_unit),
		cmocka_unit_test(
			whole_numbers_come_in_three_bases_but_never_octal),
		cmocka_unit_test(values_are_printed_in_their_natural_unit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
