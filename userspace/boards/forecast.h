/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef BOARDS_FORECAST_H
#define BOARDS_FORECAST_H

#include "program/program.h"

/*
 * If the configured back end is a board that cannot take the program at once,
 * adds a warning that says what will happen. @flags are the run's
 * SPECTROMETER_BEGIN_*.
 */
void board_forecast(const struct program *program, uint32_t flags,
		    const char *path, const struct conf *conf,
		    struct diagnostics *diagnostics);

#endif
