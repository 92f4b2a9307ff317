/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Names of accounts and groups, which a directory service may give blanks. */
#ifndef FORMATS_QUOTED_NAME_H
#define FORMATS_QUOTED_NAME_H

#include <stdbool.h>

/* Whether @name starts with a quote, or has one after its leading '@' or '!' */
bool name_is_quoted(const char *name);

/*
 * Takes the quotes off such a name, which then ends in a NUL. Returns the text
 * after the closing quote, or NULL, changing nothing, if there is none.
 */
char *name_unquote(char *name);

#endif
