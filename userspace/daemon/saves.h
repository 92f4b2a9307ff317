/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Notices when the configuration, or a local account or group, is saved. */
#ifndef DAEMON_SAVES_H
#define DAEMON_SAVES_H

#include "daemon/sources.h"

/* @saved is called once the saving is over. Returns 0 or a negative errno. */
int saves_start(sd_event *loop, handler_fn *saved);
void saves_stop(void);

/* Differs after any change to the configuration's files. */
uint64_t saves_version(void);
/* Whether a save is under way, so that a call of @saved is still to come */
bool saves_pending(void);

#endif
