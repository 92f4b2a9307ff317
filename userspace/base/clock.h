/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* CLOCK_MONOTONIC, which the module's times are on. */
#ifndef BASE_CLOCK_H
#define BASE_CLOCK_H

#include <stdint.h>

uint64_t monotonic_ns(void);
/* Neither is ever negative. */
uint64_t ns_since(uint64_t then);
uint64_t ns_until(uint64_t deadline);

#endif
