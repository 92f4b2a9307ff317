/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SPINAPI_RUN_DYING_H
#define SPINAPI_RUN_DYING_H

#include <stdbool.h>
#include <sys/types.h>

/* Whether it is dumping core, or has been killed and has yet to exit. */
bool is_dying(pid_t pid);

#endif
