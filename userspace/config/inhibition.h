/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Carries an inhibition over a reboot. Root and each super user have a file in
 * which to note the module's state, so the command needs no daemon to do so.
 * The newest note counts. Each call returns 0 or a negative errno.
 */
#ifndef CONFIG_INHIBITION_H
#define CONFIG_INHIBITION_H

#include <spectrometer/client.h>

#include "config/policy.h"
#include "records/database.h"

#define INHIBITION_DIRECTORY RECORDS_DIRECTORY "/inhibition"

/* For root: imposes what the last load of a module that is new ended with. */
int inhibition_restore(struct spectrometer *dev);
/* Notes the present state. Root restores first, or the old state is lost. */
int inhibition_save(struct spectrometer *dev);
/* For root, after saving: gives each super user a file, and nobody else. */
int inhibition_entrust(const struct policy *policy);

#endif
