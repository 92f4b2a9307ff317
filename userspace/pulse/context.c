// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What the parts of the pulse language share, and how a program fails. */
#include <errno.h>
#include <setjmp.h>
#include <stdlib.h>

#include "base/escape.h"
#include "pulse/private.h"

struct context context;

static jmp_buf sequence_exit;

/* Its callers then exit, which aborts a run in progress; see live.c. */
static void report(const char *where, const char *format, va_list arguments)
{
	char cause[1024];

	vsnprintf(cause, sizeof(cause), format, arguments);
	fprintf(stderr, "%s: %s\n", ESCAPED(where), ESCAPED(cause));
}

void pulse_error_at(const char *where, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	report(where, format, arguments);
	va_end(arguments);
	exit(STATUS_USAGE);
}

void context_fail(int status, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	report(context.name ?: program_invocation_short_name, format,
	       arguments);
	va_end(arguments);
	exit(status);
}

void context_need_init(const char *where)
{
	if (!context.name)
		pulse_error_at(where, "call pulse_init() first");
}

void context_need_sequence(const char *where)
{
	if (!context.sink)
		pulse_error_at(
			where,
			"this belongs in the sequence, the function that is given to pulse_play()");
}

bool context_call_sequence(void (*sequence)(void), const struct sink *sink)
{
	context.sink = sink;
	if (setjmp(sequence_exit)) {
		context.sink = NULL;
		return false;
	}
	sequence();
	context.sink = NULL;
	return true;
}

void context_leave_sequence(void)
{
	longjmp(sequence_exit, 1);
}
