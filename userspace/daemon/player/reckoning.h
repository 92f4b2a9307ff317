/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * No board tells its position, so the host works out between which bounds it
 * lies. They hold until the board comes to a wait, and part as the clocks drift.
 */
#ifndef DAEMON_PLAYER_RECKONING_H
#define DAEMON_PLAYER_RECKONING_H

#include "boards/schedule.h"

struct reckoning {
	/* The board began to play at @origin_ns between these two host times. */
	uint64_t before_ns;
	uint64_t after_ns;
	double origin_ns;
	/* The most by which the two clocks' rates differ, as a fraction */
	double drift;
};

/* The host's time. No time service steers it, so it drifts as a crystal does. */
uint64_t host_ns(void);

/* The host's times at which the board may be, and surely is, at @board_ns */
uint64_t reckon_earliest(const struct reckoning *reckoning, double board_ns);
uint64_t reckon_latest(const struct reckoning *reckoning, double board_ns);

/* How far the board surely has come by the host's time, and how far it may */
double reckon_least(const struct reckoning *reckoning, uint64_t time_ns);
double reckon_most(const struct reckoning *reckoning, uint64_t time_ns);

/* For how long, from @now_ns on, the board is surely inside the place */
uint64_t reckon_inside(const struct reckoning *reckoning,
		       const struct place *place, uint64_t now_ns);

#endif
