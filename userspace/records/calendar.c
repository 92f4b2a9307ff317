// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "records/calendar.h"

#include <string.h>
#include <strings.h>
#include <time.h>

#include "records/database.h"

#define DAY_SECONDS 86400
/* What 64 bits of nanoseconds can hold */
#define FIRST_YEAR 1970
#define LAST_YEAR 2261

const char *const calendar_unit_names[] = {
	[CALENDAR_DAY] = "day",
	[CALENDAR_MONTH] = "month",
	[CALENDAR_YEAR] = "year",
};

static struct tm local(int64_t time)
{
	time_t seconds = time / RECORDS_SECOND;
	struct tm tm = {};

	localtime_r(&seconds, &tm);
	return tm;
}

static time_t clock_reading(time_t instant)
{
	struct tm tm = {};

	localtime_r(&instant, &tm);
	return instant + tm.tm_gmtoff;
}

/*
 * When the local clock first shows @tm or later. mktime() will not do: where
 * daylight saving skips or repeats midnight, its answer is unspecified.
 */
static int64_t first_instant(struct tm tm)
{
	time_t wanted = timegm(&tm);
	time_t early = wanted - DAY_SECONDS, late = wanted + DAY_SECONDS;
	/* With the offset from before any change, which finds the first. */
	time_t guess = wanted - (clock_reading(early) - early);

	if (clock_reading(guess) == wanted)
		late = guess;
	else
		while (late - early > 1) {
			guess = early + (late - early) / 2;
			if (clock_reading(guess) >= wanted)
				late = guess;
			else
				early = guess;
		}
	if (late > INT64_MAX / RECORDS_SECOND)
		return INT64_MAX;
	return late < 0 ? 0 : late * RECORDS_SECOND;
}

static void advance(struct tm *tm, enum calendar_unit unit)
{
	tm->tm_mday += unit == CALENDAR_DAY;
	tm->tm_mon += unit == CALENDAR_MONTH;
	tm->tm_year += unit == CALENDAR_YEAR;
}

static struct period period_of(const struct tm *date, enum calendar_unit unit)
{
	struct tm tm = {
		.tm_year = date->tm_year,
		.tm_mon = unit == CALENDAR_YEAR ? 0 : date->tm_mon,
		.tm_mday = unit == CALENDAR_DAY ? date->tm_mday : 1,
	};
	struct period period = { .start = first_instant(tm) };

	advance(&tm, unit);
	period.end = first_instant(tm);
	return period;
}

struct period calendar_period(int64_t time, enum calendar_unit unit)
{
	struct period period;
	struct tm tm;

	if (unit == CALENDAR_ALL_TIME)
		return ALL_TIME;
	tm = local(time);
	period = period_of(&tm, unit);
	/* Some zones have set their clocks back into the day before. */
	if (period.end <= time) {
		tm = local(period.end);
		period = period_of(&tm, unit);
	}
	return period;
}

/* Reads up to six numbers of a date and time; returns how many, or 0. */
static int read_fields(const char *text, int fields[6])
{
	static const char *const before[] = { "", "-", "-", " T", ":", ":" };
	int count;

	for (count = 0; count < 6 && *text; count++) {
		size_t digits;

		if (count && !strchr(before[count], *text++))
			return 0;
		digits = strspn(text, "0123456789");
		if (count ? digits < 1 || digits > 2 : digits != 4)
			return 0;
		for (fields[count] = 0; digits; digits--)
			fields[count] = fields[count] * 10 + *text++ - '0';
	}
	return *text || count == 4 ? 0 : count;
}

const char *calendar_parse(const char *text, struct period *period)
{
	static const enum calendar_unit units[] = { CALENDAR_YEAR,
						    CALENDAR_MONTH,
						    CALENDAR_DAY };
	int fields[6] = { 0, 1, 1, 0, 0, 0 };
	int count = read_fields(text, fields);
	struct tm tm;

	tzset();
	if (!strcasecmp(text, "today") || !strcasecmp(text, "yesterday")) {
		tm = local(time(NULL) * RECORDS_SECOND);
		tm.tm_mday -= !strcasecmp(text, "yesterday");
		*period = period_of(&tm, CALENDAR_DAY);
		return NULL;
	}
	if (!count)
		return "is not a date: write it like 2026-03-29, 2026-03, 2026 or '2026-03-29 14:30'";
	if (fields[0] < FIRST_YEAR || fields[0] > LAST_YEAR)
		return "is outside the years 1970 to 2261";
	tm = (struct tm){ .tm_year = fields[0] - 1900,
			  .tm_mon = fields[1] - 1,
			  .tm_mday = fields[2],
			  .tm_hour = fields[3],
			  .tm_min = fields[4],
			  .tm_sec = fields[5] };
	timegm(&tm);
	if (tm.tm_mon != fields[1] - 1 || tm.tm_mday != fields[2] ||
	    tm.tm_hour != fields[3] || tm.tm_min != fields[4])
		return "is not in the calendar";
	if (count <= 3)
		*period = period_of(&tm, units[count - 1]);
	else
		period->start = period->end = first_instant(tm);
	return NULL;
}

char *calendar_format(char out[CALENDAR_TEXT_SIZE], int64_t time,
		      const char *format)
{
	struct tm tm = local(time);

	if (!strftime(out, CALENDAR_TEXT_SIZE, format, &tm))
		*out = '\0';
	return out;
}

char *calendar_name(char out[CALENDAR_TEXT_SIZE], int64_t time,
		    enum calendar_unit unit)
{
	static const char *const formats[] = {
		[CALENDAR_ALL_TIME] = "",
		[CALENDAR_DAY] = "%F",
		[CALENDAR_MONTH] = "%Y-%m",
		[CALENDAR_YEAR] = "%Y",
	};

	return calendar_format(out, time, formats[unit]);
}

char *calendar_timestamp(char out[CALENDAR_TEXT_SIZE], int64_t time)
{
	char *minutes = strchr(calendar_format(out, time, "%FT%T%z"), 0) - 2;

	memmove(minutes + 1, minutes, 3);
	*minutes = ':';
	return out;
}
