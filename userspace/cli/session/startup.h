/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef CLI_SESSION_STARTUP_H
#define CLI_SESSION_STARTUP_H

#include "cli/session/overseer.h"

/* Runs the plan and then @command as a tree; returns the exit status. */
int startup_run(const struct overseer_plan *plan, char *const *command);

#endif
