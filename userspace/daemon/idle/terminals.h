/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef DAEMON_IDLE_TERMINALS_H
#define DAEMON_IDLE_TERMINALS_H

#include <sys/types.h>

/* Shows a line on each terminal that controls a process of that user. */
void terminals_tell(uid_t uid, const char *line);

#endif
