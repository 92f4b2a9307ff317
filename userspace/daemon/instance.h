/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef DAEMON_INSTANCE_H
#define DAEMON_INSTANCE_H

/* Makes this the only daemon until it exits, or logs why not and returns -1. */
int instance_claim(void);
/* Makes daemon_pid() name this process. Logs a failure and returns -1. */
int instance_announce(void);
void instance_withdraw(void);

#endif
