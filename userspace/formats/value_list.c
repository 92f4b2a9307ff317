// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "formats/value_list.h"

#include <ctype.h>
#include <errno.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "base/units.h"

#define VALUE_SIZE 128

struct reading {
	struct value_list *list;
	enum value_kind kind;
	char *cause;
};

bool parse_real(const char *string, double *number)
{
	locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
	char *end;

	if (!plain)
		return false;
	*number = strtod_l(string, &end, plain);
	freelocale(plain);
	return end != string && !*end && isfinite(*number);
}

const char *parse_number(const char *string, double *number)
{
	uint64_t hz;

	if (parse_real(string, number))
		return NULL;
	if (parse_frequency(string, &hz))
		return "is not a number such as -1.5, or a whole number of hertz such as 400.13 MHz";
	*number = (double)hz;
	return NULL;
}

/* Returns NULL or the cause. */
static const char *append(struct value_list *list, double value)
{
	if (list->count == VALUE_LIST_MAX)
		return "makes more than a million values";
	if (!ARRAY_APPEND(list->values, list->count, value))
		return "does not fit in memory";
	return NULL;
}

/* As Bruker has them: 10m, 5u and 20n are ms, us and ns, and 2 is seconds. */
static const char *parse_delay(const char *string, double *seconds)
{
	char spelt[VALUE_SIZE], room[DURATION_CAUSE_SIZE];
	size_t length = strlen(string);
	const char *cause;
	uint64_t ns = 0;
	bool lacks_s = length > 1 && strchr("mMuUnN", string[length - 1]) &&
		       !isalpha((unsigned char)string[length - 2]);

	if (snprintf(spelt, sizeof(spelt), "%s%s", string,
		     lacks_s ? "s" : "") >= VALUE_SIZE)
		return "is too long to be a time";
	cause = parse_duration(spelt, DURATION_ROUNDS, &ns);
	/* To that reader, an m that is left is minutes. */
	if (!cause && duration_doubt(spelt, room) == room)
		return "is not one time; write one on each line";
	*seconds = (double)ns / NS_PER_SECOND;
	return cause;
}

/* A spreadsheet may quote a value, and add the separators of empty columns. */
static char *strip_cell(char *line)
{
	size_t length = strlen(line);

	while (length && strchr(",; ", line[length - 1]))
		length--;
	if (length > 1 && *line == '"' && line[length - 1] == '"') {
		line++;
		length -= 2;
	}
	line[length] = '\0';
	return text_trim(line);
}

int value_list_parse_file(struct value_list *list, struct text *text,
			  enum value_kind kind)
{
	const char *cause;
	double value = 0;
	char *line;

	while ((line = text_next_line(text))) {
		line = strip_cell(text_uncomment(line));
		if (!*line || *line == ';')
			continue;
		cause = kind == VALUE_TIME ? parse_delay(line, &value) :
					     parse_number(line, &value);
		cause = cause ?: append(list, value);
		if (cause)
			return text_error(text, "'%s' %s", line, cause);
	}
	if (list->count)
		return 0;
	diagnose(text->diagnostics, SEVERITY_ERROR, text->name, 0,
		 "it has no values");
	return -EINVAL;
}

__attribute__((format(printf, 2, 3))) static int
refuse(const struct reading *reading, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(reading->cause, VALUE_LIST_CAUSE_SIZE, format, arguments);
	va_end(arguments);
	return -1;
}

static int read_file(const struct reading *reading, const char *path)
{
	struct diagnostics diagnostics = { 0 };
	struct text text;
	int error;

	if (!*path)
		return refuse(reading, "names no file");
	error = text_open(&text, path, 0, &diagnostics) ?:
			value_list_parse_file(reading->list, &text,
					      reading->kind);
	if (error)
		error = refuse(reading, "cannot be used: %s",
			       diagnostics_first_error(&diagnostics) ?:
				       "out of memory");
	text_close(&text);
	diagnostics_free(&diagnostics);
	return error;
}

