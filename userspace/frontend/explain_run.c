// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A run in words: how far it has come, and how it ended. */

#include "base/clock.h"
#include "base/plural.h"
#include "base/units.h"
#include "formats/conf.h"
#include "frontend/explain.h"
#include "program/rule_text.h"

uint64_t run_played_ns(const struct spectrometer_status *status)
{
	const struct spectrometer_run_info *run = &status->run;

	if (status->programmer != SPECTROMETER_RUNNING || !run->played_at_ns)
		return run->played_ns;
	return run->played_ns + ns_since(run->played_at_ns);
}

uint64_t run_cooling_ns(const struct spectrometer_status *status)
{
	return status->run.id ? ns_until(status->run.cooling_until_ns) : 0;
}

double run_fraction(const struct spectrometer_status *status)
{
	const struct spectrometer_run_info *run = &status->run;
	double done = -1;

	if (run->expected_ns)
		done = (double)run_played_ns(status) / run->expected_ns;
	else if (run->expected_scans)
		done = (double)run->scans / run->expected_scans;
	return done < 1 ? done : 1;
}

void describe_progress(struct message *message,
		       const struct spectrometer_status *status)
{
	const struct spectrometer_run_info *run = &status->run;
	uint64_t played = run_played_ns(status);

	message->text[0] = '\0';
	if (run_cooling_ns(status))
		message_add(message, "cooling for %s more, ",
			    SPAN_TEXT(run_cooling_ns(status)));
	else if (status->programmer == SPECTROMETER_PAUSED ||
		 status->programmer == SPECTROMETER_WAITING)
		message_add(message, "%s, ",
			    spectrometer_programmer_text(status->programmer));
	if (run->expected_scans)
		message_add(message, "%llu of %llu scans, ", run->scans,
			    run->expected_scans);
	else if (run->scans)
		message_add(message, "%llu scan%s, ", run->scans,
			    plural(run->scans));
	message_add(message, "%s gone",
		    SPAN_TEXT(run->started_ns ? ns_since(run->started_ns) : 0));
	if (run->expected_ns > played)
		message_add(message, ", %s left",
			    SPAN_TEXT(run->expected_ns - played));
}

static void add_line_name(struct message *message, unsigned int line)
{
	struct conf conf;

	conf_load(&conf, NULL);
	message_add(message, ": line %u", line);
	if (line < SPECTROMETER_MAX_LINES && conf.line_names[line][0])
		message_add(message, " (%s)", conf.line_names[line]);
	conf_free(&conf);
}

static void add_cause(struct message *message,
		      const struct spectrometer_run_info *run)
{
	if (run->cause == SPECTROMETER_CAUSE_ON_TIME) {
		add_line_name(message, run->line);
		message_add(message,
			    " would have been on for more than its limit of %s",
			    DURATION_TEXT(run->limit_ns));
	} else if (run->cause == SPECTROMETER_CAUSE_RULE) {
		add_line_name(message, run->line);
		message_add(message, " would break a rule");
	} else if (run->cause == SPECTROMETER_CAUSE_LATE) {
		message_add(message,
			    ": an edge was %s late, and --max-late allows %s",
			    SPAN_TEXT(run->worst_late_ns),
			    DURATION_TEXT(run->limit_ns));
	} else if (run->cause != SPECTROMETER_CAUSE_NONE) {
		message_add(message, ": %s",
			    spectrometer_cause_text(run->cause));
	}
	if (run->message[0])
		message_add(message, ": %s", run->message);
}

void add_breach(struct message *message,
		const struct spectrometer_breach *breach)
{
	char what[BREACH_TEXT_SIZE], hint[BREACH_TEXT_SIZE];
	struct conf conf;

	if (!breach->kind)
		return;
	conf_load(&conf, NULL);
	message_add_line(message, "  %s; %s", breach_text(what, breach, &conf),
			 breach_hint(hint, breach, &conf));
	conf_free(&conf);
}

int explain_result(struct message *message,
		   const struct spectrometer_run_info *run)
{
	message_set(message, 0, "%s", spectrometer_result_text(run->result));
	if (run->ended_by != SPECTROMETER_NO_UID &&
	    run->result != SPECTROMETER_RESULT_COMPLETED)
		message_add(message, " by %s", USER_NAME(run->ended_by));
	message_add(message, " after %s", SPAN_TEXT(run->elapsed_ns));
	if (run->scans || run->expected_scans)
		message_add(message, " and %llu scan%s", run->scans,
			    plural(run->scans));
	if (run->expected_scans > run->scans)
		message_add(message, " of %llu", run->expected_scans);
	add_cause(message, run);

	switch (run->result) {
	case SPECTROMETER_RESULT_COMPLETED:
		return STATUS_DONE;
	case SPECTROMETER_RESULT_HALTED:
		return STATUS_HALTED;
	case SPECTROMETER_RESULT_ABORTED:
		return STATUS_ABORTED;
	default:
		return STATUS_FAILED;
	}
}
