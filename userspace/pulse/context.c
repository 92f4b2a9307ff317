// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What the parts of the engine share, and where a mistake leads. */
#include <errno.h>
#include <stdlib.h>

#include "pulse/private.h"

static struct context program_context;

_Thread_local struct context *context CONTEXT_TLS = &program_context;

struct attempt {
	jmp_buf exit;
	struct message *message;
};

static _Noreturn void give_up(const char *where, int status,
			      const struct message *cause)
{
	struct attempt *attempt = context->attempt;

	if (!attempt) {
		where = where ?: context->name ?: program_invocation_short_name;
		message_print(where, cause);
		/* This aborts a run in progress; see pulse.c. */
		exit(status);
	}
	*attempt->message = *cause;
	if (where)
		message_set(attempt->message, 0, "%s: %s", where, cause->text);
	longjmp(attempt->exit, status);
}

void pulse_error_at(const char *where, const char *format, ...)
{
	struct message message;
	va_list arguments;
	char cause[1024];

	va_start(arguments, format);
	vsnprintf(cause, sizeof(cause), format, arguments);
	va_end(arguments);
	give_up(where, message_set(&message, STATUS_USAGE, "%s", cause),
		&message);
}

void context_fail(int status, const char *format, ...)
{
	struct message message;
	va_list arguments;
	char cause[1024];

	va_start(arguments, format);
	vsnprintf(cause, sizeof(cause), format, arguments);
	va_end(arguments);
	give_up(NULL, message_set(&message, status, "%s", cause), &message);
}

void context_check(int status, const struct message *message)
{
	if (status)
		give_up(NULL, status, message);
}

int context_try(struct context *own, void (*work)(void *), void *argument,
		struct message *message)
{
	struct attempt attempt = { .message = message };
	struct context *outer = context;
	int status;

	context = own;
	own->attempt = &attempt;
	status = setjmp(attempt.exit);
	if (!status)
		work(argument);
	own->attempt = NULL;
	own->sink = NULL;
	context = outer;
	return status;
}

void context_need_init(const char *where)
{
	if (!context->name)
		pulse_error_at(where, "call pulse_init() first");
}

void context_need_sequence(const char *where)
{
	if (!context->sink)
		pulse_error_at(
			where,
			"this belongs in the sequence, the function that is given to pulse_play()");
}

bool context_call_sequence(void (*sequence)(void), const struct sink *sink)
{
	context->sink = sink;
	if (setjmp(context->sequence_exit)) {
		context->sink = NULL;
		return false;
	}
	sequence();
	context->sink = NULL;
	return true;
}

void context_leave_sequence(void)
{
	longjmp(context->sequence_exit, 1);
}