static int read_value(const struct reading *reading, char *typed, double *value)
{
	char room[DURATION_CAUSE_SIZE];
	const char *cause;
	uint64_t ns = 0;

	typed = text_trim(typed);
	if (!*typed)
		return refuse(reading, "lacks a value");
	if (reading->kind == VALUE_TIME) {
		cause = parse_strict_duration(typed, &ns, room);
		*value = (double)ns / NS_PER_SECOND;
	} else if (strchr(typed, ',')) {
		cause = "could be one number or several; put a blank after a comma that separates";
	} else {
		cause = parse_number(typed, value);
	}
	return cause ? refuse(reading, "has '%s', which %s", typed, cause) : 0;
}

static int keep(const struct reading *reading, double value)
{
	const char *cause = append(reading->list, value);

	return cause ? refuse(reading, "%s", cause) : 0;
}

/* As strsep(). A comma between two digits is a part of its value. */
static char *next_item(char **rest)
{
	char *item = *rest, *at = item;

	while ((at = strpbrk(at, ",;")) && *at == ',' && at > item &&
	       isdigit((unsigned char)at[-1]) && isdigit((unsigned char)at[1]))
		at++;
	if (at)
		*at++ = '\0';
	*rest = at;
	return item;
}

static int read_items(const struct reading *reading, char *rest)
{
	double value = 0;

	do {
		if (read_value(reading, next_item(&rest), &value) ||
		    keep(reading, value))
			return -1;
	} while (rest && *text_trim(rest));
	return 0;
}

/* "8 points", "8 log points". Returns 0 if it is neither. */
static long read_points(const char *string, bool *logarithmic)
{
	char spacing[16] = "", noun[16] = "", more;
	char *words;
	long count = strtol(string, &words, 10);
	int found = sscanf(words, "%15s %15s %c", spacing, noun, &more);

	*logarithmic = !strcasecmp(spacing, "log") ||
		       !strcasecmp(spacing, "logarithmic");
	if (found == 1)
		return strcasecmp(spacing, "points") ? 0 : count;
	if (found != 2 || strcasecmp(noun, "points") != 0)
		return 0;
	return *logarithmic || !strcasecmp(spacing, "linear") ? count : 0;
}

static int read_range(const struct reading *reading, char *from, char *rest)
{
	char *to = next_item(&rest);
	bool logarithmic = false;
	long count = rest ? read_points(rest, &logarithmic) : 0;
	double first = 0, last = 0;

	if (count < 2)
		return refuse(
			reading,
			"is not a range of two points or more, such as '1 ms to 1 s, 8 points' or '1 ms to 1 s, 8 log points'");
	if (read_value(reading, from, &first) || read_value(reading, to, &last))
		return -1;
	if (logarithmic && !(last / first > 0 && isfinite(last / first)))
		return refuse(
			reading,
			"is logarithmic, so it cannot reach or cross zero");
	for (long i = 0; i < count - 1; i++) {
		double part = (double)i / (double)(count - 1);
		double value = logarithmic ? first * pow(last / first, part) :
					     first + (last - first) * part;

		if (reading->kind == VALUE_TIME)
			value = round(value * NS_PER_SECOND) / NS_PER_SECOND;
		if (keep(reading, value))
			return -1;
	}
	return keep(reading, last);
}

int value_list_parse(struct value_list *list, const char *string,
		     enum value_kind kind, char cause[VALUE_LIST_CAUSE_SIZE])
{
	const struct reading reading = { list, kind, cause };
	char *copy = strdup(string), *to;
	int error;

	*list = (struct value_list){ 0 };
	if (!copy)
		return refuse(&reading, "does not fit in memory");
	to = strcasestr(copy, " to ");
	if (*copy == '@') {
		error = read_file(&reading, text_trim(copy + 1));
	} else if (to) {
		*to = '\0';
		error = read_range(&reading, copy, to + strlen(" to "));
	} else {
		error = read_items(&reading, copy);
	}
	free(copy);
	if (error) {
		free(list->values);
		*list = (struct value_list){ 0 };
	}
	return error;
}
