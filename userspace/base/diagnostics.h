/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What is wrong with a file: collected by readers, printed by their callers. */
#ifndef BASE_DIAGNOSTICS_H
#define BASE_DIAGNOSTICS_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

/* Of errors, and of warnings, this many are kept. The rest are only counted. */
#define DIAGNOSTICS_KEPT 25

enum severity {
	SEVERITY_WARNING,
	SEVERITY_ERROR,
};

struct diagnostic {
	enum severity severity;
	/* From 1; 0 if it concerns the whole file */
	unsigned int line;
	/* "FILE:LINE: cause" or "FILE:LINE: warning: cause", already escaped */
	char *message;
};

/* Start with all zeros. Wherever one is taken, NULL discards the messages. */
struct diagnostics {
	struct diagnostic items[2 * DIAGNOSTICS_KEPT];
	size_t count;
	size_t errors;
	size_t warnings;
};

/* @file may be NULL. Users' text may be passed as it is, however long. */
void diagnose(struct diagnostics *diagnostics, enum severity severity,
	      const char *file, unsigned int line, const char *format, ...)
	__attribute__((format(printf, 5, 6)));
void vdiagnose(struct diagnostics *diagnostics, enum severity severity,
	       const char *file, unsigned int line, const char *format,
	       va_list arguments) __attribute__((format(printf, 5, 0)));

/* The first error's message, or NULL. */
const char *diagnostics_first_error(const struct diagnostics *diagnostics);

/* One line each, and a count of those that were not kept. */
void diagnostics_print(const struct diagnostics *diagnostics, FILE *stream);

/* Leaves it empty, and fit for use again. */
void diagnostics_free(struct diagnostics *diagnostics);

#endif
