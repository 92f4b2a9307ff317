// SPDX-License-Identifier: GPL-2.0
/*
 * Moves a run along its schedule. Each step begins exactly when the one before
 * was due, however late the player is, so lateness never adds up. The clock
 * stands still before the start, in a pause and in a wait; it is the player
 * that sets it going, so the time it takes to wake shortens no state.
 */
#include "playback.h"

/* Bounds the time for which the lock is held, and interrupts are off. */
#define STEPS_AT_ONCE 128

static void fail(struct spm_programmer *prog, enum spectrometer_cause cause,
		 u64 now)
{
	spm_programmer_end(prog, SPECTROMETER_RESULT_ERROR, cause,
			   SPM_ACT_OF_NOBODY(now));
}

static void fail_on_time(struct spm_programmer *prog, unsigned int line,
			 u64 now)
{
	prog->run->info.line = line;
	prog->run->info.limit_ns = prog->backend.config.max_on_ns[line];
	fail(prog, SPECTROMETER_CAUSE_ON_TIME, now);
}

/* Returns false if a stop or pause has taken effect at the state's end. */
static bool finish_state(struct spm_programmer *prog, u64 now)
{
	struct spm_run *run = prog->run;
	u8 met = run->step.conditions;

	run->info.scans += !!(met & SPECTROMETER_COND_SCAN);
	run->info.experiments += !!(met & SPECTROMETER_COND_EXPERIMENT);

	/* What a pause or a gate resumes is nothing, leading to the next state. */
	run->step = (struct spm_step){ .outputs = run->idle };
	if (!spm_request_is_due(run, met))
		return true;
	spm_request_carry_out(prog, now);
	return false;
}

static bool is_played_out(const struct spm_run *run)
{
	struct spm_stepper stepper = run->stepper;
	enum spm_stepped stepped;
	struct spm_step step;

	stepped = spm_stepper_next(&stepper, run->memory, &step);
	return stepped == SPM_ENDED ||
	       (stepped == SPM_HUNGRY && run->complete &&
		!spm_ring_used(&run->fifo_ring));
}

/* The last gate has nothing behind it to hold back. */
static bool pass_gate(struct spm_programmer *prog, u64 now)
{
	struct spm_run *run = prog->run;

	if (!run->info.shut_gates || is_played_out(run))
		return true;
	if (run->flags & SPECTROMETER_BEGIN_EXACT)
		fail(prog, SPECTROMETER_CAUSE_OVERRUN, now);
	else
		run->held_ns = spm_run_stop_clock(run, now);
	return false;
}

/* Returns false if there is no next step, and the run is therefore ending. */
static bool fetch_step(struct spm_programmer *prog, u64 now)
{
	struct spm_run *run = prog->run;
	const struct spectrometer_state *state;
	enum spm_stepped stepped;

	stepped = spm_stepper_next(&run->stepper, run->memory, &run->step);
	if (stepped == SPM_HUNGRY) {
		state = spm_run_pop_state(run);
		if (state) {
			spm_stepper_feed(&run->stepper, state);
			stepped = spm_stepper_next(&run->stepper, run->memory,
						   &run->step);
		}
	}
	if (stepped == SPM_STEPPED)
		return true;

	if (stepped == SPM_ENDED || run->complete) {
		spm_programmer_end(prog, SPECTROMETER_RESULT_COMPLETED,
				   SPECTROMETER_CAUSE_NONE,
				   SPM_ACT_OF_NOBODY(now));
		return false;
	}
	spm_request_fail(prog, SPECTROMETER_CAUSE_UNDERRUN, now);
	if (spm_programmer_is_live(prog))
		spm_request_carry_out(prog, now);
	return false;
}

/*
 * A wait can lengthen an on-time that the judge has accepted. A step that would
 * outlast the limit is not begun at all.
 */
static void begin_step(struct spm_programmer *prog, u64 now)
{
	struct spm_run *run = prog->run;
	u64 time = run->due_ns;
	unsigned int line;

	if (spm_programmer_on_time_ends(prog, run->step.outputs, time, &line) <
	    time + run->step.duration_ns) {
		fail_on_time(prog, line, now);
		return;
	}
	spm_programmer_set_outputs(prog, run->step.outputs, time);
	run->info.played_ns += time - run->began_ns;
	spm_run_start_clock(run, time, run->step.duration_ns);

	if (run->step.gate) {
		spm_run_count_gates(run, run->info.gates + 1, 0);
		spm_programmer_wake_users(prog);
	}
	if (!run->step.duration_ns && !run->pretriggered) {
		spm_run_stop_clock(run, time);
		run->awaits_trigger = true;
		spm_programmer_set_state(prog, SPECTROMETER_WAITING,
					 SPM_ACT_OF_NOBODY(now));
	}
	run->pretriggered = false;

	/* A request that came during a strobe need not sit out an idle rest. */
	if (run->info.request && prog->outputs == run->idle) {
		spm_run_stop_clock(run, time);
		spm_request_carry_out(prog, now);
	}
}

