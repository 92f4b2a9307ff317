// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/units.h"
#include "frontend/foreground.h"
#include "frontend/foreground_parts.h"
#include "frontend/logoff.h"

#define BATCH_STATES 1024
/* A batch keeps no more playing time than this from the FIFO. */
#define BATCH_NS (10 * NS_PER_MS)
/* What a call counts as, since its length is not known here */
#define CALL_NS NS_PER_MS

struct foreground_run {
	struct spectrometer *dev;
	const char *speaker;
	/* The same, to tell of the start and the ending; NULL not to */
	const char *narrator;
	bool has_signals;
	const char *trace_path;
	struct trace *trace;
	/* For a trace on a back end that records no edges */
	struct loaded_trace *loaded;
	struct progress *progress;
	struct run_record *record;
	struct gates gates;
	/* 0 if a Ctrl-C has kept it from the module */
	uint64_t run;
	bool host_timed;
	/* The module takes no more states. */
	bool over;
	/* Not 0 once abandoned: the exit status */
	int fault;
	struct message why_abandoned;
	struct spectrometer_breach breach;
	uint64_t batch_ns;
	uint32_t batched;
	struct spectrometer_state batch[BATCH_STATES];
};

int foreground_option(struct foreground_options *options, int option,
		      const char *value, struct message *message)
{
	char room[DURATION_CAUSE_SIZE];
	const char *cause;

	switch (option) {
	case OPTION_TRACE:
		options->trace = value;
		return 0;
	case OPTION_RECORD:
		options->record = value;
		return 0;
	case OPTION_MAX_LATE:
		cause = parse_duration(value, 0, &options->max_late_ns);
		if (!cause && !options->max_late_ns)
			cause = "is zero, which no edge could keep to";
		if (cause)
			return message_set(message, STATUS_USAGE,
					   "--max-late: '%s' %s", value, cause);
		cause = duration_doubt(value, room);
		if (cause) {
			message_set(
				message, 0,
				"warning: --max-late: '%s' is read as %s, but %s",
				value, DURATION_TEXT(options->max_late_ns),
				cause);
			message_print(program_invocation_short_name, message);
		}
		return 0;
	default:
		return claim_option(&options->claim, option, value, message);
	}
}

int foreground_survey(struct spectrometer *dev,
		      struct spectrometer_backend_info *backend,
		      struct message *message)
{
	int status = claim_authorize(dev, message);
	struct spectrometer_status now;

	if (status)
		return status;
	if (spectrometer_get_backend(dev, backend))
		return explain_refusal(message, dev, errno);
	if (backend->abilities.lines)
		return 0;
	spectrometer_get_status(dev, &now);
	return explain_refusal(message, dev,
			       now.programmer == SPECTROMETER_FAULTED ? EIO :
									ENODEV);
}

/* Keeps the end of a long path, from a character's start: it says the most. */
static void name_run(char out[SPECTROMETER_NAME_SIZE], const char *name)
{
	size_t length = strlen(name);

	if (length >= SPECTROMETER_NAME_SIZE) {
		name += length - (SPECTROMETER_NAME_SIZE - sizeof("..."));
		while ((*name & 0xc0) == 0x80)
			name++;
		out = stpcpy(out, "...");
	}
	memcpy(out, name, strlen(name) + 1);
}

static int cannot_trace(const struct foreground_run *foreground, int error,
			struct message *message)
{
	return message_set(message, STATUS_FAILED, "cannot write %s: %s",
			   foreground->trace_path, strerror(error));
}

static int open_trace(struct foreground_run *foreground,
		      const struct spectrometer_backend_info *backend,
		      struct message *message)
{
	if (!(backend->abilities.features & SPECTROMETER_CAN_TRACE)) {
		foreground->loaded = loaded_trace_new(backend->config.idle);
		if (!foreground->loaded)
			return cannot_trace(foreground, errno, message);
	}
	foreground->trace = trace_open(foreground->trace_path);
	if (!foreground->trace)
		return cannot_trace(foreground, errno, message);
	return 0;
}

