// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <time.h>

#include "base/clock.h"
#include "base/units.h"

static uint64_t read_clock(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * NS_PER_SECOND + now.tv_nsec;
}

uint64_t monotonic_ns(void)
{
	return read_clock(CLOCK_MONOTONIC);
}

uint64_t wall_clock_ns(void)
{
	return read_clock(CLOCK_REALTIME);
}

uint64_t ns_since(uint64_t then)
{
	uint64_t now = monotonic_ns();

	return now > then ? now - then : 0;
}

uint64_t ns_until(uint64_t deadline)
{
	uint64_t now = monotonic_ns();

	return deadline > now ? deadline - now : 0;
}

static uint64_t scale(uint64_t value, uint64_t times, uint64_t over)
{
	return value / over * times + (value % over * times + over / 2) / over;
}

uint64_t real_time_of(uint64_t then, uint64_t then_real)
{
	uint64_t real = wall_clock_ns() - ns_since(then);

	/* Unless the clock has been stepped, every reading should agree. */
	if (real > then_real + NS_PER_SECOND ||
	    real + NS_PER_SECOND < then_real)
		return real;
	return then_real;
}

uint64_t ns_to_cycles(uint64_t ns, uint64_t clock_hz)
{
	return scale(ns, clock_hz, NS_PER_SECOND);
}

uint64_t cycles_to_ns(uint64_t cycles, uint64_t clock_hz)
{
	return scale(cycles, NS_PER_SECOND, clock_hz);
}
