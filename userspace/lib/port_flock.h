/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* flock() on a port's node, which picocom and pyserial use for a lock. */
#ifndef LIB_PORT_FLOCK_H
#define LIB_PORT_FLOCK_H

#include <spectrometer/portlock.h>
#include <stdbool.h>

/* Returns the descriptor that holds the lock, or -errno; -EBUSY: it is taken. */
int port_flock_take(const char *port);
/* Fills @holder if a process has the lock. It does not open the port. */
bool port_flock_find(const char *port,
		     struct spectrometer_portlock_holder *holder);

#endif
