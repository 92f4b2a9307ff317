// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <spectrometer/limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/text_decode.h"

static int fail(struct text *text, int number)
{
	if (number == EFBIG)
		text_error(text, "larger than the limit of %d MiB",
			   SPECTROMETER_MAX_TEXT_BYTES >> 20);
	else
		text_error(text, "%s", strerror(number));
	return -number;
}

static int check_kind(struct text *text, const struct stat *status)
{
	struct statfs system;

	if (S_ISREG(status->st_mode))
		return 0;
	if (S_ISDIR(status->st_mode))
		return fail(text, EISDIR);
	if (!S_ISFIFO(status->st_mode))
		return text_error(text, "a device or socket, not a text file");
	if (!statfs(text->name, &system) && system.f_type == PIPEFS_MAGIC)
		return 0;
	return text_error(text, "a named pipe, not a text file");
}

static int check_mode(struct text *text, const char *what, const char *path,
		      const struct stat *status)
{
	/* In a sticky folder, nobody can replace another's file. */
	bool sticky = S_ISDIR(status->st_mode) && (status->st_mode & S_ISVTX);

	if ((status->st_mode & (S_IWGRP | S_IWOTH)) && !sticky)
		return text_error(
			text,
			"others can write %s (mode %04o); run `chmod go-w %s`",
			what, status->st_mode & ALLPERMS, path);
	return 0;
}

static int check_writers(struct text *text, const char *what, const char *path,
			 const struct stat *status)
{
	if (status->st_uid && status->st_uid != geteuid())
		return text_error(
			text,
			"others can write %s: it belongs to uid %u; run `chown root %s`",
			what, status->st_uid, path);
	return check_mode(text, what, path, status);
}

/* Cuts @path down to its folder. */
static int check_folder(struct text *text, char *path)
{
	char *slash = strrchr(path, '/');
	const char *folder = slash ? path : ".";
	struct stat status;

	if (slash)
		slash[slash == path] = '\0';
	if (stat(folder, &status))
		return fail(text, errno);
	return check_writers(text, "its folder", folder, &status);
}

static int check_trust(struct text *text, const struct stat *status)
{
	char path[PATH_MAX];
	int error = check_writers(text, "this file", text->name, status);

	if (error || !S_ISREG(status->st_mode))
		return error;
	snprintf(path, sizeof(path), "%s", text->name);
	error = check_folder(text, path);
	/* Behind a link there is a second folder. */
	if (!error && realpath(text->name, path))
		error = check_folder(text, path);
	return error;
}

static int decode(struct text *text, const uint8_t *bytes, size_t size)
{
	const char *cause;

	text->data = malloc(TEXT_GROWTH * size + 1);
	if (!text->data)
		return fail(text, ENOMEM);
	cause = text_decode(text->data, bytes, size, &text->line);
	if (cause) {
		text_close(text);
		return text_error(text, "%s", cause);
	}
	text->size = strlen(text->data);
	text->next = text->data;
	text->line = 0;
	return 0;
}

/* Reads to the end, since a pipe has no size and a file may be growing. */
static int read_all(struct text *text, int fd)
{
	size_t size = 0, room = 0;
	uint8_t *bytes = NULL;
	ssize_t got;
	int error;

	do {
		if (size == room) {
			uint8_t *larger;

			room = 2 * room + 4096;
			if (room > SPECTROMETER_MAX_TEXT_BYTES)
				room = SPECTROMETER_MAX_TEXT_BYTES + 1;
			larger = realloc(bytes, room);
			if (!larger) {
				free(bytes);
				return fail(text, ENOMEM);
			}
			bytes = larger;
		}
		got = TEMP_FAILURE_RETRY(read(fd, bytes + size, room - size));
		size += got > 0 ? got : 0;
	} while (got > 0 && size <= SPECTROMETER_MAX_TEXT_BYTES);

	if (got)
		error = fail(text, got < 0 ? errno : EFBIG);
	else
		error = decode(text, bytes, size);
	free(bytes);
	return error;
}

static int check_and_read(struct text *text, int fd, unsigned int flags)
{
	struct stat status;
	int error;

	if (fstat(fd, &status))
		return fail(text, errno);
	error = check_kind(text, &status);
	if (!error && (flags & TEXT_TRUSTED))
		error = check_trust(text, &status);
	if (!error && (flags & TEXT_DRAFT))
		error = check_mode(text, "this file", text->name, &status);
	if (error)
		return error;
	if (S_ISFIFO(status.st_mode) && fcntl(fd, F_SETFL, 0))
		return fail(text, errno);
	return read_all(text, fd);
}

int text_open(struct text *text, const char *path, unsigned int flags,
	      struct diagnostics *diagnostics)
{
	struct stat status;
	int error, fd;

	*text = (struct text){ .name = path, .diagnostics = diagnostics };
	/* Look first: merely opening a serial port moves its control lines. */
	if (stat(path, &status)) {
		error = errno;
		/* A dangling link is a fault, not a choice to have no file. */
		text->missing = error == ENOENT && (flags & TEXT_OPTIONAL) &&
				lstat(path, &status);
		return text->missing ? decode(text, (const void *)"", 0) :
				       fail(text, error);
	}
	error = check_kind(text, &status);
	if (error)
		return error;
	fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
	if (fd < 0)
		return fail(text, errno);
	error = check_and_read(text, fd, flags);
	close(fd);
	return error;
}

int text_from_buffer(struct text *text, const char *name, const void *bytes,
		     size_t size, struct diagnostics *diagnostics)
{
	*text = (struct text){ .name = name, .diagnostics = diagnostics };
	if (size > SPECTROMETER_MAX_TEXT_BYTES)
		return fail(text, EFBIG);
	return decode(text, size ? bytes : "", size);
}

char *text_detach(struct text *text)
{
	char *data = text->data;

	text->data = NULL;
	text->next = NULL;
	text->size = 0;
	return data;
}

void text_close(struct text *text)
{
	free(text_detach(text));
}

char *text_next_line(struct text *text)
{
	char *line = text->next;

	if (!line || !*line)
		return NULL;
	text->line++;
	return text_trim(strsep(&text->next, "\n"));
}

int text_error(struct text *text, const char *format, ...)
{
	va_list arguments;

	text->errors++;
	va_start(arguments, format);
	vdiagnose(text->diagnostics, SEVERITY_ERROR, text->name, text->line,
		  format, arguments);
	va_end(arguments);
	return -EINVAL;
}

int text_out_of_memory(struct text *text)
{
	return fail(text, ENOMEM);
}

void text_warning(struct text *text, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vdiagnose(text->diagnostics, SEVERITY_WARNING, text->name, text->line,
		  format, arguments);
	va_end(arguments);
}

char *text_trim(char *string)
{
	char *end;

	string += strspn(string, " ");
	end = string + strlen(string);
	while (end > string && end[-1] == ' ')
		end--;
	*end = '\0';
	return string;
}

char *text_uncomment(char *string)
{
	char *comment = *string == '#' ? string : strstr(string, " #");

	if (comment)
		*comment = '\0';
	return text_trim(string);
}
