// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <ctype.h>
#include <inttypes.h>
#include <langinfo.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <wchar.h>

#include "cli/reading.h"
#include "formats/escape.h"
#include "records/usage.h"

#define BAR_WIDTH 20

struct report {
	struct reading reading;
	struct usage_grouping grouping;
	struct usage usage;
};

static const char *const unit_names[] = {
	[CALENDAR_DAY] = "day",
	[CALENDAR_MONTH] = "month",
	[CALENDAR_YEAR] = "year",
};

/* ---- CSV and JSON ---- */

static void write_row(struct cells *cells, const struct usage_grouping *by,
		      const struct usage_row *row)
{
	cells_begin_row(cells);
	if (by->per)
		cells_text(cells, unit_names[by->per],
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
	struct period range = report->reading.selection.range;

	cells_begin_row(&object);
	cells_text(&object, "from", range.start ? TIMESTAMP(range.start) : "");
	cells_text(&object, "until",
		   range.end != INT64_MAX ? TIMESTAMP(range.end) : "");
	rows = cells_begin_array(&object, "usage");
	write_rows(&rows, report);
	cells_end_array(&rows);
	reading_list_gaps(&report->reading, &object);
	cells_end_row(&object);
	putchar('\n');
}

/* ---- The table ---- */

struct table {
	const struct usage_grouping *by;
	int widths[NR_USAGE_KEYS];
	int period_width;
	int hours_width;
	uint64_t longest_ns;
	bool unicode;
};

static int columns_of(const char *text)
{
	wchar_t wide[1024];
	size_t count = mbstowcs(wide, text, sizeof(wide) / sizeof(*wide));
	int columns = count == (size_t)-1 ? -1 : wcswidth(wide, count);

	return columns < 0 ? (int)strlen(text) : columns;
}

static void print_name(const char *name, int width)
{
	const char *shown = ESCAPED(name);

	printf("%s%*s  ", shown, width - columns_of(shown), "");
}

static void print_heading(const char *word, int width)
{
	for (const char *c = word; *c; c++)
		putchar(toupper(*c));
	printf("%*s  ", width - (int)strlen(word), "");
}

static struct usage_row sum_of(struct usage_row *const *rows, size_t count)
{
	struct usage_row sum = { .period = rows[0]->period };

	for (size_t i = 0; i < count; i++) {
		sum.sessions += rows[i]->sessions;
		sum.runs += rows[i]->runs;
		sum.owned_ns += rows[i]->owned_ns;
		sum.pulsing_ns += rows[i]->pulsing_ns;
	}
	return sum;
}

static struct table lay_out(const struct report *report)
{
	const struct usage *usage = &report->usage;
	uint64_t total_ns = sum_of(usage->rows, usage->count).owned_ns;
	struct table table = {
		.by = &report->grouping,
		.period_width = strlen(
			calendar_name(CALENDAR_ROOM, 0, report->grouping.per)),
		.hours_width = strlen(HOURS(total_ns)),
		.unicode = !strcmp(nl_langinfo(CODESET), "UTF-8"),
	};

	for (size_t k = 0; k < table.by->nr_keys; k++) {
		int width = MAX(strlen(usage_key_names[table.by->keys[k]]),
				strlen("total"));

		for (size_t i = 0; i < usage->count; i++) {
			int needed =
				columns_of(ESCAPED(usage->rows[i]->names[k]));

			width = MAX(width, needed);
		}
		table.widths[k] = width;
	}
	for (size_t i = 0; i < usage->count; i++)
		table.longest_ns =
			MAX(table.longest_ns, usage->rows[i]->owned_ns);
	return table;
}

static void print_figures(const struct table *table,
			  const struct usage_row *row)
{
	if (table->by->per)
		print_name(calendar_name(CALENDAR_ROOM, row->period,
					 table->by->per),
			   table->period_width);
	for (size_t k = 0; k < table->by->nr_keys; k++) {
		const char *name = row->names[k];

		print_name(!name ? "" : *name ? name : "-", table->widths[k]);
	}
	printf("%8" PRIu64 "  %6" PRIu64 "  %*s  %*s", row->sessions, row->runs,
	       table->hours_width, HOURS(row->owned_ns), table->hours_width,
	       HOURS(row->pulsing_ns));
}

static const char *bar_piece(const struct table *table, bool pulsing)
{
	if (table->unicode)
		return pulsing ? "█" : "░";
	return pulsing ? "#" : ".";
}

static void print_bar(const struct table *table, const struct usage_row *row,
		      uint64_t total_ns)
{
	double piece_ns = (double)(table->longest_ns ?: 1) / BAR_WIDTH;

	printf("  %4.0f%%  ", 100.0 * row->owned_ns / (total_ns ?: 1));
	for (int i = 0; i == 0 || (i + 0.5) * piece_ns < row->owned_ns; i++)
		fputs(bar_piece(table, (i + 0.5) * piece_ns < row->pulsing_ns),
		      stdout);
}

static void print_period(const struct table *table,
			 struct usage_row *const *rows, size_t count)
{
	struct usage_row total = sum_of(rows, count);

	for (size_t i = 0; i < count; i++) {
		print_figures(table, rows[i]);
		print_bar(table, rows[i], total.owned_ns);
		putchar('\n');
	}
	if (count > 1) {
		total.names[0] = "total";
		print_figures(table, &total);
		putchar('\n');
	}
}

static void print_table(const struct report *report)
{
	struct usage_row *const *rows = report->usage.rows;
	struct table table;

	if (!report->usage.count) {
		puts("No sessions.");
		return;
	}
	setlocale(LC_CTYPE, "");
	table = lay_out(report);
	if (table.by->per)
		print_heading(unit_names[table.by->per], table.period_width);
	for (size_t k = 0; k < table.by->nr_keys; k++)
		print_heading(usage_key_names[table.by->keys[k]],
			      table.widths[k]);
	printf("SESSIONS    RUNS  %*s  %*s  SHARE  %s pulsing %s idle\n",
	       table.hours_width, "OWNED", table.hours_width, "PULSING",
	       bar_piece(&table, true), bar_piece(&table, false));
	for (size_t first = 0, i = 1; i <= report->usage.count; i++) {
		if (i < report->usage.count &&
		    rows[i]->period == rows[first]->period)
			continue;
		print_period(&table, rows + first, i - first);
		first = i;
	}
}

/* ---- The command ---- */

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
		if (!strcmp(word, unit_names[unit])) {
			grouping->per = unit;
			return STATUS_DONE;
		}
	}
	return cli_usage_error("--per: '%s' is not day, month or year", word);
}

static int write_report(struct report *report)
{
	struct reading *reading = &report->reading;
	int status = reading_check(
		reading, usage_add_up(&report->usage, &reading->sources,
				      &reading->selection, &report->grouping));

	if (status)
		return status;
	if (reading->format == READING_JSON)
		write_json(report);
	else if (reading->format == READING_CSV)
		write_csv(report);
	else
		print_table(report);
	reading_warn_of_gaps(reading);
	return reading_check(reading, true);
}

static int report_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "by", required_argument, NULL, 'b' },
		{ "per", required_argument, NULL, 'p' },
		READING_OPTIONS,
		{}
	};
	struct report report = {
		.reading = READING_DEFAULTS,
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
			status = reading_option(&report.reading, option);
	}
	if (!status)
		status = reading_open(&report.reading, argv + optind,
				      argc - optind);
	if (!status)
		status = write_report(&report);
	usage_free(&report.usage);
	reading_close(&report.reading);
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
		"                   report each of these on its own\n" READING_HELP,
	.run = report_main,
};
