/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A board records no edges. So its trace is made from the states that it was
 * given, which wait in a temporary file until the run has ended.
 */
#ifndef FRONTEND_LOADED_TRACE_H
#define FRONTEND_LOADED_TRACE_H

#include <spectrometer/spectrometer.h>

#include "formats/vcd.h"

#define LOADED_TRACE_STEPS 10000000

struct loaded_trace;

/* NULL and errno on failure */
struct loaded_trace *loaded_trace_new(uint64_t idle);
void loaded_trace_free(struct loaded_trace *trace);

/* For what the module has taken. Both accept NULL. */
void loaded_trace_store(struct loaded_trace *trace, uint32_t address,
			const struct spectrometer_state *states,
			uint32_t count);
void loaded_trace_stream(struct loaded_trace *trace,
			 const struct spectrometer_state *states,
			 uint32_t count);

/* Writes the first @played_ns, and ends the dump. Returns 0 or an errno. */
int loaded_trace_write(struct loaded_trace *trace, struct vcd_writer *vcd,
		       uint64_t played_ns, bool *whole);

#endif
