/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Days and months in the local time zone. Times are nanoseconds since 1970. */
#ifndef RECORDS_CALENDAR_H
#define RECORDS_CALENDAR_H

#include <stdint.h>

enum calendar_unit {
	CALENDAR_ALL_TIME,
	CALENDAR_DAY,
	CALENDAR_MONTH,
	CALENDAR_YEAR,
};

/* "day", "month" and "year"; NULL for all time */
extern const char *const calendar_unit_names[];

/* From the start, up to but without the end */
struct period {
	int64_t start, end;
};

#define ALL_TIME ((struct period){ 0, INT64_MAX })

static inline int64_t period_length(struct period period)
{
	return period.end - period.start;
}

struct period calendar_period(int64_t time, enum calendar_unit unit);

/*
 * "2026", "2026-03", "2026-03-29", "today" or "yesterday" give that period;
 * "2026-03-29 14:30", perhaps with seconds, gives an empty one at that time.
 * Returns NULL, or else the cause, worded to follow the quoted text.
 */
const char *calendar_parse(const char *text, struct period *period);

#define CALENDAR_TEXT_SIZE 40

/* Both return @out. The first gives "2026-03" for a month, and so on. */
char *calendar_name(char out[CALENDAR_TEXT_SIZE], int64_t time,
		    enum calendar_unit unit);
char *calendar_format(char out[CALENDAR_TEXT_SIZE], int64_t time,
		      const char *format);
/* "2026-03-29T14:30:00+02:00" */
char *calendar_timestamp(char out[CALENDAR_TEXT_SIZE], int64_t time);

/* For an argument of printf(): these last to the end of the enclosing block. */
#define CALENDAR_ROOM ((char[CALENDAR_TEXT_SIZE]){ 0 })
#define TIMESTAMP(time) calendar_timestamp(CALENDAR_ROOM, (time))
#define LOCAL_TIME(time) calendar_format(CALENDAR_ROOM, (time), "%F %T")

#endif
