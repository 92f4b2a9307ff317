/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef FRONTEND_DAEMON_PID_H
#define FRONTEND_DAEMON_PID_H

#include <sys/types.h>

#include "formats/conf.h"

/* The daemon has this file locked for writing while it lives. */
#define DAEMON_PID_FILE RUN_DIRECTORY "/spectrometerd.pid"

/*
 * The PID of the running spectrometerd, 0 if it is outside the caller's PID
 * namespace, or -1 if it is down. Anyone may ask.
 */
pid_t daemon_pid(void);

#endif
