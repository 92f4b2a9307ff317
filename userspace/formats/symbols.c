// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "formats/symbols.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "base/escape.h"

#define NAME_START "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"

struct symbol *symbols_find(const struct symbols *symbols, const char *name)
{
	for (size_t i = 0; i < symbols->count; i++)
		if (!strcmp(symbols->items[i].name, name))
			return &symbols->items[i];
	return NULL;
}

static char *unquote(char *value)
{
	size_t length = strlen(value);

	if (length < 2 || !strchr("\"'", *value) || value[length - 1] != *value)
		return value;
	value[length - 1] = '\0';
	return value + 1;
}

/* Cuts up "name = value". Returns NULL, or the cause, to follow the name. */
static const char *split(char *string, char **name, char **value)
{
	*name = text_trim(strsep(&string, "="));
	if (!string)
		return "is not of the form NAME = VALUE";
	if (!strspn(*name, NAME_START) ||
	    (*name)[strspn(*name, NAME_START "0123456789")])
		return "is not a name: use letters, digits and '_', and no digit first";
	string = text_trim(string);
	if (!*string)
		return "has no value";
	*value = unquote(string);
	return NULL;
}

static struct symbol *set(struct symbols *symbols, const char *name,
			  const char *value)
{
	struct symbol *symbol = symbols_find(symbols, name);
	char *copy;

	if (!symbol) {
		struct symbol new = { .name = strdup(name) };

		if (!new.name ||
		    !ARRAY_APPEND(symbols->items, symbols->count, new)) {
			free(new.name);
			return NULL;
		}
		symbol = &symbols->items[symbols->count - 1];
	}
	copy = strdup(value);
	if (!copy)
		return NULL;
	free(symbol->value);
	symbol->value = copy;
	return symbol;
}

/* Where a comment can begin: past the value, if that is in quotes. */
static char *skip_quoted(char *line)
{
	char *value = line + strcspn(line, "=#/"), *closing;

	if (*value != '=')
		return line;
	value += 1 + strspn(value + 1, " ");
	if (*value != '"' && *value != '\'')
		return line;
	closing = strchr(value + 1, *value);
	return closing ?: line;
}

/* "//" is a comment too, as in the programs that read these files. */
static char *uncomment(char *line)
{
	char *rest = skip_quoted(line);
	char *comment = strncmp(rest, "//", 2) ? strstr(rest, " //") : rest;

	if (comment)
		*comment = '\0';
	text_uncomment(rest);
	return line;
}

static int parse_line(struct symbols *symbols, struct text *text, char *line)
{
	char *name, *value = NULL;
	const char *cause = split(line, &name, &value);
	struct symbol *symbol;

	if (cause)
		return text_error(text, "'%s' %s", name, cause);
	symbol = symbols_find(symbols, name);
	if (symbol && !strcmp(symbol->value, value))
		return 0;
	if (symbol)
		return text_error(text,
				  "'%s' already has another value on line %u",
				  name, symbol->line);
	if (symbols->count == SYMBOLS_MAX)
		return text_error(text, "more than %d symbols", SYMBOLS_MAX);
	symbol = set(symbols, name, value);
	if (!symbol)
		return text_error(text, "out of memory");
	symbol->line = text->line;
	return 0;
}

int symbols_parse(struct symbols *symbols, struct text *text)
{
	char *line;

	*symbols = (struct symbols){ 0 };
	while (text->errors < DIAGNOSTICS_KEPT &&
	       (line = text_next_line(text))) {
		line = uncomment(line);
		if (*line)
			parse_line(symbols, text, line);
	}
	if (!text->errors)
		return 0;
	symbols_free(symbols);
	return -EINVAL;
}

int symbols_read(struct symbols *symbols, const char *path,
		 struct diagnostics *diagnostics)
{
	struct text text;
	int error;

	*symbols = (struct symbols){ 0 };
	error = text_open(&text, path, TEXT_OPTIONAL, diagnostics) ?:
			symbols_parse(symbols, &text);
	text_close(&text);
	return error;
}

int symbols_override(struct symbols *symbols, const char *argument,
		     struct diagnostics *diagnostics)
{
	char *copy = strdup(argument), *name = NULL, *value = NULL;
	const char *cause = copy ? split(copy, &name, &value) : NULL;
	struct symbol *symbol = value ? set(symbols, name, value) : NULL;

	if (symbol)
		symbol->overridden = true;
	else if (cause)
		diagnose(diagnostics, SEVERITY_ERROR, NULL, 0,
			 "the argument '%s' %s", name, cause);
	else
		diagnose(diagnostics, SEVERITY_ERROR, NULL, 0, "out of memory");
	free(copy);
	if (symbol)
		return 0;
	return cause ? -EINVAL : -ENOMEM;
}

void symbols_list(const struct symbols *symbols, bool only_used,
		  char out[SYMBOLS_LIST_SIZE])
{
	size_t used = 0;

	for (size_t i = 0; i < symbols->count; i++) {
		const struct symbol *symbol = &symbols->items[i];
		size_t length;

		if (only_used && !symbol->used)
			continue;
		length = snprintf(out + used, SYMBOLS_LIST_SIZE - used,
				  "%s = %s\n", symbol->name,
				  ESCAPED(symbol->value));
		if (used + length >= SYMBOLS_LIST_SIZE)
			break;
		used += length;
	}
	out[used] = '\0';
}

void symbols_free(struct symbols *symbols)
{
	for (size_t i = 0; i < symbols->count; i++) {
		free(symbols->items[i].name);
		free(symbols->items[i].value);
		for (int kind = 0; kind < NR_VALUE_KINDS; kind++)
			free(symbols->items[i].lists[kind].values);
	}
	free(symbols->items);
	*symbols = (struct symbols){ 0 };
}
