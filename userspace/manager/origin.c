// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "manager/log.h"
#include "manager/origin.h"
#include "program/files.h"

static bool resolve(char out[PATH_MAX], pid_t pid, const char *name)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "/proc/%d/%s", pid, name);
	return realpath(path, out);
}

static void find_log(struct origin *origin, pid_t pid)
{
	char path[PATH_MAX];

	if (resolve(path, pid, "fd/2") && !strcmp(basename(path), LOG_FILE))
		snprintf(origin->log_folder, PATH_MAX, "%.*s",
			 (int)(basename(path) - path), path);
}

/* A compiled program's run has its name, and a .pb file's the path as typed. */
static void find_program(struct origin *origin, pid_t pid, const char *name)
{
	char path[PATH_MAX], beside[PATH_MAX + SPECTROMETER_NAME_SIZE];

	snprintf(beside, sizeof(beside), "%s/%s",
		 name[0] == '/' ? "" : origin->folder, name);
	if (resolve(path, pid, "exe") && !strcmp(basename(path), name))
		snprintf(origin->program, PATH_MAX, "%s",
			 file_is_same(path, beside) ? name : path);
	else if (!access(beside, R_OK))
		snprintf(origin->program, PATH_MAX, "%s", name);
}

void origin_find(struct origin *origin, const struct snapshot *snapshot,
		 uint32_t uid)
{
	for (int i = 0; i < snapshot->holders.count; i++) {
		const struct spectrometer_process *holder =
			&snapshot->holders.items[i];

		if (holder->uid != uid ||
		    !(holder->flags & SPECTROMETER_PROCESS_RUNS))
			continue;
		find_log(origin, holder->pid);
		if (resolve(origin->folder, holder->pid, "cwd"))
			find_program(origin, holder->pid,
				     snapshot->status.run.name);
	}
}
