// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/player/stream.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/clock.h"

/* Half of it is more than any board holds. */
#define WINDOW_STATES (2 * SPECTROMETER_FIFO_STATES)

uint32_t stream_room(const struct stream *stream)
{
	return WINDOW_STATES -
	       (stream->source.nr_streamed - stream->schedule.passed);
}

static int fetch(struct stream *stream, struct spectrometer *dev,
		 const struct spectrometer_order *order, uint32_t count,
		 const struct board_code *code)
{
	struct tree_source *source = &stream->source;
	struct tally origin = stream->schedule.origin;
	struct spectrometer_fetch request = {
		.run = order->run,
		.stored = (uintptr_t)source->stored,
		.nr_stored = order->nr_stored,
		.nr_streamed = count,
	};

	source->nr_streamed -= stream->schedule.passed;
	memmove(source->streamed, source->streamed + stream->schedule.passed,
		source->nr_streamed * sizeof(*source->streamed));
	schedule_free(&stream->schedule);

	request.streamed = (uintptr_t)(source->streamed + source->nr_streamed);
	if (spectrometer_player_fetch(dev, &request))
		return fail_because(code->cause, "cannot fetch the run: %m");
	source->nr_stored = order->nr_stored;
	source->nr_streamed += count;
	stream->fetched_ns = monotonic_ns();
	return schedule_build(&stream->schedule, *source, origin, code);
}

int stream_fill(struct stream *stream, struct spectrometer *dev,
		const struct spectrometer_order *order,
		const struct board_code *code, bool eager)
{
	struct tree_source *source = &stream->source;
	uint32_t count;

	if (stream->complete)
		return 0;
	if (!source->stored) {
		/* Pages that are never touched cost nothing. */
		source->stored = calloc(SPECTROMETER_MAX_STORED + WINDOW_STATES,
					sizeof(*source->stored));
		if (!source->stored)
			return fail_because(code->cause, "out of memory");
		source->streamed = source->stored + SPECTROMETER_MAX_STORED;
	}

	count = MIN(order->nr_streamed, stream_room(stream));
	if (!eager && stream_room(stream) < WINDOW_STATES / 2)
		count = 0;
	if (count && fetch(stream, dev, order, count, code))
		return -1;
	stream->complete = stream->schedule.tree.never_returns ||
			   (order->complete && count == order->nr_streamed);
	return 0;
}

void stream_free(struct stream *stream)
{
	schedule_free(&stream->schedule);
	free(stream->source.stored);
	*stream = (struct stream){ 0 };
}
