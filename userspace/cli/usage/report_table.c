// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "cli/usage/report_table.h"

#include <ctype.h>
#include <inttypes.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <wchar.h>

#include "base/escape.h"
#include "base/terminal.h"
#include "cli/usage/request.h"

#define BAR_WIDTH 20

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

static struct table lay_out(const struct usage *usage,
			    const struct usage_grouping *by)
{
	uint64_t total_ns = sum_of(usage->rows, usage->count).owned_ns;
	struct table table = {
		.by = by,
		.period_width =
			strlen(calendar_name(CALENDAR_ROOM, 0, by->per)),
		.hours_width = strlen(HOURS(total_ns)),
		.unicode = terminal_is_unicode(),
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

void report_print_table(const struct usage *usage,
			const struct usage_grouping *by)
{
	struct usage_row *const *rows = usage->rows;
	struct table table;

	if (!usage->count) {
		puts("No sessions.");
		return;
	}
	setlocale(LC_CTYPE, "");
	table = lay_out(usage, by);
	if (table.by->per)
		print_heading(calendar_unit_names[table.by->per],
			      table.period_width);
	for (size_t k = 0; k < table.by->nr_keys; k++)
		print_heading(usage_key_names[table.by->keys[k]],
			      table.widths[k]);
	printf("SESSIONS    RUNS  %*s  %*s  SHARE  %s pulsing %s idle\n",
	       table.hours_width, "OWNED", table.hours_width, "PULSING",
	       bar_piece(&table, true), bar_piece(&table, false));
	for (size_t first = 0, i = 1; i <= usage->count; i++) {
		if (i < usage->count && rows[i]->period == rows[first]->period)
			continue;
		print_period(&table, rows + first, i - first);
		first = i;
	}
}
