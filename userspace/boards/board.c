// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "boards/board.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "base/units.h"
#include "boards/score.h"

int fail_because(struct cause *cause, const char *format, ...)
{
	/* Apart, so that the old cause can be an argument. */
	struct cause new_cause;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(new_cause.text, sizeof(new_cause.text), format, arguments);
	va_end(arguments);
	*cause = new_cause;
	return -1;
}

static uint64_t scale(uint64_t value, uint64_t times, uint64_t over)
{
	return value / over * times + (value % over * times + over / 2) / over;
}

uint64_t ns_to_cycles(uint64_t ns, uint64_t clock_hz)
{
	return scale(ns, clock_hz, NS_PER_SECOND);
}

uint64_t cycles_to_ns(uint64_t cycles, uint64_t clock_hz)
{
	return scale(cycles, NS_PER_SECOND, clock_hz);
}

int board_compile(struct board *board, const struct score *score,
		  const struct spectrometer_backend_config *config,
		  bool triggered)
{
	const struct board_driver *driver = board->settings.driver;
	uint64_t clock_hz = driver->rounds_states ? board->settings.clock_hz :
						    0;

	if (score_check_limits(score, config, clock_hz, &board->cause))
		return -1;
	return driver->compile(board, score, triggered);
}

int board_check_idle_word(struct board *board)
{
	if (!(board->idle & ~board->abilities.lines))
		return 0;
	return fail_because(&board->cause,
			    "the idle word 0x%" PRIx64
			    " has lines that the board lacks",
			    board->idle);
}

int board_check_wanted(struct board *board)
{
	if (board->called_off && board->called_off(board))
		return fail_because(&board->cause, "the load was called off");
	return 0;
}
