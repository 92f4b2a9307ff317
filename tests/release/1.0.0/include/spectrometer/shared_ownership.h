/* SPDX-License-Identifier: (GPL-2.0 WITH Linux-syscall-note) OR MIT */
/* What legacy readers find in a read-only mapping of the device at offset 0. */
#ifndef _UAPI_SPECTROMETER_SHARED_OWNERSHIP_H
#define _UAPI_SPECTROMETER_SHARED_OWNERSHIP_H

#include <linux/types.h>

/* A site may choose others when it builds; the module's must be the same. */
/* The module is built with the sizes in this file, where a site has one. */
#ifdef __has_include
#if __has_include("/etc/spectrometer/sizes.h")
#include "/etc/spectrometer/sizes.h"
#endif
#endif

#ifndef PROC_TABLE_SIZE
#define PROC_TABLE_SIZE 32
#endif
#ifndef MAX_STRING
#define MAX_STRING 64
#endif

/* 32-bit programs get the 64-bit layout, whatever their own time_t is. */
#if defined(__KERNEL__) || !defined(__LP64__)
#define SHARED_OWNERSHIP_TIME __s64 __attribute__((aligned(8)))
#else
#include <time.h>
#define SHARED_OWNERSHIP_TIME time_t
#endif

/**
 * struct shared_ownership_tag - who owns the instrument
 * @UID: the owner; after release the last owner; -1 before the first
 * @proc: "/proc/PID" of each holder, in the initial PID namespace; "" if free
 * @owned: when ownership began; 0 when unowned
 * @connected: equal to @owned while a holder lives, else 0
 */
struct shared_ownership_tag {
	__u32 UID;
	char proc[PROC_TABLE_SIZE][MAX_STRING];
	SHARED_OWNERSHIP_TIME owned;
	SHARED_OWNERSHIP_TIME connected;
};

#ifndef __KERNEL__
typedef struct shared_ownership_tag SHARED_OWNERSHIP;
#endif

#endif
