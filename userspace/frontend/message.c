// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/escape.h"
#include "frontend/message.h"

/* escape_text() needs this much. */
#define LEAST_ROOM 4

static _Thread_local const struct listener *diversion;

__attribute__((format(printf, 2, 0))) static void
append(struct message *message, const char *format, va_list arguments)
{
	size_t used = strlen(message->text);
	size_t room = sizeof(message->text) - used;
	char raw[sizeof(message->text)];

	if (room < LEAST_ROOM)
		return;
	vsnprintf(raw, sizeof(raw), format, arguments);
	escape_text(message->text + used, room, raw);
}

int message_set(struct message *message, int status, const char *format, ...)
{
	va_list arguments;

	message->text[0] = '\0';
	va_start(arguments, format);
	append(message, format, arguments);
	va_end(arguments);
	return status;
}

void message_add(struct message *message, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	append(message, format, arguments);
	va_end(arguments);
}

void message_add_line(struct message *message, const char *format, ...)
{
	size_t used = strlen(message->text);
	va_list arguments;

	if (used && used + LEAST_ROOM < sizeof(message->text))
		memcpy(message->text + used, "\n", 2);
	va_start(arguments, format);
	append(message, format, arguments);
	va_end(arguments);
}

const struct listener *message_divert(const struct listener *listener)
{
	const struct listener *before = diversion;

	diversion = listener;
	return before;
}

const struct listener *message_listener(void)
{
	return diversion;
}

void message_print(const char *name, const struct message *message)
{
	if (!name || !message->text[0])
		return;
	if (diversion)
		diversion->hear(diversion->data, false, message->text);
	else
		fprintf(stderr, "%s: %s\n", ESCAPED(name), message->text);
}

void message_reserve_streams(void)
{
	int fd;

	do
		fd = open("/dev/null", O_RDONLY);
	while (fd >= 0 && fd <= STDERR_FILENO);
	if (fd >= 0)
		close(fd);
}
