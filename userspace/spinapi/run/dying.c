// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "spinapi/run/dying.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define KILL_BIT (1ULL << (SIGKILL - 1))

static void read_field(const char *line, const char *name,
		       unsigned long long *value)
{
	if (!strncmp(line, name, strlen(name)))
		*value = strtoull(line + strlen(name), NULL, 16);
}

bool is_dying(pid_t pid)
{
	unsigned long long dumping = 0, own = 0, shared = 0;
	char path[32], line[128];
	FILE *status;

	snprintf(path, sizeof(path), "/proc/%d/status", pid);
	status = fopen(path, "re");
	if (!status)
		return false;
	while (fgets(line, sizeof(line), status)) {
		read_field(line, "CoreDumping:", &dumping);
		read_field(line, "SigPnd:", &own);
		read_field(line, "ShdPnd:", &shared);
	}
	fclose(status);
	/* A plain exit kills the other threads too, but leaves no shared signal. */
	return dumping || (shared && (own | shared) & KILL_BIT);
}
