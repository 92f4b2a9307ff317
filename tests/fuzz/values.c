// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What options take: durations, frequencies, numbers and dates. */
#include "base/units.h"
#include "records/calendar.h"
#include "tests/fuzz/fuzz.h"

static void check_duration(const char *string)
{
	uint64_t exact, rounded, again;

	if (parse_duration(string, DURATION_ROUNDS, &rounded))
		return;
	assert(parse_duration(string, 0, &exact) || exact == rounded);
	assert(!parse_duration(DURATION_TEXT(rounded), 0, &again));
	assert(again == rounded);
	assert(!parse_duration(SPAN_TEXT(rounded), 0, &again));
	assert(again <= rounded && again >= rounded - rounded / 10);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	char *string = strndup((const char *)bytes, size);
	struct period period;
	uint64_t value, again;

	check_duration(string);
	if (!parse_frequency(string, &value))
		assert(!parse_frequency(FREQUENCY_TEXT(value), &again) &&
		       again == value);
	if (!parse_unsigned(string, &value) && !strpbrk(string, "xXbB"))
		assert(value == strtoull(string, NULL, 10));
	if (!calendar_parse(string, &period))
		assert(period.start <= period.end);
	free(string);
	return 0;
}
