// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "cli/usage/history_table.h"

#include <inttypes.h>

#include "base/escape.h"
#include "base/plural.h"
#include "base/units.h"
#include "cli/usage/request.h"

#define ROW_FORMAT "%7s  %-16s  %-10s %-10s %9s %9s %4s  %s"
#define INDENT "         "

struct table {
	bool with_hosts;
	bool with_runs;
	uint64_t printed;
};

static void print_run(const struct past_run *run, void *unused)
{
	(void)unused;
	printf(INDENT "%s  %s: %s", LOCAL_TIME(run->period.start),
	       *run->name ? ESCAPED(run->name) : "run",
	       *run->result ? ESCAPED(run->result) : "running");
	if (*run->ended_by)
		printf(" by %s", ESCAPED(run->ended_by));
	if (*run->cause)
		printf(" (%s)", ESCAPED(run->cause));
	printf(", pulsed for %s", SPAN_TEXT(run->pulsing_ns));
	if (run->scans)
		printf(", %" PRIu64 " scan%s", run->scans, plural(run->scans));
	putchar('\n');
}

static void print_incident(const struct past_incident *incident, void *unused)
{
	(void)unused;
	printf(INDENT "%s  %s: %s%s%s\n", LOCAL_TIME(incident->time),
	       ESCAPED(incident->kind), ESCAPED(incident->detail),
	       *incident->user ? " by " : "", ESCAPED(incident->user));
}

static void print_remarks(const struct past_session *s, bool with_host)
{
	char tag[ESCAPED_SIZE(SPECTROMETER_MAX_TAG)];

	if (with_host)
		printf(" on %s", ESCAPED(s->host));
	if (*s->overrides)
		printf(" (%s)", ESCAPED(s->overrides));
	if (s->incomplete)
		printf(" (incomplete)");
	if (s->clock_step_ns)
		printf(" (clock stepped)");
	if (s->tag_size)
		printf("  tag: %s",
		       escape_bytes(tag, sizeof(tag), s->tag, s->tag_size));
	if (*s->note)
		printf("  note: %s", ESCAPED(s->note));
}

static void print_session(const struct past_session *s, void *context)
{
	struct table *table = context;
	char handle[24], runs[24];

	if (!table->printed++)
		printf(ROW_FORMAT "\n", "SESSION", "START", "USER", "PROJECT",
		       "OWNED", "PULSING", "RUNS", "ENDING");
	snprintf(handle, sizeof(handle), "%" PRIu64, s->handle);
	snprintf(runs, sizeof(runs), "%" PRIu64, s->runs);
	printf(ROW_FORMAT, handle,
	       calendar_format(CALENDAR_ROOM, s->period.start, "%F %R"),
	       *s->user ? ESCAPED(s->user) : "-",
	       *s->project ? ESCAPED(s->project) : "-",
	       HOURS(period_length(s->period)), HOURS(s->pulsing_ns), runs,
	       *s->ending ? ESCAPED(s->ending) : "in progress");
	print_remarks(s, table->with_hosts);
	putchar('\n');
	if (table->with_runs) {
		history_each_run(s, print_run, NULL);
		history_each_incident(s, print_incident, NULL);
	}
}

static void print_inhibition(const struct past_inhibition *change,
			     void *context)
{
	struct table *table = context;

	if (!table->printed++)
		puts("\nOut of service:");
	printf(INDENT "%s  %s", LOCAL_TIME(change->time),
	       ESCAPED(change->state));
	if (table->with_hosts)
		printf(" on %s", ESCAPED(change->host));
	if (*change->user)
		printf(" (%s)", ESCAPED(change->user));
	printf("%s%s\n", *change->reason ? ": " : "", ESCAPED(change->reason));
}

/* They belong to no session, so a question about certain ones leaves them out. */
static bool asks_for_all(const struct history_query *query)
{
	return !query->handle && query->limit == UINT64_MAX &&
	       !query->selection.user && !query->selection.project;
}

bool history_print_table(struct sources *sources,
			 const struct history_query *query, bool with_runs)
{
	struct table table = { .with_hosts = sources->count > 1,
			       .with_runs = with_runs };
	bool fitted =
		history_each_session(sources, query, print_session, &table);

	if (fitted && !table.printed && !sources_failed(sources))
		puts("No sessions.");
	table.printed = 0;
	if (asks_for_all(query))
		history_each_inhibition(sources, query->selection.range,
					print_inhibition, &table);
	return fitted;
}
