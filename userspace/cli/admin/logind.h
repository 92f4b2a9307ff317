/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Whether systemd-logind ends a user's processes when they log off. */
#ifndef CLI_ADMIN_LOGIND_H
#define CLI_ADMIN_LOGIND_H

#include <limits.h>
#include <stdbool.h>

#define LOGIND_PLACE_SIZE (PATH_MAX + 16)

/* If it does, @place is where that is set: "FILE:LINE", or words. */
bool logind_kills_processes(char place[LOGIND_PLACE_SIZE]);

#endif
