// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/diagnostics.h"

#include <stdlib.h>
#include <string.h>

#include "base/escape.h"

#define CAUSE_BYTES 400
#define CAUSE_TAIL_BYTES 150

/* A long quotation sits in the middle, so both ends are worth keeping. */
static void shorten(char *cause)
{
	size_t length = strlen(cause);
	char *cut, *tail;

	if (length <= CAUSE_BYTES)
		return;
	cut = cause + CAUSE_BYTES - CAUSE_TAIL_BYTES - sizeof("...");
	tail = cause + length - CAUSE_TAIL_BYTES;
	memset(cut, '.', 3);
	memmove(cut + 3, tail, CAUSE_TAIL_BYTES + 1);
}

static char *compose(enum severity severity, const char *file,
		     unsigned int line, const char *cause)
{
	char place[16] = "";
	char *raw, *message;

	if (file && line)
		snprintf(place, sizeof(place), ":%u", line);
	if (asprintf(&raw, "%s%s%s%s%s", file ? file : "", place,
		     file ? ": " : "",
		     severity == SEVERITY_WARNING ? "warning: " : "",
		     cause) < 0)
		return NULL;
	message = escape_dup(raw);
	free(raw);
	return message;
}

void vdiagnose(struct diagnostics *diagnostics, enum severity severity,
	       const char *file, unsigned int line, const char *format,
	       va_list arguments)
{
	char *cause, *message;
	size_t *tally;

	if (!diagnostics)
		return;
	tally = severity == SEVERITY_ERROR ? &diagnostics->errors :
					     &diagnostics->warnings;
	if (++*tally > DIAGNOSTICS_KEPT)
		return;
	if (vasprintf(&cause, format, arguments) < 0)
		return;
	shorten(cause);
	message = compose(severity, file, line, cause);
	free(cause);
	if (message)
		diagnostics->items[diagnostics->count++] =
			(struct diagnostic){ severity, line, message };
}

void diagnose(struct diagnostics *diagnostics, enum severity severity,
	      const char *file, unsigned int line, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vdiagnose(diagnostics, severity, file, line, format, arguments);
	va_end(arguments);
}

const char *diagnostics_first_error(const struct diagnostics *diagnostics)
{
	for (size_t i = 0; i < diagnostics->count; i++)
		if (diagnostics->items[i].severity == SEVERITY_ERROR)
			return diagnostics->items[i].message;
	return diagnostics->errors ? "out of memory" : NULL;
}

void diagnostics_print(const struct diagnostics *diagnostics, FILE *stream)
{
	size_t total = diagnostics->errors + diagnostics->warnings;

	for (size_t i = 0; i < diagnostics->count; i++)
		fprintf(stream, "%s\n", diagnostics->items[i].message);
	if (total > diagnostics->count)
		fprintf(stream, "... and %zu more\n",
			total - diagnostics->count);
}

void diagnostics_free(struct diagnostics *diagnostics)
{
	for (size_t i = 0; i < diagnostics->count; i++)
		free(diagnostics->items[i].message);
	memset(diagnostics, 0, sizeof(*diagnostics));
}
