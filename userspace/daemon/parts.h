/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* All the daemon's parts together. */
#ifndef DAEMON_PARTS_H
#define DAEMON_PARTS_H

#include "daemon/daemon.h"

/* Logs a failure and returns its negative errno. Needs parts_stop() anyway. */
int parts_start(sd_event *loop);
void parts_configure(const struct conf *conf);
void parts_stop(void);

#endif
