/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_IOCTL_H
#define SPM_IOCTL_H

struct file;

long spm_ioctl(struct file *file, unsigned int cmd, unsigned long arg);

#endif
