/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The part of a run that has been fetched and is still to be played. */
#ifndef DAEMON_PLAYER_STREAM_H
#define DAEMON_PLAYER_STREAM_H

#include <spectrometer/client.h>

#include "boards/schedule.h"

/* All zero, it is empty. Its size is fixed, however long the run. */
struct stream {
	struct schedule schedule;
	struct tree_source source;
	/* The program ends where the schedule does. */
	bool complete;
	/* When states last came */
	uint64_t fetched_ns;
};

/*
 * Drops what has been passed, and fetches what the order offers. Unless @eager,
 * it does so only once it has run low.
 */
int stream_fill(struct stream *stream, struct spectrometer *dev,
		const struct spectrometer_order *order,
		const struct board_code *code, bool eager);
/* How many more states it could take */
uint32_t stream_room(const struct stream *stream);
void stream_free(struct stream *stream);

#endif
