/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_HARDWARE_H
#define SPM_HARDWARE_H

#include "instrument.h"

void spm_hardware_init(struct spm_instrument *inst, struct device *device);

/*
 * Closes the back end in use and opens this one, for @uid. Returns -EINPROGRESS
 * during a run. Takes no lock as held.
 */
int spm_hardware_replace(struct spm_instrument *inst,
			 const struct spm_backend_ops *ops,
			 const struct spectrometer_backend_config *config,
			 uid_t uid);
/* Under backend_lock: watches this interlock instead of the one in use. */
void spm_hardware_rewire(struct spm_instrument *inst,
			 const struct spectrometer_interlock *config);
/* Once nothing else can reach the instrument. */
void spm_hardware_close(struct spm_instrument *inst);

#endif
