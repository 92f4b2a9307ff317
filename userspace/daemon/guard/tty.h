/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef DAEMON_GUARD_TTY_H
#define DAEMON_GUARD_TTY_H

#include <stdbool.h>
#include <sys/types.h>

/* Tells without opening it, which might disturb another kind of device. */
bool device_is_tty(dev_t device);
/* Cuts off every descriptor. @node is O_PATH. Returns 0 or -errno. */
int tty_hang_up(int node);

#endif
