// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "cli/reading.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <time.h>

#define GAPS_SHOWN 5

static int take_date(struct reading *reading, bool is_start)
{
	struct period period;
	const char *cause = calendar_parse(optarg, &period);

	if (cause)
		return cli_usage_error("%s: '%s' %s",
				       is_start ? "--from" : "--to", optarg,
				       cause);
	if (is_start)
		reading->selection.range.start = period.start;
	else
		reading->selection.range.end = period.end;
	return STATUS_DONE;
}

static int take_format(struct reading *reading, enum reading_format format)
{
	if (reading->format != READING_TABLE && reading->format != format)
		return cli_usage_error("choose either --csv or --json");
	reading->format = format;
	return STATUS_DONE;
}

int reading_option(struct reading *reading, int option)
{
	switch (option) {
	case READING_OPTION_FROM:
	case READING_OPTION_TO:
		return take_date(reading, option == READING_OPTION_FROM);
	case READING_OPTION_USER:
		reading->selection.user = optarg;
		return STATUS_DONE;
	case READING_OPTION_PROJECT:
		reading->selection.project = optarg;
		return STATUS_DONE;
	case READING_OPTION_CSV:
		return take_format(reading, READING_CSV);
	default:
		return take_format(reading, READING_JSON);
	}
}

int reading_open(struct reading *reading, char **paths, int count)
{
	static const char *const own[] = { RECORDS_PATH };
	const struct source *failed;

	tzset();
	if (reading->selection.range.start >= reading->selection.range.end)
		return cli_usage_error("--from must come before --to");
	if (!sources_open(&reading->sources,
			  count ? (const char *const *)paths : own, count ?: 1))
		return reading_check(reading, false);
	failed = sources_failed(&reading->sources);
	if (failed && count)
		return cli_fail(STATUS_USAGE, "%s: %s", failed->path,
				failed->db.message);
	if (failed && failed->db.error == -ENOENT)
		reading_close(reading);
	return reading_check(reading, true);
}

int reading_check(const struct reading *reading, bool fitted)
{
	const struct source *failed = sources_failed(&reading->sources);

	if (!fitted)
		return cli_fail(STATUS_FAILED, "%s", strerror(ENOMEM));
	if (failed)
		return cli_fail(STATUS_FAILED, "%s: %s", failed->path,
				failed->db.message);
	return STATUS_DONE;
}

void reading_close(struct reading *reading)
{
	sources_close(&reading->sources);
}

static void list_gap(const struct gap *gap, void *array)
{
	cells_begin_row(array);
	cells_text(array, "host", gap->host);
	cells_text(array, "start",
		   gap->period.start ? TIMESTAMP(gap->period.start) : "");
	cells_text(array, "end", TIMESTAMP(gap->period.end));
	cells_number(array, "lost_changes", gap->lost_changes);
	cells_end_row(array);
}

void reading_list_gaps(struct reading *reading, struct cells *object)
{
	struct cells array = cells_begin_array(object, "gaps");

	sources_each_gap(&reading->sources, reading->selection.range, list_gap,
			 &array);
	cells_end_array(&array);
}

static void warn_of_gap(const struct gap *gap, void *context)
{
	size_t *count = context;

	if (++*count <= GAPS_SHOWN)
		cli_error("warning: the records of %s have a gap from %s to %s",
			  gap->host,
			  gap->period.start ? LOCAL_TIME(gap->period.start) :
					      "their beginning",
			  LOCAL_TIME(gap->period.end));
}

void reading_warn_of_gaps(struct reading *reading)
{
	size_t count = 0;

	if (!reading->sources.count)
		cli_error(
			"this host has no records yet; spectrometerd keeps them");
	sources_each_gap(&reading->sources, reading->selection.range,
			 warn_of_gap, &count);
	if (count > GAPS_SHOWN)
		cli_error("warning: there are %zu more gaps; --json lists all",
			  count - GAPS_SHOWN);
}

char *format_hours(char out[HOURS_SIZE], uint64_t ns)
{
	uint64_t seconds = (ns + RECORDS_SECOND / 2) / RECORDS_SECOND;

	snprintf(out, HOURS_SIZE, "%" PRIu64 ":%02d:%02d", seconds / 3600,
		 (int)(seconds / 60 % 60), (int)(seconds % 60));
	return out;
}
