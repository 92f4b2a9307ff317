/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_PLAYER_H
#define SPM_PLAYER_H

#include "instrument.h"

int spm_player_start(struct spm_instrument *inst);
void spm_player_stop(struct spm_instrument *inst);

#endif
