// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <pwd.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "formats/array.h"
#include "formats/escape.h"
#include "formats/projects.h"
#include "formats/units.h"
#include "lib/message.h"

/* escape_text() needs this much. */
#define LEAST_ROOM 4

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

void message_print(const char *name, const struct message *message)
{
	if (name && message->text[0])
		fprintf(stderr, "%s: %s\n", ESCAPED(name), message->text);
}

char *user_name(char out[WORD_SIZE], uint32_t uid)
{
	struct passwd entry, *found = NULL;
	char strings[16384];

	getpwuid_r(uid, &entry, strings, sizeof(strings), &found);
	if (found)
		snprintf(out, WORD_SIZE, "%s", found->pw_name);
	else
		snprintf(out, WORD_SIZE, "%u", uid);
	return out;
}

char *project_name(char out[WORD_SIZE], uint32_t id)
{
	const struct project *project;
	struct projects projects;

	projects_load(&projects, NULL);
	project = projects_find_id(&projects, id);
	if (project)
		snprintf(out, WORD_SIZE, "%s", project->name);
	else
		snprintf(out, WORD_SIZE, "%u", id);
	projects_free(&projects);
	return out;
}

char *time_of_day(char out[WORD_SIZE], uint64_t real_ns)
{
	time_t then = real_ns / NS_PER_SECOND, now = time(NULL);
	struct tm day = { 0 }, today = { 0 };

	localtime_r(&then, &day);
	localtime_r(&now, &today);
	if (day.tm_year == today.tm_year && day.tm_yday == today.tm_yday)
		strftime(out, WORD_SIZE, "%H:%M:%S", &day);
	else
		strftime(out, WORD_SIZE, "%Y-%m-%d %H:%M", &day);
	return out;
}

char *condition_names(char out[WORD_SIZE], uint32_t conditions)
{
	static const char *const names[] = { "scan", "experiment", "3", "4" };
	int used = 0;

	out[0] = '\0';
	for (size_t bit = 0; bit < ARRAY_SIZE(names); bit++)
		if (conditions & (1U << bit))
			used += snprintf(out + used, WORD_SIZE - used, "%s%s",
					 used ? " + " : "", names[bit]);
	return out;
}

uint64_t monotonic_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_SECOND + now.tv_nsec;
}

uint64_t ns_since(uint64_t then)
{
	uint64_t now = monotonic_ns();

	return now > then ? now - then : 0;
}

uint64_t ns_until(uint64_t deadline)
{
	uint64_t now = monotonic_ns();

	return deadline > now ? deadline - now : 0;
}
