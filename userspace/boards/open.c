// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Chooses the driver. */
#include <stdlib.h>

#include "boards/board.h"

int board_open(struct board *board, uint64_t idle)
{
	board->driver = board->settings.backend == CONF_BACKEND_PRAWNDO ?
				&prawndo_driver :
				&pulseblaster_driver;
	if (board_code_init(&board->code, &board->settings, idle,
			    &board->cause))
		return -1;
	return board->driver->open(board);
}

void board_close(struct board *board)
{
	if (board->driver)
		board->driver->close(board);
	free(board->code.words);
	board->code.words = NULL;
}
