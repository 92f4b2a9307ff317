/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The external back end's player: it takes the module's orders to a board, and
 * the board's progress back. Its calls block, so they have a thread to
 * themselves.
 */
#ifndef DAEMON_PLAYER_PLAYER_H
#define DAEMON_PLAYER_PLAYER_H

#include "daemon/player/run.h"

struct player {
	struct board board;
	/* Its device is attached, with the board open; or else it is NULL. */
	struct run run;
	/* When to check an idle board next, or to try a missing one again */
	uint64_t due_ns;
	/* The last trouble in the log, which is not repeated */
	struct cause logged;
};

/* Does what is due. Returns the nanoseconds until more is. */
uint64_t player_serve(struct player *player);

/* Ends any run with that explanation, and lets go of the module and the board. */
void player_leave(struct player *player, const char *why);

/* For when there is no daemon: makes the board idle, and tells the module. */
int player_make_idle(const struct board_settings *settings);

#endif
