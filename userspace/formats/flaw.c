// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "formats/flaw.h"

#include <stdio.h>

#include "base/units.h"

const struct spectrometer_abilities any_backend = {
	.lines = ~0ULL,
	.shortest_ns = 1,
	.features = SPM_CAN_EVERYTHING,
};

_Static_assert(SPECTROMETER_MAX_DEPTH == 8, "the causes name the depth");

static const char *const causes[] = {
	[SPM_FLAW_NONE] = "there is no flaw",
	[SPM_FLAW_MALFORMED] = "the state is malformed",
	[SPM_FLAW_DURATION] = "a state must last from 1 ns to 36 years",
	[SPM_FLAW_STROBE] =
		"a strobe needs lines, and must be shorter than its state",
	[SPM_FLAW_LOOP_COUNT] = "a loop must play at least once",
	[SPM_FLAW_TARGET] = "the target is outside the program",
	[SPM_FLAW_RUNS_OFF_END] = "nothing follows the last state",
	[SPM_FLAW_STRAY_END_LOOP] =
		"this END_LOOP is reached while its LOOP is not the innermost; look for a jump into or out of a loop",
	[SPM_FLAW_RETURN_IN_LOOP] =
		"RTS is reached inside a loop that has not ended",
	[SPM_FLAW_LOOPS_TOO_DEEP] =
		"loops nest more than 8 deep, or a loop is entered again before it has ended",
	[SPM_FLAW_CALLS_TOO_DEEP] =
		"calls nest more than 8 deep, or a routine is called again before it has returned",
};

static uint64_t shortest_part(const struct spectrometer_state *state)
{
	uint64_t rest = state->duration_ns - state->strobe_ns;

	return state->strobe && state->strobe_ns < rest ? state->strobe_ns :
							  rest;
}

char *flaw_describe(char out[FLAW_TEXT_SIZE], enum spm_flaw flaw,
		    const struct spectrometer_state *state,
		    const struct spectrometer_abilities *can)
{
	uint64_t missing = (state->outputs | state->strobe) & ~can->lines;

	switch (flaw) {
	case SPM_FLAW_NO_SUCH_LINE:
		snprintf(out, FLAW_TEXT_SIZE,
			 "the back end (%s) has no line %d", can->name,
			 __builtin_ffsll(missing) - 1);
		break;
	case SPM_FLAW_TOO_SHORT:
		snprintf(
			out, FLAW_TEXT_SIZE,
			"%s is too short for the back end (%s), whose shortest state is %s",
			DURATION_TEXT(shortest_part(state)), can->name,
			DURATION_TEXT(can->shortest_ns));
		break;
	case SPM_FLAW_CANNOT_WAIT:
		snprintf(out, FLAW_TEXT_SIZE,
			 "the back end (%s) cannot wait for a trigger",
			 can->name);
		break;
	case SPM_FLAW_CANNOT_GATE:
		snprintf(out, FLAW_TEXT_SIZE,
			 "the back end (%s) cannot hold between scans",
			 can->name);
		break;
	default:
		snprintf(out, FLAW_TEXT_SIZE, "%s", causes[flaw]);
	}
	return out;
}