static bool module_has_series(struct spectrometer *dev)
{
	struct spectrometer_status status;

	spectrometer_get_status(dev, &status);
	return status.abi >= 2;
}

/* Returns STATUS_HALTED, and has begun nothing, after a Ctrl-C that was kept. */
static int begin(struct foreground_run *foreground,
		 const struct foreground_options *options,
		 const struct foreground_plan *plan,
		 const struct spectrometer_backend_info *backend,
		 struct message *message)
{
	struct spectrometer_begin request = {
		.flags = plan->flags,
		.max_late_ns = options->max_late_ns,
		.expected_ns = plan->expected_ns,
		.expected_scans = plan->expected_scans,
	};
	int status = claim_prepare(foreground->dev, &options->claim,
				   &request.claim, message);

	if (!status && options->trace) {
		status = open_trace(foreground, backend, message);
		if (!foreground->loaded)
			request.flags |= SPECTROMETER_BEGIN_TRACE;
	}
	if (!status && plan->record)
		status = run_record_prepare(plan->record, options->record,
					    options->trace, message);
	if (status)
		return status;
	if (!module_has_series(foreground->dev))
		request.flags &= ~SPECTROMETER_BEGIN_SERIES;
	name_run(request.name, plan->name);
	logoff_warn(plan->speaker);
	if (!foreground->has_signals)
		return claim_begin_run(foreground->dev, &request, plan->speaker,
				       NULL, message);
	signals_take_over(plan->speaker);
	if (foreground_is_interrupted())
		return STATUS_HALTED;
	status = claim_begin_run(foreground->dev, &request, plan->speaker,
				 foreground_is_interrupted, message);
	if (status && status != STATUS_HALTED)
		signals_give_back(false);
	return status;
}

static void fail(struct foreground_run *foreground, int status,
		 const struct message *message)
{
	if (foreground->run)
		spectrometer_abort(foreground->dev, foreground->run);
	foreground->over = true;
	if (!foreground->fault) {
		foreground->fault = status;
		foreground->why_abandoned = *message;
	}
	message_print(foreground->narrator, message);
}

/* The trace of the run before is worth more than an empty one. */
static void play_nothing(struct foreground_run *foreground)
{
	trace_discard(foreground->trace);
	foreground->trace = NULL;
	foreground->over = true;
}

static void start_helpers(struct foreground_run *foreground,
			  const struct foreground_plan *plan, uint64_t lines)
{
	struct spectrometer_run_info run = { 0 };
	struct spectrometer_status status;
	struct message message;
	int error = 0;

	spectrometer_run_get_info(foreground->dev, &run);
	foreground->run = run.id;
	if (run.cause == SPECTROMETER_CAUSE_BETWEEN_RUNS) {
		play_nothing(foreground);
		return;
	}
	foreground->gates = (struct gates){ .dev = foreground->dev,
					    .run = run.id,
					    .work = plan->at_gate };
	if (foreground->has_signals)
		signals_aim_at(foreground->dev, foreground->run);

	spectrometer_get_status(foreground->dev, &status);
	foreground->host_timed = status.backend !=
				 SPECTROMETER_BACKEND_EXTERNAL;
	message_set(&message, 0, "playing %s (back end: %s)", plan->name,
		    status.backend_name);
	message_print(foreground->narrator, &message);

	if (foreground->trace)
		error = trace_start(foreground->trace, foreground->dev, lines,
				    foreground->loaded);
	if (error)
		fail(foreground, cannot_trace(foreground, error, &message),
		     &message);
	foreground->progress = progress_start(foreground->dev, foreground->run);
}

int foreground_begin(struct foreground_run **foreground,
		     struct spectrometer *dev,
		     const struct foreground_options *options,
		     const struct foreground_plan *plan,
		     struct message *message)
{
	struct foreground_run *new = calloc(1, sizeof(*new));
	struct spectrometer_backend_info backend = { 0 };
	int status;

