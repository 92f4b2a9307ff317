/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_DEVICE_H
#define SPM_DEVICE_H

#include "instrument.h"

int spm_device_register(struct spm_instrument *inst);
void spm_device_unregister(void);

#endif
