// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Gives a sequence's steps to the engine, with the calls that C would make. */
#include <endian.h>
#include <math.h>
#include <sys/param.h>

#include "base/units.h"
#include "binding/private.h"

struct replaying {
	const struct step *steps;
	size_t count;
	size_t next;
	uint64_t states;
};

static void play_block(struct replaying *at);

static void play_repeat(struct replaying *at, const struct step *repeat)
{
	if (pulse_repeat_begin(repeat->where, repeat->state.repeat))
		play_block(at);
	pulse_repeat_end(NULL);
	at->next = repeat->end + 1;
}

static void play_scans(struct replaying *at, const struct step *loop)
{
	bool endless = loop->state.repeat == PULSE_FOREVER &&
		       at->steps[loop->end].kind == SPECTROMETER_STEP_END;
	int64_t cycle = loop->scans;
	uint64_t states_before = 0;
	size_t first = 0;

	pulse_scans_begin(loop->where, loop->state.repeat);
	/* A loop that was left has not ended its last scan by asking for more. */
	while ((endless || at->next < loop->end) && pulse_scans_next(NULL)) {
		if (!first && !scans_in_dummy()) {
			first = at->next;
			states_before = at->states;
		}
		cycle -= !first;
		if (at->next == loop->end &&
		    (!first || at->states == states_before))
			pulse_error_at(loop->where,
				       "this endless loop has no states");
		if (at->next == loop->end)
			at->next = first;
		/* Unless they come round again, no scan may be skipped. */
		if (!endless)
			pulse_scan_at(loop->where);
		else if (first)
			pulse_step_at(loop->where, (int)MIN(cycle, INT_MAX));
		at->next++;
		play_block(at);
	}
	/* The engine checks a scan when it is asked for the next. */
	if (at->steps[loop->end].kind == SPECTROMETER_STEP_END)
		pulse_scans_next(NULL);
	pulse_scans_end(NULL);
	at->next = loop->end + 1;
}

/* Returns at the step that ends the block or scan. */
static void play_block(struct replaying *at)
{
	while (at->next < at->count) {
		const struct step *step = &at->steps[at->next++];
		int64_t count = step->state.repeat;

		switch (step->kind) {
		case SPECTROMETER_STEP_STATE:
		case SPECTROMETER_STEP_WAIT:
			at->states++;
			pulse_state_at(step->where, step->state);
			break;
		case SPECTROMETER_STEP_RELAX:
			at->states++;
			pulse_relax_at(step->where, step->state.time);
			break;
		case SPECTROMETER_STEP_CYCLE:
			pulse_step_at(step->where, (int)MIN(count, INT_MAX));
			break;
		case SPECTROMETER_STEP_DUMMY_SCANS:
			pulse_dummy_scans_at(step->where, count);
			break;
		case SPECTROMETER_STEP_SCANS:
			play_scans(at, step);
			break;
		case SPECTROMETER_STEP_REPEAT:
			play_repeat(at, step);
			break;
		default:
			at->next--;
			return;
		}
	}
}

void replay(void)
{
	const struct spectrometer_sequence *sequence = job_present()->sequence;
	struct replaying at = { sequence->steps, sequence->count, 0, 0 };

	if (sequence->depth)
		pulse_error_at(sequence->steps[sequence->open[0]].where,
			       "this loop has not been closed");
	play_block(&at);
}

static uint64_t whole_ns(double seconds)
{
	return llround(seconds * NS_PER_SECOND);
}

/* It leaves out where the steps were written, which a notebook changes. */
void sequence_digest(const struct spectrometer_sequence *sequence,
		     bool unblanks, char digest[SHA256_DIGEST_STRING_LENGTH])
{
	SHA2_CTX hash;

	SHA256Init(&hash);
	SHA256Update(&hash, &(uint8_t){ unblanks }, 1);
	for (size_t i = 0; i < sequence->count; i++) {
		const struct pulse_state *state = &sequence->steps[i].state;
		const uint64_t fields[] = {
			htole64(sequence->steps[i].kind),
			htole64(state->on),
			htole64(whole_ns(state->time)),
			htole64(state->strobe),
			htole64(whole_ns(state->strobe_time)),
			htole64(state->repeat),
			htole64(state->conditions),
		};

		SHA256Update(&hash, (const uint8_t *)fields, sizeof(fields));
	}
	SHA256End(&hash, digest);
}
