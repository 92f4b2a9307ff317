/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the commands that read the configuration say about it. */
#ifndef CLI_CONFIG_REPORT_H
#define CLI_CONFIG_REPORT_H

#include "config/policy.h"

/*
 * Prints and frees the diagnostics of a reader that returned @error, and gives
 * the exit status that goes with it.
 */
int report_diagnostics(int error, struct diagnostics *diagnostics);

/* "3 users (1 super user), 2 projects", with no newline */
void print_policy_summary(const struct policy *policy, size_t nr_projects);

#endif
