/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The one reader of text files, beneath every format.
 *
 * It takes UTF-8, UTF-16 and UTF-32, with or without a byte-order mark; bytes
 * that are not UTF-8 are read as Windows-1252. It gives lines of valid UTF-8,
 * in which every kind of blank (tabs too) is a space, and invisible marks are
 * gone. Any kind of line end ends a line.
 *
 * Here and in every reader, a failure returns a negative errno and leaves at
 * least one error in the diagnostics. EINVAL means that the content is bad.
 */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include "base/diagnostics.h"
#include "base/suggest.h"

/* A missing file is no error: it reads as empty, with text.missing set. */
#define TEXT_OPTIONAL (1U << 0)
/* Refuse a file that anyone but root and the caller can change or replace. */
#define TEXT_TRUSTED (1U << 1)
/* For a draft of such a file: judge its mode, but not its owner or folder. */
#define TEXT_DRAFT (1U << 2)

struct text {
	/* Both are borrowed from the caller. */
	const char *name;
	struct diagnostics *diagnostics;
	/* The whole text, with '\n' for each line end. Reading cuts it up. */
	char *data;
	size_t size;
	char *next;
	/* The number of the line last read, which diagnostics name */
	unsigned int line;
	/* Calls of text_error() so far */
	size_t errors;
	bool missing;
};

/*
 * Reads a regular file, or an unnamed pipe as in "<(command)". Refuses devices
 * and named pipes, binary data, and more than SPECTROMETER_MAX_TEXT_BYTES.
 * After a failure there is nothing to close, though closing does no harm.
 */
int text_open(struct text *text, const char *path, unsigned int flags,
	      struct diagnostics *diagnostics);
int text_from_buffer(struct text *text, const char *name, const void *bytes,
		     size_t size, struct diagnostics *diagnostics);
void text_close(struct text *text);

/*
 * The next line without its outer blanks, which may leave it empty; NULL at the
 * end. The caller may write in it, and keep it until text_close().
 */
char *text_next_line(struct text *text);

/* Takes the data away from text_close(), to keep the lines. free() it. */
char *text_detach(struct text *text);

/* About the line last read. text_error() returns -EINVAL. */
int text_error(struct text *text, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
void text_warning(struct text *text, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Reports it as an error, and returns -ENOMEM. */
int text_out_of_memory(struct text *text);

/* These two work in place, and return the new start. */
char *text_trim(char *string);
/* Drops a '#' comment that starts the string or follows a blank, and trims. */
char *text_uncomment(char *string);

#endif
