/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef BASE_REPLACE_FILE_H
#define BASE_REPLACE_FILE_H

#include <sys/types.h>
#include <sys/uio.h>

/*
 * Writes the @parts to a new file, and renames that to @path, so that a reader
 * finds the old contents or all the new. Returns 0, or -1 and errno.
 */
int replace_file(const char *path, mode_t mode, const struct iovec *parts,
		 int count);

#endif
