/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_PROCESS_H
#define SPM_PROCESS_H

#include <linux/types.h>

#include "../../uapi/spectrometer.h"

struct pid;

/* Returns a counted reference to the thread group of the caller's parent. */
struct pid *spm_process_get_parent(void);

/*
 * Returns 0 if @parent is still the caller's parent and may hold for it,
 * -ECHILD if it may have adopted the caller, -EXDEV if it is another user's.
 */
int spm_process_vet_parent(struct pid *parent);

/* Never sleeps. A process that has gone has an empty name. */
void spm_process_name(struct pid *pid, char name[SPECTROMETER_COMMAND_SIZE]);

/* For a process that is exiting: whether its status is 0. */
bool spm_process_succeeded(struct pid *pid);

/* Whether it is bound to exit: killed, say, or dumping core. */
bool spm_process_is_dying(struct pid *pid);

/* Whether that is the process's real uid now. */
bool spm_process_is_of(struct pid *pid, uid_t uid);

#endif
