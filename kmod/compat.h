/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Gives older kernels the newer names. The build defines each HAVE_* by
 * compiling a probe, because distributions backport interfaces.
 */
#ifndef SPM_COMPAT_H
#define SPM_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/mm.h>

#ifndef __uninitialized
#define __uninitialized
#endif

#ifndef HAVE_VM_FLAGS_SET
static inline void vm_flags_set(struct vm_area_struct *vma, vm_flags_t flags)
{
	vma->vm_flags |= flags;
}

static inline void vm_flags_clear(struct vm_area_struct *vma, vm_flags_t flags)
{
	vma->vm_flags &= ~flags;
}
#endif

#ifndef HAVE_HRTIMER_SETUP
static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*fn)(struct hrtimer *),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = fn;
}
#endif

#endif
