/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The files of a pulse program: its C source, and what is made from that. */
#ifndef PROGRAM_FILES_H
#define PROGRAM_FILES_H

#include <stdbool.h>

#define SOURCE_SUFFIX ".c"

/* By its name alone. Without the suffix, that names its executable. */
bool file_is_source(const char *path);
/* Whether it is a compiled program rather than text, whatever its mode. */
bool file_is_compiled(const char *path);

/* Both are false unless both files exist. */
bool file_is_newer(const char *path, const char *other);
/* Whether writing to one would destroy the other */
bool file_is_same(const char *path, const char *other);

#endif
