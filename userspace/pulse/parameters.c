// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A C program's parameters. */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/escape.h"
#include "base/units.h"
#include "formats/symbols.h"
#include "formats/value_list.h"
#include "pulse/private.h"

/* Up to here, a double holds every whole number. */
#define MAX_COUNT (1ULL << 53)

static struct symbols symbols;

void parameters_load(char *const *arguments)
{
	struct diagnostics diagnostics = { 0 };
	int error = symbols_read(&symbols, SYMBOLS_FILE, &diagnostics);

	for (; !error && *arguments; arguments++)
		error = symbols_override(&symbols, *arguments, &diagnostics);
	diagnostics_print(&diagnostics, stderr);
	diagnostics_free(&diagnostics);
	if (error)
		exit(STATUS_USAGE);
}

static const struct symbol *nearest(const char *name, bool only_used)
{
	struct suggestion near = { .typed = name };

	for (size_t i = 0; i < symbols.count; i++)
		if (symbols.items[i].used || !only_used)
			suggestion_offer(&near, symbols.items[i].name);
	return near.best ? symbols_find(&symbols, near.best) : NULL;
}

/* An argument that changes nothing is a slip, and would waste the experiment. */
void parameters_check_arguments(void)
{
	for (size_t i = 0; i < symbols.count; i++) {
		const struct symbol *symbol = &symbols.items[i], *near;

		if (!symbol->overridden || symbol->used)
			continue;
		near = nearest(symbol->name, true);
		context_fail(
			STATUS_USAGE,
			"the argument '%s=%s' sets a symbol that this program does not read%s",
			symbol->name, symbol->value,
			DID_YOU_MEAN(near ? near->name : NULL));
	}
}

void parameters_list(char out[SYMBOLS_LIST_SIZE])
{
	symbols_list(&symbols, true, out);
}

static json_t *number_value(double number)
{
	if (number == floor(number) && fabs(number) < MAX_COUNT)
		return json_integer((json_int_t)number);
	return json_real(number);
}

static json_t *meaning_value(const struct symbol *symbol)
{
	const struct value_list *list = &symbol->lists[VALUE_TIME];
	json_t *array;

	if (!list->count)
		list = &symbol->lists[VALUE_NUMBER];
	if (!list->count)
		return symbol->is_number ? number_value(symbol->number) :
					   text_value(symbol->value);
	array = json_array();
	for (size_t i = 0; i < list->count; i++)
		json_array_append_new(array, number_value(list->values[i]));
	return array;
}

json_t *parameters_value(void)
{
	json_t *object = json_object();

	for (size_t i = 0; i < symbols.count; i++) {
		const struct symbol *symbol = &symbols.items[i];

		if (symbol->used)
			json_object_set_new(
				object, symbol->name,
				parameter_value(symbol->value,
						meaning_value(symbol)));
	}
	return object;
}

static double keep_number(struct symbol *symbol, double number)
{
	symbol->is_number = true;
	symbol->number = number;
	return number;
}

__attribute__((noreturn)) static void report_missing(const char *where,
						     const char *name)
{
	const struct symbol *near = nearest(name, false);

	if (near && near->line)
		pulse_error_at(
			where,
			"the symbol '%s' is not set; the nearest is '%s' at " SYMBOLS_FILE
			":%u",
			name, near->name, near->line);
	if (near)
		pulse_error_at(where,
			       "the symbol '%s' is not set in " SYMBOLS_FILE
			       "; the nearest is the argument '%s'",
			       name, near->name);
	pulse_error_at(
		where,
		"the symbol '%s' is not set: add it to " SYMBOLS_FILE
		"%s, or give the argument %s=VALUE",
		name,
		access(SYMBOLS_FILE, F_OK) ? " (this directory has none)" : "",
		name);
}

static struct symbol *look_up(const char *where, const char *name)
{
	struct symbol *symbol;

	context_need_init(where);
	symbol = symbols_find(&symbols, name);
	if (!symbol)
		report_missing(where, name);
	symbol->used = true;
	return symbol;
}

static _Noreturn void reject(const struct symbol *symbol, const char *cause)
{
	char where[sizeof(SYMBOLS_FILE) + 16];

	if (symbol->overridden)
		context_fail(STATUS_USAGE, "the argument %s: '%s' %s",
			     symbol->name, symbol->value, cause);
	snprintf(where, sizeof(where), SYMBOLS_FILE ":%u", symbol->line);
	pulse_error_at(where, "%s: '%s' %s", symbol->name, symbol->value,
		       cause);
}

const char *pulse_text_at(const char *where, const char *name)
{
	return look_up(where, name)->value;
}

/* On many consoles "10m" is ten milliseconds. */
static bool ends_in_bare_m(const char *value)
{
	size_t length = strlen(value);

	return length > 1 && strchr("mM", value[length - 1]) &&
	       !isalpha((unsigned char)value[length - 2]);
}

double pulse_time_at(const char *where, const char *name)
{
	struct symbol *symbol = look_up(where, name);
	const char *cause;
	uint64_t ns;

	if (ends_in_bare_m(symbol->value))
		reject(symbol,
		       "could be milliseconds or minutes; write ms or min");
	cause = parse_duration(symbol->value, 0, &ns);
	if (cause)
		reject(symbol, cause);
	return keep_number(symbol, (double)ns / NS_PER_SECOND);
}

double pulse_number_at(const char *where, const char *name)
{
	struct symbol *symbol = look_up(where, name);
	double number;
	const char *cause = parse_number(symbol->value, &number);

	if (cause)
		reject(symbol, cause);
	return keep_number(symbol, number);
}

/* A list is read once, and kept. */
static struct pulse_list look_up_list(const char *where, const char *name,
				      enum value_kind kind)
{
	struct symbol *symbol = look_up(where, name);
	struct value_list *list = &symbol->lists[kind];
	char cause[VALUE_LIST_CAUSE_SIZE];

	if (!list->count && value_list_parse(list, symbol->value, kind, cause))
		reject(symbol, cause);
	return (struct pulse_list){ list->count, list->values };
}

struct pulse_list pulse_times_at(const char *where, const char *name)
{
	return look_up_list(where, name, VALUE_TIME);
}

struct pulse_list pulse_numbers_at(const char *where, const char *name)
{
	return look_up_list(where, name, VALUE_NUMBER);
}

int64_t pulse_count_at(const char *where, const char *name)
{
	struct symbol *symbol = look_up(where, name);
	const char *value = symbol->value;
	double number;

	if (!strcasecmp(value, "forever"))
		return PULSE_FOREVER;
	/* Without an exponent, the point in "1.000" may separate thousands. */
	if (!parse_real(value, &number) || number < 0 ||
	    number != floor(number) ||
	    (strchr(value, '.') && !strpbrk(value, "eE")))
		reject(symbol, "is not a count such as 16, 1e6 or forever");
	if (number >= MAX_COUNT)
		reject(symbol, "is too large");
	return (int64_t)keep_number(symbol, number);
}
