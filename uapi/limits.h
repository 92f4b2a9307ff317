/* SPDX-License-Identifier: (GPL-2.0 WITH Linux-syscall-note) OR MIT */
/* Every limit of the product. A later release may raise one, never lower it. */
#ifndef _UAPI_SPECTROMETER_LIMITS_H
#define _UAPI_SPECTROMETER_LIMITS_H

/* The policy */
#define SPECTROMETER_MAX_USERS 65536
#define SPECTROMETER_MAX_PROJECTS 65536
#define SPECTROMETER_MAX_MEMBERS 1048576
#define SPECTROMETER_MAX_THRESHOLDS 262144

/* An ownership */
#define SPECTROMETER_MAX_HOLDERS 4096
#define SPECTROMETER_MAX_WAITERS 1024
/* Beyond those, one place each for this many users who have none */
#define SPECTROMETER_SPARE_WAITERS 1024
#define SPECTROMETER_MAX_TAG 1024

/* A pulse program */
#define SPECTROMETER_MAX_LINES 64
#define SPECTROMETER_FIFO_STATES 65536
#define SPECTROMETER_MAX_STORED 32768
#define SPECTROMETER_MAX_DEPTH 8
#define SPECTROMETER_MAX_DURATION_NS (1ULL << 60)

/* The rules about lines: how many, the shortest window, the longest time */
#define SPECTROMETER_MAX_RULES 32
#define SPECTROMETER_MIN_WINDOW_NS 10000ULL
#define SPECTROMETER_MAX_RULE_NS 3600000000000ULL

/* What the kernel keeps for a reader that falls behind */
#define SPECTROMETER_TRACE_EDGES 65536
#define SPECTROMETER_KEPT_EVENTS 512
#define SPECTROMETER_MAX_KEPT_EVENTS 65536
#define SPECTROMETER_KEPT_REFUSALS 64
#define SPECTROMETER_KEPT_REFUSALS_PER_USER 8

/* How long a back end has to confirm that its outputs are idle */
#define SPECTROMETER_CONFIRM_SECONDS 5
/* From an abort to SIGTERM, and on to SIGKILL, while the result lies unread */
#define SPECTROMETER_COLLECT_SECONDS 5

/* A text file that user space reads */
#define SPECTROMETER_MAX_TEXT_BYTES (16 << 20)

#endif
