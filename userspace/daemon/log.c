// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/daemon.h"

#include <errno.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SD_JOURNAL_SUPPRESS_LOCATION
#include <systemd/sd-journal.h>

#include "base/escape.h"

#define MAX_FIELDS 48
#define MAX_LINE 2048

static bool stderr_is_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat status;
	char ours[48];

	if (!stream || fstat(STDERR_FILENO, &status))
		return false;
	snprintf(ours, sizeof(ours), "%ju:%ju", (uintmax_t)status.st_dev,
		 (uintmax_t)status.st_ino);
	return !strcmp(stream, ours);
}

static struct iovec field(const char *text)
{
	return (struct iovec){ (void *)text, strlen(text) };
}

static void write_line(int priority, const char *const *fields,
		       const char *format, va_list arguments)
{
	char message[sizeof("MESSAGE=") + ESCAPED_SIZE(MAX_LINE)] = "MESSAGE=";
	char *text = message + strlen(message);
	struct iovec entry[MAX_FIELDS];
	char line[MAX_LINE], level[24];
	int saved = errno, count = 0;

	vsnprintf(line, sizeof(line), format, arguments);
	escape_text(text, ESCAPED_SIZE(MAX_LINE), line);
	snprintf(level, sizeof(level), "PRIORITY=%d", priority);

	entry[count++] = field(message);
	entry[count++] = field(level);
	entry[count++] = field("SYSLOG_IDENTIFIER=spectrometerd");
	while (fields && *fields && count < MAX_FIELDS)
		entry[count++] = field(*fields++);

	if (sd_journal_sendv(entry, count) < 0 || !stderr_is_journal())
		fprintf(stderr, "spectrometerd: %s\n", text);
	errno = saved;
}

void daemon_log(int priority, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	write_line(priority, NULL, format, arguments);
	va_end(arguments);
}

void daemon_log_fields(int priority, const char *const *fields,
		       const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	write_line(priority, fields, format, arguments);
	va_end(arguments);
}
