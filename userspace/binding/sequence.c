// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Builds a sequence: looks its names up, and keeps its steps. */
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "binding/private.h"

#define BLANKS " ,|"

struct adding {
	struct spectrometer_sequence *sequence;
	const struct spectrometer_step *step;
};

struct phase_query {
	const char *where, *cycle;
	int64_t scan;
	int length, quarters;
};

static void load_names(void *unused)
{
	(void)unused;
	job_load_conf();
}

int spectrometer_sequence_new(struct spectrometer_sequence **sequence,
			      const char *name, char **reply)
{
	struct spectrometer_sequence *new = calloc(1, sizeof(*new));
	struct message message;
	int status = message_set(&message, STATUS_FAILED, "out of memory");

	if (new && (new->name = strdup(name)) &&
	    (new->builder = calloc(1, sizeof(*new->builder)))) {
		new->builder->name = new->name;
		status = context_try(new->builder, load_names, NULL, &message);
	}
	*sequence = status ? NULL : new;
	if (status)
		spectrometer_sequence_free(new);
	return reply_with(reply, status, NULL, &message);
}

void spectrometer_sequence_free(struct spectrometer_sequence *sequence)
{
	if (!sequence)
		return;
	if (sequence->builder)
		conf_free(&sequence->builder->conf);
	tdestroy(sequence->places, free);
	free(sequence->builder);
	free(sequence->steps);
	free(sequence->name);
	free(sequence);
}

static int compare_places(const void *left, const void *right)
{
	return strcmp(left, right);
}

static const char *keep_place(struct spectrometer_sequence *sequence,
			      const char *where)
{
	char **found = tfind(where, &sequence->places, compare_places), *copy;

	if (found)
		return *found;
	copy = strdup(where);
	if (copy && tsearch(copy, &sequence->places, compare_places))
		return copy;
	free(copy);
	context_fail(STATUS_FAILED, "out of memory");
}

static pulse_lines find_lines(const char *where, const char *names)
{
	char name[2 * CONF_LINE_NAME_SIZE];
	pulse_lines lines = 0;

	while (names && *(names += strspn(names, BLANKS))) {
		int length = (int)strcspn(names, BLANKS);

		snprintf(name, sizeof(name), "%.*s", length, names);
		lines |= pulse_line_at(where, name);
		names += length;
	}
	return lines;
}

static pulse_lines find_phase(const char *where, const char *phase)
{
	int quarters = 0;

	if (phase && phases_read(where, phase, 0, &quarters) > 1)
		pulse_error_at(where, "'%s' is a cycle, not one phase", phase);
	return phases_lines(where, quarters);
}

static struct step *innermost(struct spectrometer_sequence *sequence)
{
	return sequence->depth ?
		       &sequence->steps[sequence->open[sequence->depth - 1]] :
		       NULL;
}

/* What replay() relies on */
static void check_place(struct spectrometer_sequence *sequence,
			const struct step *step)
{
	const struct step *open = innermost(sequence);
	bool in_scans = open && open->kind == SPECTROMETER_STEP_SCANS;
	bool fits = !in_scans || open->scans;

	if (step->kind == SPECTROMETER_STEP_SCANS && open)
		pulse_error_at(
			step->where,
			"a loop of scans cannot be inside another, or inside a repeat; use a plain loop around it");
	if (step->kind == SPECTROMETER_STEP_REPEAT &&
	    sequence->depth == ARRAY_SIZE(sequence->open))
		pulse_error_at(step->where, "repeats nest more than %d deep",
			       MAX_REPEATS);
	if (step->kind == SPECTROMETER_STEP_SCAN ||
	    step->kind == SPECTROMETER_STEP_BREAK)
		fits = in_scans;
	if (step->kind == SPECTROMETER_STEP_END)
		fits = open;
	if (!fits)
		pulse_error_at(step->where,
			       "this does not fit the loops that are open");
}

static void nest(struct spectrometer_sequence *sequence, size_t index)
{
	switch (sequence->steps[index].kind) {
	case SPECTROMETER_STEP_SCANS:
	case SPECTROMETER_STEP_REPEAT:
		sequence->open[sequence->depth++] = index;
		break;
	case SPECTROMETER_STEP_SCAN:
		innermost(sequence)->scans++;
		break;
	case SPECTROMETER_STEP_END:
	case SPECTROMETER_STEP_BREAK:
		innermost(sequence)->end = index;
		sequence->depth--;
		break;
	default:
		break;
	}
}

static void add(void *argument)
{
	const struct adding *adding = argument;
	struct spectrometer_sequence *sequence = adding->sequence;
	const struct spectrometer_step *given = adding->step;
	const char *where =
		keep_place(sequence, given->where ?: sequence->name);
	uint64_t unknown = given->kind > SPECTROMETER_STEP_BREAK;
	struct step step = {
		.kind = given->kind,
		.where = where,
		.state = { .on = find_lines(where, given->lines) |
				 find_phase(where, given->phase),
			   .time = given->time,
			   .strobe = find_lines(where, given->strobe),
			   .strobe_time = given->strobe_time,
			   .repeat = given->count,
			   .conditions = given->conditions,
			   .wait = given->kind == SPECTROMETER_STEP_WAIT },
	};

	for (size_t i = 0; i < ARRAY_SIZE(given->reserved); i++)
		unknown |= given->reserved[i];
	if (unknown)
		pulse_error_at(where,
			       "the step needs a later release of the library");
	check_place(sequence, &step);
	if (!ARRAY_APPEND(sequence->steps, sequence->count, step))
		context_fail(STATUS_FAILED, "out of memory");
	nest(sequence, sequence->count - 1);
}

int spectrometer_sequence_add(struct spectrometer_sequence *sequence,
			      const struct spectrometer_step *step,
			      char **reply)
{
	struct adding adding = { sequence, step };
	struct message message;

	return reply_with(
		reply, context_try(sequence->builder, add, &adding, &message),
		NULL, &message);
}

static void read_phase(void *argument)
{
	struct phase_query *query = argument;

	query->length = phases_read(query->where, query->cycle, query->scan,
				    &query->quarters);
}

int spectrometer_sequence_phase(struct spectrometer_sequence *sequence,
				const char *where, const char *cycle,
				int64_t scan, char **reply)
{
	struct phase_query query = { where, cycle, scan, 0, 0 };
	struct message message;
	int status =
		context_try(sequence->builder, read_phase, &query, &message);

	return reply_with(reply, status,
			  json_pack("{sisi}", "length", query.length,
				    "quarters", query.quarters),
			  &message);
}

int spectrometer_read_times(const char *text, char **reply)
{
	char cause[VALUE_LIST_CAUSE_SIZE];
	struct value_list list;
	struct message message;
	json_t *seconds;

	if (value_list_parse(&list, text, VALUE_TIME, cause))
		return reply_with(reply,
				  message_set(&message, STATUS_USAGE, "'%s' %s",
					      text, cause),
				  NULL, &message);
	seconds = json_array();
	for (size_t i = 0; i < list.count; i++)
		json_array_append_new(seconds, json_real(list.values[i]));
	free(list.values);
	return reply_with(reply, 0, json_pack("{so}", "seconds", seconds),
			  NULL);
}