	*foreground = NULL;
	if (!new)
		return message_set(message, STATUS_FAILED, "out of memory");
	new->dev = dev;
	new->speaker = plan->speaker;
	new->narrator = plan->manners &FOREGROUND_QUIET ? NULL : plan->speaker;
	new->has_signals = !(plan->manners & FOREGROUND_NO_SIGNALS);
	new->trace_path = options->trace;
	new->record = plan->record;
	status = foreground_survey(dev, &backend, message) ?:
			 begin(new, options, plan, &backend, message);
	if (status && status != STATUS_HALTED) {
		trace_discard(new->trace);
		loaded_trace_free(new->loaded);
		free(new);
		return status;
	}
	if (plan->record)
		run_record_begin(plan->record, dev, plan->name);
	if (status)
		play_nothing(new);
	else
		start_helpers(new, plan,
			      plan->lines ?: backend.abilities.lines);
	*foreground = new;
	return 0;
}

void foreground_abandon(struct foreground_run *foreground, int status,
			const char *why)
{
	struct message message;

	message_set(&message, 0, "%s", why ?: "");
	fail(foreground, status, &message);
}

void foreground_stop(struct foreground_run *foreground)
{
	if (foreground->run)
		spectrometer_stop(foreground->dev, foreground->run, 0, 0);
	foreground->over = true;
}

static int give_up(struct foreground_run *foreground, int error)
{
	struct message message;

	foreground->over = true;
	if (error != EPIPE && !foreground_has_ended(foreground))
		fail(foreground,
		     explain_refusal(&message, foreground->dev, error),
		     &message);
	return -1;
}

int foreground_store(struct foreground_run *foreground,
		     const struct spectrometer_state *states, uint32_t count)
{
	int address;

	if (foreground->over)
		return -1;
	do
		address =
			spectrometer_run_store(foreground->dev, states, count);
	while (address < 0 && errno == EINTR);
	if (address < 0)
		return give_up(foreground, errno);
	loaded_trace_store(foreground->loaded, address, states, count);
	return address;
}

int foreground_flush(struct foreground_run *foreground, uint32_t flags)
{
	const struct spectrometer_state *next = foreground->batch;
	uint32_t left = foreground->batched;

	foreground->batched = 0;
	foreground->batch_ns = 0;
	if (foreground->gates.work)
		flags |= SPECTROMETER_WRITE_NONBLOCK;
	while (!foreground->over) {
		int taken = spectrometer_run_write(foreground->dev, next, left,
						   flags);

		if (taken < 0 && errno == EINTR)
			continue;
		if (taken < 0 && errno == EAGAIN) {
			gates_await(&foreground->gates, POLLOUT);
			continue;
		}
		if (taken < 0)
			return give_up(foreground, errno);
		gates_note_written(&foreground->gates, next, taken);
		loaded_trace_stream(foreground->loaded, next, taken);
		next += taken;
		left -= taken;
		if (!left)
			break;
	}
	gates_serve(&foreground->gates, false);
	return foreground->over ? -1 : 0;
}

int foreground_put(struct foreground_run *foreground,
		   const struct spectrometer_state *state)
{
	uint64_t ns = state->duration_ns ?: CALL_NS;

	if (foreground->over)
		return -1;
	foreground->batch[foreground->batched++] = *state;
	foreground->batch_ns += ns < BATCH_NS ? ns * (state->count ?: 1) :
						BATCH_NS;
	if (foreground->batched < BATCH_STATES &&
	    foreground->batch_ns < BATCH_NS)
		return 0;
	return foreground_flush(foreground, 0);
}

bool foreground_has_ended(const struct foreground_run *foreground)
{
	uint64_t present;

	spectrometer_read_status(foreground->dev, &present,
				 offsetof(struct spectrometer_status, run.id),
				 sizeof(present));
	return !foreground->run || present != foreground->run;
}

/* A terminal has this in the progress line. */
static void announce_cooling(const struct foreground_run *foreground)
{
	struct spectrometer_status status;
	struct message message;

	spectrometer_get_status(foreground->dev, &status);
	if (foreground->progress || status.run.id != foreground->run ||
	    !run_cooling_ns(&status))
		return;
	message_set(
		&message, 0,
		"cooling for %s, as earlier pulses still count against a duty limit",
		SPAN_TEXT(run_cooling_ns(&status)));
	message_print(foreground->speaker, &message);
}

