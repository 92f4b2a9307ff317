// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The work between scans. The thread that feeds the run does it too, so a
 * program needs no locks. In return that thread sleeps only here, where it also
 * hears of gates.
 */
#include <errno.h>
#include <poll.h>
#include <sys/param.h>

#include "frontend/foreground_parts.h"

void gates_note_written(struct gates *gates,
			const struct spectrometer_state *states, uint32_t count)
{
	for (uint32_t i = 0; gates->work && i < count; i++)
		if (states[i].flags & SPECTROMETER_STATE_GATE)
			gates->written += states[i].count ?: 1;
}

/* Only the mapping is read while the run lasts, which takes no system call. */
static uint64_t count_begun(const struct gates *gates)
{
	struct spectrometer_run_info run;

	spectrometer_read_status(gates->dev, &run,
				 offsetof(struct spectrometer_status, run),
				 sizeof(run));
	if (run.id != gates->run && spectrometer_run_get_info(gates->dev, &run))
		return gates->served;
	return run.gates;
}

static void open_served(struct gates *gates, bool fed)
{
	/* A whole scan must lie behind a gate, or opening it risks an underrun. */
	uint64_t safe = fed ? gates->served :
			      MIN(gates->served, MAX(gates->written, 1) - 1);

	if (safe > gates->opened &&
	    !spectrometer_run_open_gate(gates->dev, safe))
		gates->opened = safe;
}

void gates_serve(struct gates *gates, bool fed)
{
	uint64_t begun;

	if (!gates->work)
		return;
	open_served(gates, fed);
	for (begun = count_begun(gates); gates->served < begun;) {
		signals_lend(gates->run, true);
		gates->work(gates->served++);
		signals_lend(gates->run, false);
		open_served(gates, fed);
	}
}

short gates_await(struct gates *gates, short events)
{
	struct pollfd device = {
		.fd = spectrometer_fd(gates->dev),
		.events = events | POLLPRI | (gates->work ? POLLWRBAND : 0),
	};

	gates_serve(gates, true);
	if (poll(&device, 1, -1) < 0)
		return errno == EINTR ? 0 : POLLERR;
	if (device.revents & POLLPRI)
		gates_serve(gates, true);
	return (short)(device.revents & ~POLLWRBAND);
}
