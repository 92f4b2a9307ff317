// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "formats/project_attributes.h"

#include <errno.h>
#include <signal.h>
#include <strings.h>

#include "base/array.h"
#include "base/units.h"

#define OURS "spectrometer."
#define NR_RESOURCES 2

static const char *const known[] = {
	[SPECTROMETER_RESOURCE_HOLD_TIME] = OURS "max-hold-time",
	[SPECTROMETER_RESOURCE_HOLDERS] = OURS "max-holders",
	[NR_RESOURCES] = OURS "overseer",
	OURS "startup",
	OURS "directory",
};

const char *project_attribute(const struct project *project, const char *name)
{
	for (size_t i = 0; i < project->nr_attributes; i++)
		if (!strcmp(project->attributes[i].name, name))
			return project->attributes[i].value;
	return NULL;
}

/* 0 if there is no such signal. */
static int find_signal(const char *name)
{
	uint64_t number;

	if (!parse_unsigned(name, &number))
		return number < NSIG ? (int)number : 0;
	if (!strncasecmp(name, "SIG", 3))
		name += 3;
	for (int signal = 1; signal < NSIG; signal++) {
		const char *known_name = sigabbrev_np(signal);

		if (known_name && !strcasecmp(name, known_name))
			return signal;
	}
	return 0;
}

static int parse_action(char *action, struct spectrometer_threshold *threshold,
			struct text *text)
{
	char *signal = action;

	action = text_trim(strsep(&signal, "="));
	threshold->signal = 0;
	if (!signal && !strcasecmp(action, "none")) {
		threshold->action = SPECTROMETER_ACTION_NONE;
		return 0;
	}
	if (!signal && !strcasecmp(action, "deny")) {
		threshold->action = SPECTROMETER_ACTION_DENY;
		return 0;
	}
	if (!signal || (strcasecmp(action, "signal") != 0 &&
			strcasecmp(action, "sig") != 0))
		return text_error(
			text,
			"'%s' is not an action: none, deny or signal=NAME",
			action);
	signal = text_trim(signal);
	threshold->action = SPECTROMETER_ACTION_SIGNAL;
	threshold->signal = find_signal(signal);
	if (!threshold->signal)
		return text_error(text, "'%s' is not a signal of Linux",
				  signal);
	return 0;
}

static int parse_value(const char *typed,
		       struct spectrometer_threshold *threshold,
		       struct text *text)
{
	uint64_t value = 0;
	const char *cause = parse_unsigned(typed, &value);

	if (cause && threshold->resource == SPECTROMETER_RESOURCE_HOLD_TIME) {
		cause = parse_duration(typed, 0, &value);
		if (!cause && value % NS_PER_SECOND)
			cause = "is not a whole number of seconds";
		value /= NS_PER_SECOND;
	}
	if (cause)
		return text_error(text, "%s: '%s' %s",
				  known[threshold->resource], typed, cause);
	threshold->value = value;
	return 0;
}

/* @fields is what stood between the parentheses. */
static int parse_threshold(struct project *project, unsigned int resource,
			   char *fields, struct text *text)
{
	struct spectrometer_threshold threshold = { .project = project->id,
						    .resource = resource };
	const char *privilege = text_trim(strsep(&fields, ","));
	char *value = strsep(&fields, ",");

	if (!fields)
		return text_error(
			text,
			"%s: a threshold has three parts, as in (privileged,4,deny)",
			known[resource]);
	if (strcasecmp(privilege, "basic") != 0 &&
	    strcasecmp(privilege, "priv") != 0 &&
	    strcasecmp(privilege, "privileged") != 0)
		return text_error(
			text,
			"'%s' is not a privilege: basic, priv or privileged",
			privilege);
	if (parse_value(text_trim(value), &threshold, text))
		return -EINVAL;
	do {
		if (parse_action(strsep(&fields, ","), &threshold, text))
			return -EINVAL;
		if (!ARRAY_APPEND(project->thresholds, project->nr_thresholds,
				  threshold))
			return text_out_of_memory(text);
	} while (fields && fields[strspn(fields, " ")]);
	return 0;
}

static int parse_control(struct project *project, unsigned int resource,
			 char *list, struct text *text)
{
	while (*list) {
		char *close = strchr(list, ')');
		int error;

		if (*list != '(' || !close)
			return text_error(
				text,
				"%s: expected a threshold such as (privileged,4,deny), not '%s'",
				known[resource], list);
		*close = '\0';
		error = parse_threshold(project, resource, list + 1, text);
		if (error)
			return error;
		list = close + 1 + strspn(close + 1, " ,");
	}
	return 0;
}

/* Solaris's own pass in silence, but a slip in one of ours loses a limit. */
static void ignore(const char *name, struct text *text)
{
	const char *meant = suggest_name(name, known, ARRAY_SIZE(known));

	for (size_t i = 0; i < ARRAY_SIZE(known); i++)
		if (!strcasecmp(name, known[i] + strlen(OURS)))
			meant = known[i];
	if (meant || !strncasecmp(name, OURS, strlen(OURS)))
		text_warning(text, "the unknown attribute '%s' is ignored%s",
			     name, DID_YOU_MEAN(meant));
}

static bool is_balanced(const char *value)
{
	long depth = 0;

	for (; *value && depth >= 0; value++)
		depth += (*value == '(') - (*value == ')');
	return !depth;
}

static int parse_attribute(struct project *project, char *typed,
			   struct text *text)
{
	char *name = strsep(&typed, "=");
	char *value = text_trim(typed ? typed : name + strlen(name));
	unsigned int index = 0;

	name = text_trim(name);
	if (!*name || strpbrk(name, " (),"))
		return text_error(
			text,
			"'%s' is not an attribute: write NAME=VALUE, with ; between attributes",
			name);
	if (!is_balanced(value))
		return text_error(text, "%s: the parentheses do not match",
				  name);
	if (strstr(value, "," OURS) || strstr(value, " " OURS))
		return text_error(text, "%s: put ; between attributes", name);
	while (index < ARRAY_SIZE(known) && strcmp(name, known[index]) != 0)
		index++;
	if (index < NR_RESOURCES)
		return parse_control(project, index, value, text);
	if (index == ARRAY_SIZE(known)) {
		ignore(name, text);
		return 0;
	}
	if (project_attribute(project, name))
		return text_error(text, "%s is given twice", name);
	if (!ARRAY_APPEND(project->attributes, project->nr_attributes,
			  (struct project_attribute){ name, value }))
		return text_out_of_memory(text);
	return 0;
}

int project_parse_attributes(struct project *project, char *field,
			     struct text *text)
{
	int error = 0;

	while (field && !error) {
		char *attribute = text_trim(strsep(&field, ";"));

		if (*attribute)
			error = parse_attribute(project, attribute, text);
	}
	return error;
}
