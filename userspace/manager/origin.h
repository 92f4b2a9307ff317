/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Where a user's run was started, so that a later Manager can pick it up. */
#ifndef MANAGER_ORIGIN_H
#define MANAGER_ORIGIN_H

#include <limits.h>

#include "frontend/snapshot.h"

struct origin {
	/* The run's working directory, and its program as seen from there */
	char folder[PATH_MAX];
	char program[PATH_MAX];
	/* Of the log that it writes to */
	char log_folder[PATH_MAX];
};

/* Leaves alone whatever it cannot find out, as when @uid has no run. */
void origin_find(struct origin *origin, const struct snapshot *snapshot,
		 uint32_t uid);

#endif
