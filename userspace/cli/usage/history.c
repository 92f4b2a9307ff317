// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <inttypes.h>
#include <string.h>

#include "base/units.h"
#include "cli/usage/history_table.h"
#include "cli/usage/request.h"

struct listing {
	struct records_request request;
	struct history_query query;
	bool with_runs;
	struct cells cells;
	/* The one whose runs are being written */
	const struct past_session *session;
};

static void write_identity(struct cells *cells, const struct past_session *s)
{
	char handle[24];

	/* As text: JSON's readers tend to round numbers of this size. */
	snprintf(handle, sizeof(handle), "%" PRIu64, s->handle);
	cells_text(cells, "handle", handle);
	cells_text(cells, "host", s->host);
	cells_text(cells, "user", s->user);
	cells_text(cells, "project", s->project);
}

static void write_period(struct cells *cells, struct period period)
{
	cells_text(cells, "start", TIMESTAMP(period.start));
	cells_text(cells, "end", TIMESTAMP(period.end));
}

static void write_run_cells(struct cells *cells, const struct past_run *run)
{
	cells_text(cells, "name", run->name);
	write_period(cells, run->period);
	cells_seconds(cells, "pulsing_seconds", run->pulsing_ns);
	cells_number(cells, "scans", run->scans);
	cells_text(cells, "result", run->result);
	cells_text(cells, "cause", run->cause);
	cells_text(cells, "ended_by", run->ended_by);
}

static void write_json_run(const struct past_run *run, void *array)
{
	cells_begin_row(array);
	write_run_cells(array, run);
	cells_end_row(array);
}

static void write_csv_run(const struct past_run *run, void *context)
{
	struct listing *listing = context;

	cells_begin_row(&listing->cells);
	write_identity(&listing->cells, listing->session);
	write_run_cells(&listing->cells, run);
	cells_end_row(&listing->cells);
}

static void write_csv_runs(const struct past_session *session, void *context)
{
	struct listing *listing = context;

	listing->session = session;
	history_each_run(session, write_csv_run, listing);
}

static void write_incident(const struct past_incident *incident, void *array)
{
	cells_begin_row(array);
	cells_text(array, "time", TIMESTAMP(incident->time));
	cells_text(array, "kind", incident->kind);
	cells_text(array, "user", incident->user);
	cells_text(array, "detail", incident->detail);
	cells_end_row(array);
}

static void write_inhibition(const struct past_inhibition *change, void *array)
{
	cells_begin_row(array);
	cells_text(array, "time", TIMESTAMP(change->time));
	cells_text(array, "host", change->host);
	cells_text(array, "state", change->state);
	cells_text(array, "user", change->user);
	cells_text(array, "reason", change->reason);
	cells_end_row(array);
}

static void write_session(const struct past_session *session, void *context)
{
	struct cells *cells = &((struct listing *)context)->cells, array;

	cells_begin_row(cells);
	write_identity(cells, session);
	write_period(cells, session->period);
	cells_seconds(cells, "owned_seconds", period_length(session->period));
	cells_seconds(cells, "pulsing_seconds", session->pulsing_ns);
	cells_text(cells, "ending", session->ending);
	cells_flag(cells, "incomplete", session->incomplete);
	cells_seconds(cells, "clock_step_seconds", session->clock_step_ns);
	cells_text(cells, "note", session->note);
	cells_bytes(cells, "tag", session->tag, session->tag_size);
	if (cells->format == CELLS_JSON) {
		array = cells_begin_array(cells, "runs");
		history_each_run(session, write_json_run, &array);
		cells_end_array(&array);
		array = cells_begin_array(cells, "incidents");
		history_each_incident(session, write_incident, &array);
		cells_end_array(&array);
	} else {
		cells_number(cells, "runs", session->runs);
		cells_text(cells, "results", session->results);
		cells_text(cells, "overrides", session->overrides);
	}
	cells_end_row(cells);
}

static bool visit_all(struct listing *listing,
		      void (*visit)(const struct past_session *, void *))
{
	return history_each_session(&listing->request.sources, &listing->query,
				    visit, listing);
}

static bool write_csv(struct listing *listing)
{
	static const struct past_session no_session;
	static const struct past_run no_run;

	listing->cells = (struct cells){ stdout, CELLS_CSV_HEADER, 0, 0 };
	listing->session = &no_session;
	if (listing->with_runs)
		write_csv_run(&no_run, listing);
	else
		write_session(&no_session, listing);
	listing->session = NULL;
	listing->cells.format = CELLS_CSV;
	return visit_all(listing,
			 listing->with_runs ? write_csv_runs : write_session);
}

static bool write_json(struct listing *listing)
{
	struct cells object = { .stream = stdout, .format = CELLS_JSON };
	bool fitted;

	cells_begin_row(&object);
	listing->cells = cells_begin_array(&object, "sessions");
	fitted = visit_all(listing, write_session);
	cells_end_array(&listing->cells);
	listing->cells = cells_begin_array(&object, "inhibitions");
	history_each_inhibition(&listing->request.sources,
				listing->query.selection.range,
				write_inhibition, &listing->cells);
	cells_end_array(&listing->cells);
	request_list_gaps(&listing->request, &object);
	cells_end_row(&object);
	putchar('\n');
	return fitted;
}

static int take_positive(const char *option, uint64_t *value)
{
	const char *cause = parse_unsigned(optarg, value);

	if (cause || !*value)
		return cli_usage_error("%s: '%s' %s", option, optarg,
				       cause ?: "must be at least 1");
	return STATUS_DONE;
}

static int write_history(struct listing *listing)
{
	struct records_request *request = &listing->request;
	bool fitted;

	listing->query.selection = request->selection;
	if (request->format == REQUEST_JSON)
		fitted = write_json(listing);
	else if (request->format == REQUEST_CSV)
		fitted = write_csv(listing);
	else
		fitted = history_print_table(&request->sources, &listing->query,
					     listing->with_runs);
	request_warn_of_gaps(request);
	return request_check(request, fitted);
}

static int history_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "handle", required_argument, NULL, 'H' },
		{ "last", required_argument, NULL, 'l' },
		{ "runs", no_argument, NULL, 'r' },
		REQUEST_OPTIONS,
		{}
	};
	struct listing listing = { .request = REQUEST_DEFAULTS,
				   .query.limit = UINT64_MAX };
	int option, status = STATUS_DONE;

	while (!status &&
	       (option = cli_option(argc, argv, NULL, options)) != -1) {
		if (option == 'H')
			status = take_positive("--handle",
					       &listing.query.handle);
		else if (option == 'l')
			status = take_positive("--last", &listing.query.limit);
		else if (option == 'r')
			listing.with_runs = true;
		else
			status = request_option(&listing.request, option);
	}
	if (!status)
		status = request_open(&listing.request, argv + optind,
				      argc - optind);
	if (!status)
		status = write_history(&listing);
	request_close(&listing.request);
	return status;
}

COMMAND(history) = {
	.name = "history",
	.group = GROUP_USAGE,
	.summary = "list past sessions and their runs",
	.arguments = "[OPTION...] [FILE...]",
	.help = "List the sessions, the latest first.\n"
		"\n"
		"  --runs           show each run too; with --csv, one row for each run\n"
		"  --last COUNT     only the latest COUNT sessions\n"
		"  --handle HANDLE  only the sessions with this handle\n" REQUEST_HELP,
	.run = history_main,
};
