// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/suggest.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#define LONGEST_NAME 64

static bool alike(const char *a, const char *b)
{
	return !strncasecmp(a, b, 1);
}

/* Insertions, deletions, replacements and swaps; letter case is free. */
static size_t edits(const char *a, size_t a_length, const char *b,
		    size_t b_length)
{
	size_t rows[3][LONGEST_NAME + 1] = { 0 };

	for (size_t j = 0; j <= b_length; j++)
		rows[0][j] = j;
	for (size_t i = 1; i <= a_length; i++) {
		const size_t *above = rows[(i + 2) % 3];
		const size_t *two_above = rows[(i + 1) % 3];
		size_t *row = rows[i % 3];

		row[0] = i;
		for (size_t j = 1; j <= b_length; j++) {
			row[j] = MIN(above[j], row[j - 1]) + 1;
			row[j] = MIN(row[j], above[j - 1] + !alike(a + i - 1,
								   b + j - 1));
			if (i > 1 && j > 1 && alike(a + i - 1, b + j - 2) &&
			    alike(a + i - 2, b + j - 1))
				row[j] = MIN(row[j], two_above[j - 2] + 1);
		}
	}
	return rows[a_length % 3][b_length];
}

void suggestion_offer(struct suggestion *suggestion, const char *name)
{
	size_t typed_length = strnlen(suggestion->typed, LONGEST_NAME + 1);
	size_t length = strnlen(name, LONGEST_NAME + 1);
	size_t longer = MAX(typed_length, length);
	size_t allowed = MIN((longer + 1) / 3, 3);
	size_t distance;

	if (longer > LONGEST_NAME ||
	    longer - MIN(typed_length, length) > allowed)
		return;
	distance = edits(suggestion->typed, typed_length, name, length);
	if (distance > allowed ||
	    (suggestion->best && distance >= suggestion->distance))
		return;
	suggestion->best = name;
	suggestion->distance = distance;
}

const char *suggest_name(const char *typed, const char *const *names,
			 size_t count)
{
	struct suggestion suggestion = { .typed = typed };

	for (size_t i = 0; i < count; i++)
		if (names[i])
			suggestion_offer(&suggestion, names[i]);
	return suggestion.best;
}

char *suggestion_phrase(char *out, size_t size, const char *name)
{
	out[0] = '\0';
	if (name)
		snprintf(out, size, "; did you mean '%s'?", name);
	return out;
}
