/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The three files of the configuration, read as one and loaded into the kernel.
 * Nothing here prints. Failures return a negative errno, and leave their cause
 * in the diagnostics.
 */
#ifndef CONFIG_CONFIGURATION_H
#define CONFIG_CONFIGURATION_H

#include <spectrometer/client.h>

#include "config/policy.h"
#include "formats/conf.h"

struct configuration {
	struct conf conf;
	struct projects projects;
	struct policy policy;
	/*
	 * Of the resolved policy and the session settings: all that SET_POLICY
	 * loads. It equals the status's policy_digest while that is in force.
	 */
	uint64_t digest;
	/* For loaded_copy_save() */
	char *conf_copy;
	char *projects_copy;
};

/*
 * Reads and resolves the files in @directory; whoever will load them passes
 * CONF_DIRECTORY. @flags are POLICY_*. It may wait for the name service, and
 * may run in a thread while no other enumerates accounts or groups.
 *
 * EAGAIN: the name service is failing. Any other error is a file's fault. After
 * a failure @configuration holds the defaults and no users.
 */
int configuration_read(struct configuration *configuration,
		       const char *directory, unsigned int flags,
		       struct diagnostics *diagnostics);
void configuration_free(struct configuration *configuration);

/*
 * The argument of SET_BACKEND: gpiochipN is replaced by that chip's label.
 * False if the caller cannot learn it; the name then stays, and finds no chip.
 */
bool configuration_backend(const struct conf *conf,
			   struct spectrometer_backend_config *backend);
/* Likewise, the argument of SET_PROTECTION */
bool configuration_protection(const struct conf *conf,
			      struct spectrometer_protection *protection);
/* The status's backend_error in words. */
const char *configuration_backend_trouble(const struct conf *conf, int error);

/*
 * Apply the back end first, then the policy, even if the former failed. The
 * line rules and the interlock go with the back end. The policy is not loaded
 * unless the module has taken them, and an inhibition from before a reboot.
 *
 * EINPROGRESS: the back end has changed during a run; try again after it.
 * ENODEV: it is set, but unavailable; setting it again tries again. A board
 * gives no such error, since it is the daemon that attaches it afterwards.
 */
int configuration_apply_backend(const struct configuration *configuration,
				struct spectrometer *dev,
				struct diagnostics *diagnostics);
int configuration_apply_policy(const struct configuration *configuration,
			       struct spectrometer *dev,
			       struct diagnostics *diagnostics);

#endif
