/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Commands read line names and projects from the files themselves. A copy of
 * each file as it was loaded keeps them working while it has a mistake.
 */
#ifndef CONFIG_LOADED_COPY_H
#define CONFIG_LOADED_COPY_H

#include "base/text.h"

/*
 * Call it before the text is parsed, which cuts it up. NULL for a file that not
 * everyone may read, or if memory has run out. free() it.
 */
char *loaded_copy_take(const struct text *text);

/* For NULL, or on failure, it removes the old copy: none beats a stale one. */
void loaded_copy_save(const char *file, const char *copy);

#endif
