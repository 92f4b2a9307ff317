/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A parameter with several values: a list, a range, or a file of them. */
#ifndef FORMATS_VALUE_LIST_H
#define FORMATS_VALUE_LIST_H

#include "base/text.h"

#define VALUE_LIST_MAX 1000000
#define VALUE_LIST_CAUSE_SIZE 768

enum value_kind {
	/* In seconds */
	VALUE_TIME,
	/* Plain, or a frequency in hertz */
	VALUE_NUMBER,
	NR_VALUE_KINDS,
};

/* All zero, it is empty. free() its values. */
struct value_list {
	double *values;
	size_t count;
};

/* Reads a decimal point whatever locale the program has chosen. */
bool parse_real(const char *string, double *number);
/* That, or a frequency. Returns NULL or the cause, as in base/units.h. */
const char *parse_number(const char *string, double *number);

/*
 * "1 ms, 10 ms", "1 ms to 1 s, 8 points", "1 ms to 1 s, 8 log points" or
 * "@FILE". Returns 0, or -1 with an empty @list and a @cause that is worded to
 * follow the quoted string.
 */
int value_list_parse(struct value_list *list, const char *string,
		     enum value_kind kind, char cause[VALUE_LIST_CAUSE_SIZE]);
/* The file, with one value a line. Fails as in base/text.h. */
int value_list_parse_file(struct value_list *list, struct text *text,
			  enum value_kind kind);

#endif
