/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Making the kernel's allocations and copies fail, on the debug kernel. */
#ifndef ABI_INJECTION_H
#define ABI_INJECTION_H

#include "actor.h"

/* False on a kernel that cannot. */
bool enable_injection(void);

/* A call whose @nth allocation or copy fails, if it makes that many. */
long call_failing(struct actor *actor, unsigned int number,
		  const void *argument, unsigned int nth, bool *injected);
/* Likewise an open() of the device, by the calling process. */
long open_failing(unsigned int nth, bool *injected);

#endif
