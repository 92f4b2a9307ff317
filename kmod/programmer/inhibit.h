/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_INHIBIT_H
#define SPM_INHIBIT_H

#include "programmer.h"

/* All of these take the instrument's lock as held. */

/* Takes a valid argument of INHIBIT that has flags, and aborts any run. */
void spm_inhibit_impose(struct spm_programmer *prog,
			const struct spectrometer_inhibit *wish,
			struct spm_act act);
int spm_inhibit_clear(struct spm_programmer *prog, struct spm_act act);

/* The interlock's input is active (1), is not (0), or gives this error. */
void spm_inhibit_sense(struct spm_programmer *prog, int level, u64 now);

#endif
