/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_PERMISSION_H
#define SPM_PERMISSION_H

#include "ownership.h"

/* The number by which a call is looked up. */
#define SPM_NR(name) _IOC_NR(SPECTROMETER_IOC_##name)

/* Who makes a call, as found anew each time. */
struct spm_caller {
	/* The real uid, in the initial user namespace */
	uid_t uid;
	/* Has CAP_SYS_ADMIN there; only looked for where it matters */
	bool admin;
};

bool spm_permission_needs_admin(unsigned int call);

/* Takes the call's SPM_NR(). Returns 0, or the errno that says why not. */
int spm_permission_check(const struct spm_ownership *own,
			 struct spm_caller caller, unsigned int call);

#endif
