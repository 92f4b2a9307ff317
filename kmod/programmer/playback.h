/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_PLAYBACK_H
#define SPM_PLAYBACK_H

#include "requests.h"

/* All of these take the instrument's lock as held. */

/*
 * Plays a bounded number of the steps that are due. On a back end with real
 * lines it stops at an edge, which the caller is to drive. Returns the time
 * that this edge was due, or 0 if there is none.
 */
u64 spm_playback_advance(struct spm_programmer *prog, u64 now);
/* When to advance next, or SPM_NEVER. */
u64 spm_playback_due(const struct spm_programmer *prog);
/* An edge has come this late. */
void spm_playback_note_lateness(struct spm_programmer *prog, u64 late_ns,
				u64 now);

#endif
