/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef BASE_PLURAL_H
#define BASE_PLURAL_H

#include <stdint.h>

/* The ending of a noun, as in printf("%d scan%s", scans, plural(scans)) */
static inline const char *plural(uint64_t count)
{
	return count == 1 ? "" : "s";
}

#endif
