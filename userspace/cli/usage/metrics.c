// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The Prometheus text format. What is down is a metric, not a failure. */
#include <string.h>

#include "base/array.h"
#include "base/clock.h"
#include "base/escape.h"
#include "cli/usage/request.h"
#include "frontend/daemon_pid.h"
#include "frontend/explain.h"
#include "records/usage.h"

#define SECONDS(ns) ((double)(ns) / RECORDS_SECOND)
/* Names and values in turn */
#define LABELS(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* Returns @name, for the samples that follow. */
static const char *declare(const char *name, const char *type, const char *help)
{
	printf("# HELP spectrometer_%s %s\n# TYPE spectrometer_%s %s\n", name,
	       help, name, type);
	return name;
}

static void print_label_value(const char *value)
{
	for (const char *c = ESCAPED(value); *c; c++) {
		if (*c == '"' || *c == '\\')
			putchar('\\');
		putchar(*c);
	}
}

static void sample(const char *name, const char *const *labels, double value)
{
	printf("spectrometer_%s", name);
	for (int i = 0; labels && labels[i]; i += 2) {
		printf("%c%s=\"", i ? ',' : '{', labels[i]);
		print_label_value(labels[i + 1]);
		putchar('"');
	}
	printf("%s %.15g\n", labels ? "}" : "", value);
}

static void gauge(const char *name, double value, const char *help)
{
	sample(declare(name, "gauge", help), NULL, value);
}

static void print_ownership(const struct spectrometer_status *status)
{
	const struct spectrometer_owner *owner = &status->owner;
	bool charged = owner->project != SPECTROMETER_NO_PROJECT;

	gauge("owned", !!(owner->flags & SPECTROMETER_OWNED),
	      "Whether somebody owns the instrument.");
	gauge("holders", owner->holders, "Processes that hold the ownership.");
	gauge("waiters", status->waiters,
	      "Processes that wait for ownership or for the programmer.");
	if (!(owner->flags & SPECTROMETER_OWNED))
		return;
	sample(declare("owner_info", "gauge", "Who owns it, and for what."),
	       LABELS("user", USER_NAME(owner->uid), "project",
		      charged ? PROJECT_NAME(owner->project) : ""),
	       1);
	gauge("ownership_start_time_seconds", SECONDS(owner->since_real_ns),
	      "When the ownership began, since 1970.");
	if (owner->expires_ns)
		gauge("ownership_left_seconds",
		      SECONDS(ns_until(owner->expires_ns)),
		      "Time until the project's limit ends the ownership.");
}

static void print_programmer(const struct spectrometer_status *status)
{
	static const unsigned int states[] = {
		SPECTROMETER_IDLE,    SPECTROMETER_RUNNING, SPECTROMETER_PAUSED,
		SPECTROMETER_WAITING, SPECTROMETER_FAULTED,
	};
	const char *name = declare("programmer_state", "gauge",
				   "1 for the pulse programmer's state.");

	for (size_t i = 0; i < ARRAY_SIZE(states); i++) {
		const char *word = spectrometer_programmer_word(states[i]);

		sample(name, LABELS("state", word),
		       !strcmp(word, spectrometer_programmer_word(
					     status->programmer)));
	}
	sample(declare("backend_available", "gauge",
		       "Whether the back end can play."),
	       LABELS("backend", status->backend_name), !status->backend_error);
	gauge("inhibited", !!status->inhibit.flags,
	      "Whether the instrument is out of service.");
	if (!status->run.id)
		return;
	gauge("run_pulsing_seconds", SECONDS(run_played_ns(status)),
	      "Time that the run in progress has played.");
	gauge("run_scans", status->run.scans,
	      "Scans that the run in progress has done.");
}

static void print_instrument(void)
{
	struct spectrometer *dev = spectrometer_open();
	struct spectrometer_status status;

	gauge("up", !!dev, "Whether the module is loaded.");
	gauge("daemon_up", daemon_pid() >= 0,
	      "Whether spectrometerd is running.");
	if (!dev)
		return;
	spectrometer_get_status(dev, &status);
	spectrometer_close(dev);
	print_ownership(&status);
	print_programmer(&status);
}

static void print_usage(const struct usage *usage)
{
	static const char *const counters[][2] = {
		{ "sessions_total", "Sessions on record." },
		{ "owned_seconds_total",
		  "Time that the instrument was owned." },
		{ "pulsing_seconds_total", "Time that it was really pulsing." },
	};

	for (size_t c = 0; c < ARRAY_SIZE(counters); c++) {
		declare(counters[c][0], "counter", counters[c][1]);
		for (size_t i = 0; i < usage->count; i++) {
			const struct usage_row *row = usage->rows[i];
			const double values[] = { row->sessions,
						  SECONDS(row->owned_ns),
						  SECONDS(row->pulsing_ns) };

			sample(counters[c][0],
			       LABELS("user", row->names[0], "project",
				      row->names[1]),
			       values[c]);
		}
	}
}

static bool print_records(struct records_request *request)
{
	static const struct usage_grouping grouping = {
		.keys = { USAGE_USER, USAGE_PROJECT },
		.nr_keys = 2,
	};
	struct usage_totals totals;
	struct usage usage;
	const char *name;
	bool fitted;

	fitted = usage_add_up(&usage, &request->sources, &request->selection,
			      &grouping);
	usage_count_totals(&totals, &request->sources.items[0].db);
	if (request_check(request, fitted)) {
		usage_free(&usage);
		return false;
	}
	print_usage(&usage);
	usage_free(&usage);
	name = declare("runs_total", "counter", "Runs that have ended.");
	for (int result = SPECTROMETER_RESULT_COMPLETED;
	     result <= SPECTROMETER_RESULT_ERROR; result++)
		sample(name, LABELS("result", spectrometer_result_word(result)),
		       totals.runs[result]);
	sample(declare("record_gaps_total", "counter",
		       "Times that events were lost before they were recorded."),
	       NULL, totals.gaps);
	return true;
}

static int metrics_main(int argc, char **argv)
{
	struct records_request request = REQUEST_DEFAULTS;
	bool readable;
	int status;

	cli_option(argc, argv, NULL, NULL);
	cli_expect_arguments(argc, argv, 0, 1);
	status = request_open(&request, argv + optind, argc - optind);
	if (status != STATUS_USAGE) {
		print_instrument();
		readable = !status && request.sources.count &&
			   print_records(&request);
		gauge("records_up", readable,
		      "Whether the records could be read.");
		status = STATUS_DONE;
	}
	request_close(&request);
	return status;
}

COMMAND(metrics) = {
	.name = "metrics",
	.group = GROUP_USAGE,
	.summary = "print the state and the usage for Prometheus",
	.arguments = "[FILE]",
	.help = "Print the instrument's state and its usage so far, in the Prometheus text\n"
		"format. The usage is from the records in FILE; the default is this host's.\n",
	.run = metrics_main,
};
