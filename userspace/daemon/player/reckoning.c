// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/player/reckoning.h"

#include <sys/param.h>
#include <time.h>

#include "base/units.h"

/* From the order to start until the first edge; a Pico must wake a core. */
#define START_NS (200 * NS_PER_US)
/* Centuries, with room for sums */
#define FURTHEST_NS 0x1p62

uint64_t host_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC_RAW, &now);
	return now.tv_sec * NS_PER_SECOND + now.tv_nsec;
}

static uint64_t host_span(const struct reckoning *reckoning, double board_ns,
			  double rate)
{
	double ns = (board_ns - reckoning->origin_ns) * rate;

	return ns > 0 ? MIN(ns, FURTHEST_NS) : 0;
}

uint64_t reckon_earliest(const struct reckoning *reckoning, double board_ns)
{
	return reckoning->before_ns +
	       host_span(reckoning, board_ns, 1 - reckoning->drift);
}

uint64_t reckon_latest(const struct reckoning *reckoning, double board_ns)
{
	return reckoning->after_ns + START_NS +
	       host_span(reckoning, board_ns, 1 + reckoning->drift);
}

static double position(const struct reckoning *reckoning, uint64_t start_ns,
		       uint64_t time_ns, double rate)
{
	return reckoning->origin_ns +
	       (double)(MAX(time_ns, start_ns) - start_ns) / rate;
}

double reckon_least(const struct reckoning *reckoning, uint64_t time_ns)
{
	return position(reckoning, reckoning->after_ns + START_NS, time_ns,
			1 + reckoning->drift);
}

double reckon_most(const struct reckoning *reckoning, uint64_t time_ns)
{
	return position(reckoning, reckoning->before_ns, time_ns,
			1 - reckoning->drift);
}

uint64_t reckon_inside(const struct reckoning *reckoning,
		       const struct place *place, uint64_t now_ns)
{
	uint64_t enters_ns = reckon_latest(reckoning, place->start.board_ns);
	uint64_t leaves_ns = reckon_earliest(reckoning, place->end.board_ns);

	enters_ns = MAX(enters_ns, now_ns);
	return leaves_ns > enters_ns ? leaves_ns - enters_ns : 0;
}
