/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A session's processes. */
#ifndef CLI_SESSION_TREE_H
#define CLI_SESSION_TREE_H

#include <signal.h>
#include <stdbool.h>

/* What the start-up sends to its parent just before it runs the command */
#define TREE_READY_SIGNAL SIGRTMAX

/*
 * Runs @words, and returns their exit status once every descendant has exited.
 * If they @report_ready and yet end without doing so, it fails at once.
 */
int tree_run(char *const *words, bool report_ready);

#endif
