/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The external back end's player: it takes the module's orders to a board, and
 * the board's progress back. Its calls block, so they have a thread to
 * themselves.
 */
#ifndef DAEMON_PLAYER_PLAYER_H
#define DAEMON_PLAYER_PLAYER_H

#include <spectrometer/client.h>

#include "boards/board.h"

struct player_run {
	/* 0 for none */
	uint64_t id;
	/* The subprograms, then the stream */
	struct spectrometer_state *states;
	struct tree tree;
	uint64_t triggers;
	/* The board tells no position, so it is reckoned by the host's clock. */
	uint64_t played_ns;
	enum board_state state;
	uint64_t polled_ns;
	/* When it was started or last triggered */
	uint64_t released_ns;
};

struct player {
	struct board board;
	/* Attached, with the board open; or else NULL */
	struct spectrometer *dev;
	struct player_run run;
	/* When to check an idle board next, or to try a missing one again */
	uint64_t due_ns;
	/* The last trouble in the log, which is not repeated */
	struct cause logged;
};

/* Does what is due. Returns the milliseconds until more is, or -1 for never. */
int player_serve(struct player *player);

/* Ends any run with that explanation, and lets go of the module and the board. */
void player_leave(struct player *player, const char *why);

#endif
