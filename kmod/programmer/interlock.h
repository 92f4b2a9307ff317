/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_INTERLOCK_H
#define SPM_INTERLOCK_H

#include "backend.h"

struct spm_interlock;

bool spm_interlock_is_valid(const struct spectrometer_interlock *config);

/*
 * These may sleep, and take backend_lock as held: gpiolib looks in only one of a
 * device's lookup tables. Opening reports the first reading, or returns an
 * ERR_PTR() and reports nothing. Closing takes NULL.
 */
struct spm_interlock *
spm_interlock_open(const struct spectrometer_interlock *config,
		   struct spm_backend_host *host);
void spm_interlock_read(struct spm_interlock *interlock);
void spm_interlock_close(struct spm_interlock *interlock);

#endif
