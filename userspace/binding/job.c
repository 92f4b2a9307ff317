// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What surrounds a call: its options, its listener, Ctrl-C, and its reply. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "binding/private.h"

#define KNOWN_FLAGS                                                    \
	(SPECTROMETER_OPTION_UNBLANK | SPECTROMETER_OPTION_KEEP_TIME | \
	 SPECTROMETER_OPTION_INTERRUPTS)

int reply_with(char **reply, int status, json_t *object,
	       const struct message *message)
{
	if (status && message && message->text[0]) {
		object = object ?: json_object();
		json_object_set_new(object, "message",
				    text_value(message->text));
	}
	*reply = object ? json_dumps(object, JSON_COMPACT) : NULL;
	if (object && !*reply)
		status = status ?: STATUS_FAILED;
	json_decref(object);
	return status;
}

void spectrometer_reply_free(char *reply)
{
	free(reply);
}

struct job *job_new(const struct spectrometer_sequence *sequence,
		    const struct spectrometer_options *options)
{
	struct job *job = calloc(1, sizeof(*job));

	if (job) {
		job->sequence = sequence;
		job->options = options;
	}
	return job;
}

struct job *job_present(void)
{
	return (struct job *)((char *)context - offsetof(struct job, context));
}

void job_load_conf(void)
{
	struct diagnostics diagnostics = { 0 };
	struct message message;
	int status = conf_load(&context->conf, &diagnostics) ? STATUS_FAILED :
							       0;

	message_set(&message, 0, "%s",
		    diagnostics_first_error(&diagnostics) ?: "out of memory");
	diagnostics_free(&diagnostics);
	context_check(status, &message);
}

void job_open_device(struct job *job)
{
	struct message message;

	job->context.dev = spectrometer_open();
	if (!job->context.dev)
		context_check(explain_open(&message, errno), &message);
}

static int call_after_scan(const struct pulse_played *played)
{
	const struct spectrometer_options *options = job_present()->options;

	return options->after_scan(options->data, played);
}

static void hear(void *data, bool is_progress, const char *text)
{
	struct job *job = data;

	/* If a run completes and the job fails, this is why: a file. */
	if (!is_progress)
		snprintf(job->message.text, sizeof(job->message.text), "%s",
			 text);
	if (job->options->listen)
		job->options->listen(job->options->data, is_progress, text);
}

static void take_options(const struct spectrometer_options *options)
{
	uint64_t unknown = options->flags & ~(uint64_t)KNOWN_FLAGS;
	struct message message;

	for (size_t i = 0; i < ARRAY_SIZE(options->reserved); i++)
		unknown |= options->reserved[i];
	if (unknown)
		context_fail(STATUS_USAGE,
			     "the options need a later release of the library");
	context->options = (struct foreground_options){
		.claim = { .wait_ns = options->wait_ns,
			   .project = options->project },
		.trace = options->trace,
		.record = options->record,
		.max_late_ns = options->max_late_ns,
	};
	if (options->note)
		context_check(claim_option(&context->options.claim, OPTION_NOTE,
					   options->note, &message),
			      &message);
	context->unblanks = options->flags & SPECTROMETER_OPTION_UNBLANK;
	context->keeps_time = options->flags & SPECTROMETER_OPTION_KEEP_TIME;
	context->after_scan = options->after_scan ? call_after_scan : NULL;
}

static void begin(void *work)
{
	struct job *job = job_present();

	take_options(job->options);
	(*(void (**)(struct job *))work)(job);
}

static void tidy_up(void *argument)
{
	struct job *job = argument;
	struct message why = job->message;

	/* A mistake has come to light in the middle of the run. */
	if (context->foreground) {
		foreground_abandon(context->foreground, job->status, why.text);
		live_finish(NULL);
		job->message = why;
	}
	engine_reset();
	program_free(&job->program);
	conf_free(&context->conf);
	spectrometer_close(context->dev);
}

int job_run(struct job *job, void (*work)(struct job *), char **reply)
{
	const struct listener listener = { hear, job }, *outer;
	bool has_signals;
	int status;

	*reply = NULL;
	if (!job)
		return STATUS_FAILED;
	has_signals = job->options->flags & SPECTROMETER_OPTION_INTERRUPTS &&
		      foreground_keep_interrupts(NULL);
	job->context.name = job->sequence ? job->sequence->name : "";
	job->context.manners = FOREGROUND_QUIET |
			       (has_signals ? 0 : FOREGROUND_NO_SIGNALS);
	job->reply = json_object();

	outer = message_divert(&listener);
	status = context_try(&job->context, begin, &work, &job->message);
	job->status = status ?: job->status;
	context_try(&job->context, tidy_up, job, &job->message);
	message_divert(outer);

	if (job->record.object)
		json_object_set_new(job->reply, "record", job->record.object);
	if (has_signals && foreground_restore_interrupts())
		json_object_set_new(job->reply, "interrupted", json_true());
	status = reply_with(reply, job->status, job->reply, &job->message);
	free(job);
	return status;
}
