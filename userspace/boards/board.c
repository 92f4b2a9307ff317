// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "boards/board.h"

#include <inttypes.h>

#include "base/clock.h"

int board_make_idle(struct board *board)
{
	uint64_t began_ns = monotonic_ns();

	if (board->driver->make_idle(board))
		return -1;
	board->idling_ns = ns_since(began_ns);
	return 0;
}

int board_check_idle_word(struct board *board)
{
	if (!(board->code.idle & ~board->abilities.lines))
		return 0;
	return fail_because(&board->cause,
			    "the idle word 0x%" PRIx64
			    " has lines that the board lacks",
			    board->code.idle);
}

int board_check_wanted(struct board *board)
{
	if (board->called_off && board->called_off(board))
		return fail_because(&board->cause, "the load was called off");
	return 0;
}
