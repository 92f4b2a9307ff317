/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Which board the player has, kept for after the daemon's death. The files may
 * name another by then, since a run keeps its board through a reload.
 */
#ifndef DAEMON_PLAYER_LAST_BOARD_H
#define DAEMON_PLAYER_LAST_BOARD_H

#include "boards/code.h"

void last_board_save(const struct board_settings *settings);
/* Returns false if none is known. */
bool last_board_read(struct board_settings *settings);

#endif
