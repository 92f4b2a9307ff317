/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Keeps session handles unique across reboots. */
#ifndef RECORDS_HANDLES_H
#define RECORDS_HANDLES_H

#include <stdint.h>

/*
 * The session_next of a policy with this range, given the records at @path
 * (RECORDS_PATH): the handle after the highest that is used or, if that is the
 * range's last, the start of the longest unused stretch. 0, which leaves the
 * choice to the kernel, if there is none or the records cannot be read. Prints
 * and creates nothing.
 */
uint64_t records_next_handle(const char *path, uint64_t first, uint64_t last);

#endif
