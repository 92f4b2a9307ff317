/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Whether the calling process, and so its run, would outlive a logoff. */
#ifndef FRONTEND_LOGOFF_H
#define FRONTEND_LOGOFF_H

/* Prints a warning with its cure if systemd would end the process. */
void logoff_warn(const char *speaker);

#endif
