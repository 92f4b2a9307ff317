/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef DAEMON_RELOAD_RELOAD_H
#define DAEMON_RELOAD_RELOAD_H

/* Loads the configuration, once all parts have started. */
void reload_first(void);

#endif
