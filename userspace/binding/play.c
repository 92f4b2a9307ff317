// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Checks, draws and plays a sequence. */
#include <stdlib.h>
#include <string.h>

#include "binding/private.h"
#include "formats/flaw.h"
#include "program/diagram.h"
#include "program/edges.h"

#define PICTURE_COLUMNS 80

#define put json_object_set_new

/* An interpreter may outlive a rewiring, and its sequences have numbers. */
static void load_conf(const struct job *job)
{
	const struct conf *built = &job->sequence->builder->conf;

	job_load_conf();
	for (int line = 0; line < SPECTROMETER_MAX_LINES; line++)
		if (built->line_names[line][0] &&
		    strcmp(built->line_names[line],
			   context->conf.line_names[line]) != 0)
			context_fail(
				STATUS_USAGE,
				"line %d is no longer '%s', as it was when the sequence was built; build it again",
				line, built->line_names[line]);
	context->can = any_backend;
}

static void rehearse(struct job *job, bool for_picture)
{
	rehearsal_run(replay, for_picture);
	rehearsal_conclude();
	rehearsal_take(&job->program);
	engine_reset();
}

static void refuse_breach(struct job *job)
{
	const struct verdict *verdict = &job->program.verdict;

	if (!verdict->breach.rule.kind || !verdict->breach.kind)
		return;
	put(job->reply, "rule", rule_value(&verdict->breach.rule));
	context_fail(STATUS_FAILED, "%s: %s",
		     verdict->where[0] ? verdict->where : context->name,
		     verdict->text);
}

static void warn(const struct job *job)
{
	struct diagnostics diagnostics = { 0 };
	struct message message;

	rehearsal_warn(&job->program, &diagnostics);
	for (size_t i = 0; i < diagnostics.count; i++) {
		message_set(&message, 0, "%s", diagnostics.items[i].message);
		message_print(context->name, &message);
	}
	diagnostics_free(&diagnostics);
}

static void check(struct job *job)
{
	const struct program_summary *summary = &job->program.summary;
	uint64_t ns;

	load_conf(job);
	rehearse(job, false);
	refuse_breach(job);
	warn(job);
	ns = summary_expected_ns(summary);
	put(job->reply, "total_ns", number_or_null(ns));
	put(job->reply, "scans",
	    only_if(ns, json_integer(summary_expected_scans(summary))));
}

int spectrometer_sequence_check(const struct spectrometer_sequence *sequence,
				const struct spectrometer_options *options,
				char **reply)
{
	return job_run(job_new(sequence, options), check, reply);
}

/* Returns NULL, or why it has failed. */
static const char *write_picture(const struct job *job, FILE *file)
{
	const struct diagram_options options = {
		.title = context->name,
		.conf = &context->conf,
		.scans = job->count < UINT_MAX ? job->count : UINT_MAX,
		.width = PICTURE_COLUMNS,
	};
	char *text;

	switch (job->picture) {
	case SPECTROMETER_PICTURE_TEXT:
		text = diagram_text(&job->program, &options);
		if (!text)
			return "out of memory";
		fputs(text, file);
		free(text);
		return NULL;
	case SPECTROMETER_PICTURE_SVG:
		return diagram_svg(&job->program, &options, file) ?
			       "out of memory" :
			       NULL;
	case SPECTROMETER_PICTURE_EDGES:
		return edges_print(&job->program, job->count, file) >
				       EDGE_STEADY ?
			       "so many edges cannot be listed; ask for fewer" :
			       NULL;
	default:
		return "that picture needs a later release of the library";
	}
}

static void draw(struct job *job)
{
	const char *cause;
	char *text = NULL;
	size_t size = 0;
	FILE *file;

	load_conf(job);
	rehearse(job, true);
	warn(job);
	file = open_memstream(&text, &size);
	if (!file)
		context_fail(STATUS_FAILED, "out of memory");
	cause = write_picture(job, file);
	if (fclose(file) ||
	    (!cause && put(job->reply, "text", json_stringn(text, size))))
		cause = "out of memory";
	free(text);
	if (cause)
		context_fail(STATUS_FAILED, "%s", cause);
}

int spectrometer_sequence_draw(const struct spectrometer_sequence *sequence,
			       const struct spectrometer_options *options,
			       uint32_t picture, uint64_t count, char **reply)
{
	struct job *job = job_new(sequence, options);

	if (job) {
		job->picture = picture;
		job->count = count;
	}
	return job_run(job, draw, reply);
}

/* NULL unless they are a JSON object. */
static json_t *given_parameters(void)
{
	json_t *object =
		json_loads(job_present()->options->parameters ?: "{}", 0, NULL);

	if (json_is_object(object))
		return object;
	json_decref(object);
	return NULL;
}

static void play(struct job *job)
{
	json_t *parameters = given_parameters();
	struct spectrometer_run_info run;

	if (!parameters)
		context_fail(STATUS_USAGE,
			     "the parameters cannot be written as JSON");
	json_decref(parameters);
	load_conf(job);
	job_open_device(job);
	live_survey();
	rehearse(job, false);
	refuse_breach(job);
	warn(job);

	sequence_digest(job->sequence, context->unblanks, job->record.digest);
	job->record.parameters = given_parameters;
	context->record = &job->record;
	job->status = live_play(replay, &job->program, &run);
	/* The record tells of any other ending. */
	if (run.result != SPECTROMETER_RESULT_COMPLETED)
		job->message.text[0] = '\0';
}

int spectrometer_sequence_play(const struct spectrometer_sequence *sequence,
			       const struct spectrometer_options *options,
			       char **reply)
{
	return job_run(job_new(sequence, options), play, reply);
}
