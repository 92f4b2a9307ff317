// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "cli/usage/request.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <time.h>

#define GAPS_SHOWN 5

static int take_date(struct records_request *request, bool is_start)
{
	struct period period;
	const char *cause = calendar_parse(optarg, &period);

	if (cause)
		return cli_usage_error("%s: '%s' %s",
				       is_start ? "--from" : "--to", optarg,
				       cause);
	if (is_start)
		request->selection.range.start = period.start;
	else
		request->selection.range.end = period.end;
	return STATUS_DONE;
}

static int take_format(struct records_request *request,
		       enum request_format format)
{
	if (request->format != REQUEST_TABLE && request->format != format)
		return cli_usage_error("choose either --csv or --json");
	request->format = format;
	return STATUS_DONE;
}

int request_option(struct records_request *request, int option)
{
	switch (option) {
	case REQUEST_OPTION_FROM:
	case REQUEST_OPTION_TO:
		return take_date(request, option == REQUEST_OPTION_FROM);
	case REQUEST_OPTION_USER:
		request->selection.user = optarg;
		return STATUS_DONE;
	case REQUEST_OPTION_PROJECT:
		request->selection.project = optarg;
		return STATUS_DONE;
	case REQUEST_OPTION_CSV:
		return take_format(request, REQUEST_CSV);
	default:
		return take_format(request, REQUEST_JSON);
	}
}

int request_open(struct records_request *request, char **paths, int count)
{
	static const char *const own[] = { RECORDS_PATH };
	const struct source *failed;

	tzset();
	if (request->selection.range.start >= request->selection.range.end)
		return cli_usage_error("--from must come before --to");
	if (!sources_open(&request->sources,
			  count ? (const char *const *)paths : own, count ?: 1))
		return request_check(request, false);
	failed = sources_failed(&request->sources);
	if (failed && count)
		return cli_fail(STATUS_USAGE, "%s: %s", failed->path,
				failed->db.message);
	if (failed && failed->db.error == -ENOENT)
		request_close(request);
	return request_check(request, true);
}

int request_check(const struct records_request *request, bool fitted)
{
	const struct source *failed = sources_failed(&request->sources);

	if (!fitted)
		return cli_fail(STATUS_FAILED, "%s", strerror(ENOMEM));
	if (failed)
		return cli_fail(STATUS_FAILED, "%s: %s", failed->path,
				failed->db.message);
	return STATUS_DONE;
}

void request_close(struct records_request *request)
{
	sources_close(&request->sources);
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

void request_list_gaps(struct records_request *request, struct cells *object)
{
	struct cells array = cells_begin_array(object, "gaps");

	sources_each_gap(&request->sources, request->selection.range, list_gap,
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

void request_warn_of_gaps(struct records_request *request)
{
	size_t count = 0;

	if (!request->sources.count)
		cli_error(
			"this host has no records yet; spectrometerd keeps them");
	sources_each_gap(&request->sources, request->selection.range,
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