void foreground_complete(struct foreground_run *foreground)
{
	if (!foreground->gates.dev)
		return;
	foreground_flush(foreground,
			 SPECTROMETER_WRITE_START | SPECTROMETER_WRITE_LAST);
	announce_cooling(foreground);
	while (!gates_await(&foreground->gates, 0))
		;
}

static void collect(const struct foreground_run *foreground,
		    struct spectrometer_run_info *run)
{
	*run = (struct spectrometer_run_info){
		.uid = getuid(),
		.ended_by = getuid(),
		.result = SPECTROMETER_RESULT_HALTED,
		.cause = SPECTROMETER_CAUSE_BETWEEN_RUNS,
	};
	if (foreground->run)
		spectrometer_run_get_info(foreground->dev, run);
}

static int describe_result(const struct foreground_run *foreground,
			   const struct spectrometer_run_info *run,
			   struct message *message)
{
	int status = explain_result(message, run);

	if (foreground->why_abandoned.text[0])
		message_add(message, ": %s", foreground->why_abandoned.text);
	if (foreground->fault)
		return foreground->fault;
	if ((foreground->host_timed || run->worst_late_ns) && run->started_ns &&
	    run->cause != SPECTROMETER_CAUSE_LATE)
		message_add(message, "; worst lateness %s",
			    SPAN_TEXT(run->worst_late_ns));
	if (run->result == SPECTROMETER_RESULT_ERROR)
		add_breach(message, &foreground->breach);
	return status;
}

/* Returns whether the file was written. */
static bool close_trace(const struct foreground_run *foreground,
			const struct spectrometer_run_info *run)
{
	bool whole;
	int error = trace_close(foreground->trace, run, &whole);
	struct message message = { "" };

	if (error)
		cannot_trace(foreground, error, &message);
	else if (foreground->loaded)
		message_add(
			&message,
			"%s has %sthe schedule that was loaded; a board records no edges",
			foreground->trace_path,
			whole ? "" : "only the start of ");
	else if (run->lost_edges)
		message_add(
			&message,
			"warning: the trace %s is incomplete: its last %llu edges were lost, as they came faster than they could be kept",
			foreground->trace_path, run->lost_edges);
	message_print(foreground->speaker, &message);
	return !error;
}

/* Returns whether the file was written. */
static bool close_record(const struct foreground_run *foreground,
			 const struct spectrometer_run_info *run,
			 const struct message *outcome)
{
	struct message message;
	int error;

	error = run_record_end(foreground->record, run, &foreground->breach,
			       outcome->text);
	if (!error)
		return true;
	message_set(&message, 0, "cannot write %s: %s",
		    foreground->record->path, strerror(error));
	message_print(foreground->speaker, &message);
	return false;
}

int foreground_finish(struct foreground_run *foreground,
		      struct spectrometer_run_info *result)
{
	struct spectrometer_run_info run = { 0 };
	struct message outcome;
	int status;

	if (foreground->trace)
		trace_gather(foreground->trace);
	/* Collect it before anything that can block: a file, or the terminal. */
	collect(foreground, &run);
	spectrometer_run_get_breach(foreground->dev, &foreground->breach);
	status = describe_result(foreground, &run, &outcome);
	/* While Ctrl-C cannot kill, and before a terminal can block. */
	if (foreground->record && !close_record(foreground, &run, &outcome))
		status = status ?: STATUS_FAILED;
	if (foreground->has_signals)
		signals_give_back(run.result != SPECTROMETER_RESULT_COMPLETED);
	progress_stop(foreground->progress);

	if (!foreground->fault)
		message_print(foreground->narrator, &outcome);
	if (foreground->trace && !close_trace(foreground, &run) && !status)
		status = STATUS_FAILED;
	if (result)
		*result = run;
	loaded_trace_free(foreground->loaded);
	free(foreground);
	return status;
}
