// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Which board the configuration asks for, and with what settings. */
#include <stdio.h>
#include <string.h>

#include "boards/prawndo/code.h"
#include "boards/pulseblaster/code.h"
#include "formats/conf.h"

const struct board_coder *board_coder_of(enum conf_backend backend)
{
	if (backend == CONF_BACKEND_PULSEBLASTER)
		return &pulseblaster_coder;
	return backend == CONF_BACKEND_PRAWNDO ? &prawndo_coder : NULL;
}

void board_settings_from(struct board_settings *settings,
			 const struct conf *conf)
{
	memset(settings, 0, sizeof(*settings));
	settings->backend = conf->backend;
	settings->coder = board_coder_of(conf->backend);
	settings->drift_ppm = conf->board.drift_ppm;
	settings->watchdog_ns = conf->board.watchdog_ns;
	if (conf->backend == CONF_BACKEND_PULSEBLASTER) {
		uint64_t memory = conf->pulseblaster.memory;

		snprintf(settings->path, PATH_MAX, "%s",
			 conf->pulseblaster.library);
		settings->clock_hz = conf->pulseblaster.clock_hz;
		settings->number = conf->pulseblaster.board;
		/* No board has more, and the checker takes no more. */
		settings->memory = memory < SPECTROMETER_MAX_STORED ?
					   memory :
					   SPECTROMETER_MAX_STORED;
		settings->shortest_cycles = conf->pulseblaster.shortest_cycles;
		settings->short_pulses = conf->pulseblaster.short_pulses;
	} else if (conf->backend == CONF_BACKEND_PRAWNDO) {
		settings->memory = PRAWN_MAX_WORDS;
		snprintf(settings->path, PATH_MAX, "%s", conf->prawndo.port);
		settings->clock_hz = conf->prawndo.clock_hz;
		settings->external_clock = conf->prawndo.clock_source ==
					   CONF_CLOCK_EXTERNAL;
		settings->lock_style =
			(enum spectrometer_portlock_style)conf->lock.style;
		snprintf(settings->lock_directory, PATH_MAX, "%s",
			 conf->lock.directory);
	}
}