static void take_step(struct spm_programmer *prog, u64 now)
{
	struct spm_run *run = prog->run;

	if (run->ramping && spm_request_ramp(prog, now))
		return;
	if (!run->step.rest_ns &&
	    !(finish_state(prog, now) && pass_gate(prog, now)))
		return;
	if (fetch_step(prog, now))
		begin_step(prog, now);
}

static void start(struct spm_programmer *prog, u64 now)
{
	struct spm_run *run = prog->run;

	run->info.started_ns = now;
	take_step(prog, now);
	/* A trace opens with the outputs at time 0, even if they stay idle. */
	if (!run->trace_ring.head)
		spm_run_record_edge(run, now, prog->outputs);
}

void spm_playback_note_lateness(struct spm_programmer *prog, u64 late_ns,
				u64 now)
{
	struct spm_run *run = prog->run;

	if (!run)
		return;
	run->info.worst_late_ns = max(run->info.worst_late_ns, late_ns);
	if (!run->max_late_ns || late_ns <= run->max_late_ns)
		return;

	/* The return to idle is an edge too: a late one stretches a pulse. */
	spm_programmer_end(prog, SPECTROMETER_RESULT_COMPLETED,
			   SPECTROMETER_CAUSE_NONE, SPM_ACT_OF_NOBODY(now));
	if (run->verdict == SPECTROMETER_RESULT_COMPLETED) {
		run->verdict = SPECTROMETER_RESULT_ERROR;
		run->info.cause = SPECTROMETER_CAUSE_LATE;
		run->info.limit_ns = run->max_late_ns;
	}
}

/* A shut gate holds the run until it would be later than it allows. */
static u64 hold_ends(const struct spm_run *run)
{
	if (!run->max_late_ns)
		return SPM_NEVER;
	return run->held_ns + 1 +
	       min(run->max_late_ns, SPECTROMETER_MAX_DURATION_NS);
}

u64 spm_playback_due(const struct spm_programmer *prog)
{
	const struct spm_run *run = prog->run;
	unsigned int line;

	if (prog->backend.ops->external)
		return SPM_NEVER;
	if (prog->state == SPECTROMETER_WAITING)
		return spm_programmer_on_time_ends(prog, prog->outputs, 0,
						   &line);
	if (prog->state != SPECTROMETER_RUNNING)
		return SPM_NEVER;
	if (run->held_ns && run->info.shut_gates)
		return hold_ends(run);
	return run->clock_runs ? run->due_ns : 0;
}

static u64 take_due_steps(struct spm_programmer *prog, u64 now)
{
	struct spm_run *run = prog->run;
	unsigned int i;
	u64 before, due;

	for (i = 0; i < STEPS_AT_ONCE; i++) {
		if (prog->state != SPECTROMETER_RUNNING || !run->clock_runs ||
		    run->due_ns > now)
			break;
		before = prog->outputs;
		due = run->due_ns;
		if (run->info.started_ns)
			take_step(prog, now);
		else
			start(prog, now);
		if (prog->outputs == before)
			continue;
		spm_playback_note_lateness(prog, now - due, now);
		if (prog->backend.ops->drive)
			return due;
	}
	return 0;
}

u64 spm_playback_advance(struct spm_programmer *prog, u64 now)
{
	struct spm_run *run = prog->run;
	unsigned int line = 0;
	u64 edge_due = 0;

	if (spm_playback_due(prog) > now)
		return 0;

	if (run->held_ns)
		spm_playback_note_lateness(prog, now - run->held_ns, now);
	run->held_ns = 0;

	if (prog->state == SPECTROMETER_WAITING) {
		u64 limit = spm_programmer_on_time_ends(prog, prog->outputs, 0,
							&line);

		/* The trace has the return to idle as it was scheduled. */
		spm_run_start_clock(run, limit, 0);
		fail_on_time(prog, line, now);
	} else if (prog->state == SPECTROMETER_RUNNING) {
		if (!run->clock_runs)
			spm_run_start_clock(run, now, run->left_ns);
		edge_due = take_due_steps(prog, now);
	}
	spm_programmer_publish(prog);
	return edge_due;
}
