// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A run in words: how far it has come, and how it ended. */
#include <stdio.h>

#include "base/array.h"
#include "base/clock.h"
#include "base/units.h"
#include "formats/conf.h"
#include "frontend/explain.h"

#define WORD_AT(words, index) \
	((index) < ARRAY_SIZE(words) ? (words)[index] : "unknown")

const char *programmer_word(unsigned int programmer)
{
	/* To a user, a run is running from its beginning to idle outputs. */
	static const char *const words[] = {
		[SPECTROMETER_IDLE] = "idle",
		[SPECTROMETER_LOADING] = "running",
		[SPECTROMETER_RUNNING] = "running",
		[SPECTROMETER_PAUSED] = "paused",
		[SPECTROMETER_WAITING] = "waiting",
		[SPECTROMETER_ENDING] = "running",
		[SPECTROMETER_FAULTED] = "faulted",
	};

	return WORD_AT(words, programmer);
}

const char *result_word(unsigned int result)
{
	static const char *const words[] = {
		[SPECTROMETER_RESULT_NONE] = "none",
		[SPECTROMETER_RESULT_COMPLETED] = "completed",
		[SPECTROMETER_RESULT_HALTED] = "halted",
		[SPECTROMETER_RESULT_ABORTED] = "aborted",
		[SPECTROMETER_RESULT_ERROR] = "error",
	};

	return WORD_AT(words, result);
}

const char *cause_word(unsigned int cause)
{
	static const char *const words[] = {
		[SPECTROMETER_CAUSE_NONE] = "none",
		[SPECTROMETER_CAUSE_CONDITION] = "condition",
		[SPECTROMETER_CAUSE_DIED] = "died",
		[SPECTROMETER_CAUSE_REVOKED] = "revoked",
		[SPECTROMETER_CAUSE_SHUTDOWN] = "shutdown",
		[SPECTROMETER_CAUSE_UNDERRUN] = "underrun",
		[SPECTROMETER_CAUSE_ON_TIME] = "on-time",
		[SPECTROMETER_CAUSE_LATE] = "late",
		[SPECTROMETER_CAUSE_TOO_LONG] = "too-long",
		[SPECTROMETER_CAUSE_REFUSED] = "refused",
		[SPECTROMETER_CAUSE_BACKEND] = "backend",
		[SPECTROMETER_CAUSE_UNCONFIRMED] = "unconfirmed",
	};

	return WORD_AT(words, cause);
}

const char *request_word(unsigned int request)
{
	static const char *const words[] = {
		[SPECTROMETER_REQUEST_NONE] = "none",
		[SPECTROMETER_REQUEST_STOP] = "stop",
		[SPECTROMETER_REQUEST_PAUSE] = "pause",
	};

	return WORD_AT(words, request);
}

uint64_t run_played_ns(const struct spectrometer_status *status)
{
	const struct spectrometer_run_info *run = &status->run;

	if (status->programmer != SPECTROMETER_RUNNING || !run->played_at_ns)
		return run->played_ns;
	return run->played_ns + ns_since(run->played_at_ns);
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
	if (status->programmer == SPECTROMETER_PAUSED)
		message_add(message, "paused, ");
	else if (status->programmer == SPECTROMETER_WAITING)
		message_add(message, "waiting for a trigger, ");
	if (run->expected_scans)
		message_add(message, "%llu of %llu scans, ", run->scans,
			    run->expected_scans);
	else if (run->scans)
		message_add(message, "%llu scan%s, ", run->scans,
			    run->scans == 1 ? "" : "s");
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
	message_add(message, "line %u", line);
	if (line < SPECTROMETER_MAX_LINES && conf.line_names[line][0])
		message_add(message, " (%s)", conf.line_names[line]);
	conf_free(&conf);
}

static void add_cause(struct message *message,
		      const struct spectrometer_run_info *run)
{
	static const char *const causes[] = {
		[SPECTROMETER_CAUSE_NONE] = "",
		[SPECTROMETER_CAUSE_CONDITION] = "the conditional stop was met",
		[SPECTROMETER_CAUSE_DIED] = "its process died",
		[SPECTROMETER_CAUSE_REVOKED] = "the ownership was revoked",
		[SPECTROMETER_CAUSE_SHUTDOWN] = "the host is shutting down",
		[SPECTROMETER_CAUSE_UNDERRUN] =
			"underrun: the program did not supply its states in time",
		[SPECTROMETER_CAUSE_ON_TIME] = "",
		[SPECTROMETER_CAUSE_LATE] = "",
		[SPECTROMETER_CAUSE_TOO_LONG] =
			"the program is too long for a back end that takes it whole",
		[SPECTROMETER_CAUSE_REFUSED] = "the back end refused it",
		[SPECTROMETER_CAUSE_BACKEND] =
			"the back end failed or went away",
		[SPECTROMETER_CAUSE_UNCONFIRMED] =
			"the outputs are not confirmed idle",
	};

	if (run->cause != SPECTROMETER_CAUSE_NONE)
		message_add(message, ": %s", WORD_AT(causes, run->cause));
	if (run->cause == SPECTROMETER_CAUSE_ON_TIME) {
		add_line_name(message, run->line);
		message_add(message,
			    " would have been on for more than its limit of %s",
			    DURATION_TEXT(run->limit_ns));
	} else if (run->cause == SPECTROMETER_CAUSE_LATE) {
		message_add(message,
			    "an edge was %s late, and --max-late allows %s",
			    SPAN_TEXT(run->worst_late_ns),
			    DURATION_TEXT(run->limit_ns));
	}
	if (run->message[0])
		message_add(message, ": %s", run->message);
}

int explain_result(struct message *message,
		   const struct spectrometer_run_info *run)
{
	message_set(message, 0, "%s%s",
		    run->result == SPECTROMETER_RESULT_ERROR ? "ended in " : "",
		    result_word(run->result));
	if (run->ended_by != SPECTROMETER_NO_UID &&
	    run->result != SPECTROMETER_RESULT_COMPLETED)
		message_add(message, " by %s", USER_NAME(run->ended_by));
	message_add(message, " after %s", SPAN_TEXT(run->elapsed_ns));
	if (run->scans || run->expected_scans)
		message_add(message, " and %llu scan%s", run->scans,
			    run->scans == 1 ? "" : "s");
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
