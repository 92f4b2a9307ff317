/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef DAEMON_NOTIFY_HOOK_H
#define DAEMON_NOTIFY_HOOK_H

#include <limits.h>
#include <stdatomic.h>
#include <stdint.h>

struct hook {
	/* "" for none */
	char program[PATH_MAX];
	char user[LOGIN_NAME_MAX];
	uint64_t limit_ns;
};

/*
 * Runs it with @input, until it exits, its time is up or @cancelled is set.
 * Whatever goes wrong is logged.
 */
void hook_run(const struct hook *hook, const char *input,
	      const atomic_bool *cancelled);

#endif
