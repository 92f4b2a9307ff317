/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* CLOCK_MONOTONIC, which the module's times are on. */
#ifndef BASE_CLOCK_H
#define BASE_CLOCK_H

#include <stdint.h>

uint64_t monotonic_ns(void);
/* CLOCK_REALTIME, to say when something happened */
uint64_t wall_clock_ns(void);
/* Neither is ever negative. */
uint64_t ns_since(uint64_t then);
uint64_t ns_until(uint64_t deadline);
/* A moment that was noted on both clocks, as the wall clock now has it. */
uint64_t real_time_of(uint64_t then, uint64_t then_real);

/* Both go to the nearest, halves up. The clock is at most 1 GHz. */
uint64_t ns_to_cycles(uint64_t ns, uint64_t clock_hz);
uint64_t cycles_to_ns(uint64_t cycles, uint64_t clock_hz);

#endif
