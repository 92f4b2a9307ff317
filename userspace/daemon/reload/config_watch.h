/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Notices when the configuration, or a local account or group, is saved. */
#ifndef DAEMON_RELOAD_CONFIG_WATCH_H
#define DAEMON_RELOAD_CONFIG_WATCH_H

#include "daemon/sources.h"

/* @saved is called once the saving is over. Returns 0 or a negative errno. */
int config_watch_start(sd_event *loop, handler_fn *saved);
void config_watch_stop(void);

/* Differs after any change to the configuration's files. */
uint64_t config_watch_version(void);
/* Whether a save is under way, so that a call of @saved is still to come */
bool config_watch_pending(void);

#endif
