// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "frontend/loaded_trace.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "kmod/sequence/sequence.h"

#define MARK                                                                      \
	"the schedule that was loaded into the board, not a record of its pins: " \
	"times are before rounding to its clock, and leave out waits, pauses "    \
	"and lengthened delays"

struct loaded_trace {
	uint64_t idle;
	FILE *stream;
	struct spectrometer_state memory[SPECTROMETER_MAX_STORED];
};

struct loaded_trace *loaded_trace_new(uint64_t idle)
{
	struct loaded_trace *trace = calloc(1, sizeof(*trace));

	if (!trace)
		return NULL;
	trace->idle = idle;
	trace->stream = tmpfile();
	if (trace->stream)
		return trace;
	free(trace);
	return NULL;
}

void loaded_trace_free(struct loaded_trace *trace)
{
	if (trace)
		fclose(trace->stream);
	free(trace);
}

void loaded_trace_store(struct loaded_trace *trace, uint32_t address,
			const struct spectrometer_state *states, uint32_t count)
{
	if (trace)
		memcpy(trace->memory + address, states,
		       count * sizeof(*states));
}

void loaded_trace_stream(struct loaded_trace *trace,
			 const struct spectrometer_state *states,
			 uint32_t count)
{
	if (trace)
		fwrite(states, sizeof(*states), count, trace->stream);
}

static bool next_step(struct loaded_trace *trace, struct spm_stepper *stepper,
		      struct spm_step *step)
{
	struct spectrometer_state state;
	enum spm_stepped got;

	while ((got = spm_stepper_next(stepper, trace->memory, step)) ==
	       SPM_HUNGRY) {
		if (!fread(&state, sizeof(state), 1, trace->stream))
			break;
		spm_stepper_feed(stepper, &state);
	}
	return got == SPM_STEPPED;
}

int loaded_trace_write(struct loaded_trace *trace, struct vcd_writer *vcd,
		       uint64_t played_ns, bool *whole)
{
	struct spm_stepper stepper = { 0 };
	uint32_t left = LOADED_TRACE_STEPS;
	struct spm_step step;
	uint64_t ns = 0;

	*whole = true;
	if (ferror(trace->stream) || fseek(trace->stream, 0, SEEK_SET))
		return ENOSPC;
	while (ns < played_ns && next_step(trace, &stepper, &step)) {
		*whole = left--;
		if (!*whole)
			return -vcd_end(vcd, ns,
					"incomplete: the start of " MARK);
		if (step.duration_ns)
			vcd_edge(vcd, ns, step.outputs);
		ns += step.duration_ns;
	}
	vcd_edge(vcd, played_ns, trace->idle);
	return -vcd_end(vcd, played_ns, MARK);
}
