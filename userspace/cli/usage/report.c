// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <string.h>

#include "cli/usage/report_table.h"
#include "cli/usage/request.h"

struct report {
	struct records_request request;
	struct usage_grouping grouping;
	struct usage usage;
};

static void write_row(struct cells *cells, const struct usage_grouping *by,
		      const struct usage_row *row)
{
	cells_begin_row(cells);
	if (by->per)
		cells_text(cells, calendar_unit_names[by->per],
			   calendar_name(CALENDAR_ROOM, row->period, by->per));
	for (size_t i = 0; i < by->nr_keys; i++)
		cells_text(cells, usage_key_names[by->keys[i]], row->names[i]);
	cells_number(cells, "sessions", row->sessions);
	cells_number(cells, "runs", row->runs);
	cells_seconds(cells, "owned_seconds", row->owned_ns);
	cells_seconds(cells, "pulsing_seconds", row->pulsing_ns);
	cells_end_row(cells);
}

static void write_rows(struct cells *cells, const struct report *report)
{
	for (size_t i = 0; i < report->usage.count; i++)
		write_row(cells, &report->grouping, report->usage.rows[i]);
}

static void write_csv(const struct report *report)
{
	struct cells cells = { .stream = stdout, .format = CELLS_CSV_HEADER };

	write_row(&cells, &report->grouping, &(struct usage_row){});
	cells.format = CELLS_CSV;
	write_rows(&cells, report);
}

static void write_json(struct report *report)
{
	struct cells object = { .stream = stdout, .format = CELLS_JSON }, rows;
	struct period range = report->request.selection.range;

	cells_begin_row(&object);
	cells_text(&object, "from", range.start ? TIMESTAMP(range.start) : "");
	cells_text(&object, "until",
		   range.end != INT64_MAX ? TIMESTAMP(range.end) : "");
	rows = cells_begin_array(&object, "usage");
	write_rows(&rows, report);
	cells_end_array(&rows);
	request_list_gaps(&report->request, &object);
	cells_end_row(&object);
	putchar('\n');
}

static int take_keys(struct usage_grouping *grouping, char *list)
{
	unsigned int taken = 0;
	const char *word;

	grouping->nr_keys = 0;
	while ((word = strsep(&list, ","))) {
		int key = 0;

		while (key < NR_USAGE_KEYS &&
		       strcmp(word, usage_key_names[key]) != 0)
			key++;
		if (key == NR_USAGE_KEYS)
			return cli_usage_error(
				"--by: '%s' is not user, project or host",
				word);
		if (!(taken & 1U << key))
			grouping->keys[grouping->nr_keys++] = key;
		taken |= 1U << key;
	}
	return STATUS_DONE;
}

static int take_unit(struct usage_grouping *grouping, const char *word)
{
	for (int unit = CALENDAR_DAY; unit <= CALENDAR_YEAR; unit++) {
		if (!strcmp(word, calendar_unit_names[unit])) {
			grouping->per = unit;
			return STATUS_DONE;
		}
	}
	return cli_usage_error("--per: '%s' is not day, month or year", word);
}

static int write_report(struct report *report)
{
	struct records_request *request = &report->request;
	int status = request_check(
		request, usage_add_up(&report->usage, &request->sources,
				      &request->selection, &report->grouping));

	if (status)
		return status;
	if (request->format == REQUEST_JSON)
		write_json(report);
	else if (request->format == REQUEST_CSV)
		write_csv(report);
	else
		report_print_table(&report->usage, &report->grouping);
	request_warn_of_gaps(request);
	return request_check(request, true);
}

static int report_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "by", required_argument, NULL, 'b' },
		{ "per", required_argument, NULL, 'p' },
		REQUEST_OPTIONS,
		{}
	};
	struct report report = {
		.request = REQUEST_DEFAULTS,
		.grouping = { .keys = { USAGE_USER }, .nr_keys = 1 },
	};
	int option, status = STATUS_DONE;

	while (!status &&
	       (option = cli_option(argc, argv, NULL, options)) != -1) {
		if (option == 'b')
			status = take_keys(&report.grouping, optarg);
		else if (option == 'p')
			status = take_unit(&report.grouping, optarg);
		else
			status = request_option(&report.request, option);
	}
	if (!status)
		status = request_open(&report.request, argv + optind,
				      argc - optind);
	if (!status)
		status = write_report(&report);
	usage_free(&report.usage);
	request_close(&report.request);
	return status;
}

COMMAND(report) = {
	.name = "report",
	.group = GROUP_USAGE,
	.summary = "add up who has used the instrument, and for what",
	.arguments = "[OPTION...] [FILE...]",
	.help = "Add up the time that the instrument was owned, and really pulsing.\n"
		"\n"
		"  --by user|project|host\n"
		"                   what each row is for; a list such as project,user too\n"
		"  --per day|month|year\n"
		"                   report each of these on its own\n" REQUEST_HELP,
	.run = report_main,
};
