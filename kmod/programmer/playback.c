// SPDX-License-Identifier: GPL-2.0
/*
 * Moves a run along its schedule. Each step begins exactly when the one before
 * was due, however late the player is, so lateness never adds up. The clock
 * stands still before the start, in a pause and in a wait; it is the player
 * that sets it going, so the time it takes to wake shortens no state.
 */
#include <linux/bitops.h>

#include "playback.h"

/* Bounds the time for which the lock is held, and interrupts are off. */
#define STEPS_AT_ONCE 128

static bool outputs_are_idle(const struct spm_programmer *prog)
{
	return prog->outputs == prog->backend.config.idle;
}

/* Until when @outputs may last if set at @time, and which line says so. */
static u64 on_time_deadline(const struct spm_programmer *prog, u64 outputs,
			    u64 time, unsigned int *first_line)
{
	u64 already_on = spm_limited_on(&prog->backend, prog->outputs);
	u64 lines = spm_limited_on(&prog->backend, outputs);
	u64 first = SPM_NEVER;

	for (; lines; lines &= lines - 1) {
		unsigned int line = __ffs64(lines);
		u64 deadline = min(prog->backend.config.max_on_ns[line],
				   SPECTROMETER_MAX_DURATION_NS);

		if (already_on & BIT_ULL(line))
			deadline += prog->run->on_since_ns[line];
		else
			deadline += time;
		if (deadline < first) {
			first = deadline;
			*first_line = line;
		}
	}
	return first;
}

static void fail_on_time(struct spm_programmer *prog, unsigned int line,
			 u64 now)
{
	prog->run->info.line = line;
	prog->run->info.limit_ns = prog->backend.config.max_on_ns[line];
	spm_programmer_end(prog, SPECTROMETER_RESULT_ERROR,
			   SPECTROMETER_CAUSE_ON_TIME, SPM_ACT_OF_NOBODY(now));
}

static void show_step(struct spm_programmer *prog, u64 time)
{
	struct spm_run *run = prog->run;
	u64 rising = spm_limited_on(&prog->backend, run->step.outputs) &
		     ~spm_limited_on(&prog->backend, prog->outputs);

	for (; rising; rising &= rising - 1)
		run->on_since_ns[__ffs64(rising)] = time;
	spm_programmer_set_outputs(prog, run->step.outputs, time);
}

static void run_clock(struct spm_run *run, u64 time, u64 duration_ns)
{
	run->clock_runs = true;
	run->began_ns = time;
	run->due_ns = time + duration_ns;
	run->info.played_at_ns = time;
}

static void carry_out_request(struct spm_programmer *prog,
			      enum spectrometer_cause cause, u64 now)
{
	struct spm_run *run = prog->run;
	struct spm_act act = { .now = now, .uid = run->requester };

	if (run->info.request == SPECTROMETER_REQUEST_STOP) {
		spm_programmer_end(prog, SPECTROMETER_RESULT_HALTED, cause,
				   act);
		return;
	}
	run->info.request = SPECTROMETER_REQUEST_NONE;
	spm_programmer_set_outputs(prog, prog->backend.config.idle,
				   spm_programmer_stop_clock(prog, now));
	spm_programmer_set_state(prog, SPECTROMETER_PAUSED, act);
}

/* Returns false if a stop or pause has taken effect at the state's end. */
static bool finish_state(struct spm_programmer *prog, u64 now)
{
	enum spectrometer_cause cause = SPECTROMETER_CAUSE_NONE;
	struct spm_run *run = prog->run;
	struct spectrometer_run_info *info = &run->info;
	u8 met = run->step.conditions;

	info->scans += !!(met & SPECTROMETER_COND_SCAN);
	info->experiments += !!(met & SPECTROMETER_COND_EXPERIMENT);

	if (info->conditional && (met & info->conditions) == info->conditions &&
	    info->request != SPECTROMETER_REQUEST_STOP) {
		cause = SPECTROMETER_CAUSE_CONDITION;
		run->requester = info->uid;
		info->request = info->conditional;
		info->conditional = SPECTROMETER_REQUEST_NONE;
		info->conditions = 0;
	}
	if (!info->request)
		return true;

	/* What a pause resumes is nothing, leading to the next state. */
	run->step = (struct spm_step){ .outputs = prog->backend.config.idle };
	carry_out_request(prog, cause, now);
	return false;
}

/* Returns false if there is no next step, and the run has therefore ended. */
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

	if (stepped == SPM_ENDED || run->complete)
		spm_programmer_end(prog, SPECTROMETER_RESULT_COMPLETED,
				   SPECTROMETER_CAUSE_NONE,
				   SPM_ACT_OF_NOBODY(now));
	else
		spm_programmer_end(prog, SPECTROMETER_RESULT_ERROR,
				   SPECTROMETER_CAUSE_UNDERRUN,
				   SPM_ACT_OF_NOBODY(now));
	return false;
}

/* A step that would outlast an on-time limit is not begun at all. */
static void begin_step(struct spm_programmer *prog, u64 now)
{
	struct spm_run *run = prog->run;
	u64 time = run->due_ns;
	unsigned int line;

	if (on_time_deadline(prog, run->step.outputs, time, &line) <
	    time + run->step.duration_ns) {
		fail_on_time(prog, line, now);
		return;
	}
	show_step(prog, time);
	run->info.played_ns += time - run->began_ns;
	run_clock(run, time, run->step.duration_ns);

	if (!run->step.duration_ns && !run->pretriggered) {
		spm_programmer_stop_clock(prog, time);
		run->awaits_trigger = true;
		spm_programmer_set_state(prog, SPECTROMETER_WAITING,
					 SPM_ACT_OF_NOBODY(now));
	}
	run->pretriggered = false;

	/* A request that came during a strobe need not sit out an idle rest. */
	if (run->info.request && outputs_are_idle(prog)) {
		spm_programmer_stop_clock(prog, time);
		carry_out_request(prog, SPECTROMETER_CAUSE_NONE, now);
	}
}

static void take_step(struct spm_programmer *prog, u64 now)
{
	if (!prog->run->step.rest_ns && !finish_state(prog, now))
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

u64 spm_playback_due(const struct spm_programmer *prog)
{
	unsigned int line;

	if (prog->backend.ops->external)
		return SPM_NEVER;
	if (prog->state == SPECTROMETER_WAITING)
		return on_time_deadline(prog, prog->outputs, 0, &line);
	if (prog->state != SPECTROMETER_RUNNING)
		return SPM_NEVER;
	return prog->run->clock_runs ? prog->run->due_ns : 0;
}

static u64 take_due_steps(struct spm_programmer *prog, u64 now)
{
	struct spm_run *run = prog->run;
	unsigned int i;
	u64 before, due;

	for (i = 0; i < STEPS_AT_ONCE; i++) {
		if (prog->state != SPECTROMETER_RUNNING || run->due_ns > now)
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

	if (prog->state == SPECTROMETER_WAITING) {
		u64 limit = on_time_deadline(prog, prog->outputs, 0, &line);

		/* The trace has the return to idle as it was scheduled. */
		run_clock(run, limit, 0);
		fail_on_time(prog, line, now);
	} else {
		if (!run->clock_runs)
			run_clock(run, now, run->left_ns);
		edge_due = take_due_steps(prog, now);
	}
	spm_programmer_publish(prog);
	return edge_due;
}

static void note_request(struct spm_programmer *prog,
			 enum spectrometer_request request, u32 conditions,
			 struct spm_act act)
{
	struct spectrometer_event *event;

	spm_programmer_publish(prog);
	event = spm_event_add(prog->events, SPECTROMETER_EVENT_REQUEST, act);
	event->code = request;
	event->detail = conditions;
}

int spm_playback_request(struct spm_programmer *prog,
			 enum spectrometer_request request, struct spm_act act)
{
	struct spm_run *run = prog->run;
	bool can_time = run->can.features & SPECTROMETER_CAN_PAUSE;
	bool pause = request == SPECTROMETER_REQUEST_PAUSE;

	if (pause && !can_time)
		return -EOPNOTSUPP;
	if (run->info.request == request ||
	    run->info.request == SPECTROMETER_REQUEST_STOP ||
	    (pause && prog->state == SPECTROMETER_PAUSED))
		return 0;

	run->info.request = request;
	run->requester = act.uid;
	note_request(prog, request, 0, act);

	/* A run that is still being loaded pauses before its first state. */
	if (pause && !run->started)
		return 0;
	if (prog->state != SPECTROMETER_RUNNING || !can_time ||
	    outputs_are_idle(prog)) {
		carry_out_request(prog, SPECTROMETER_CAUSE_NONE, act.now);
		spm_programmer_call_player(prog);
	}
	return 0;
}

int spm_playback_set_condition(struct spm_programmer *prog,
			       enum spectrometer_request request,
			       u32 conditions, struct spm_act act)
{
	struct spm_run *run = prog->run;

	if (request && !(run->can.features & SPECTROMETER_CAN_PAUSE))
		return -EOPNOTSUPP;
	if (run->info.conditional == request &&
	    run->info.conditions == conditions)
		return 0;
	run->info.conditional = request;
	run->info.conditions = conditions;
	note_request(prog, request, conditions, act);
	return 0;
}

static void resume(struct spm_programmer *prog, struct spm_act act)
{
	struct spm_run *run = prog->run;

	run->info.played_at_ns = act.now;
	if (run->awaits_trigger)
		spm_programmer_set_state(prog, SPECTROMETER_WAITING, act);
	else
		spm_programmer_set_state(prog, SPECTROMETER_RUNNING, act);
	spm_programmer_call_player(prog);
}

int spm_playback_continue(struct spm_programmer *prog, struct spm_act act)
{
	struct spm_run *run = prog->run;

	if (run->info.request == SPECTROMETER_REQUEST_PAUSE) {
		run->info.request = SPECTROMETER_REQUEST_NONE;
		note_request(prog, SPECTROMETER_REQUEST_NONE, 0, act);
		spm_programmer_wake_users(prog);
		return 0;
	}
	if (prog->state != SPECTROMETER_PAUSED)
		return -ENOMSG;
	show_step(prog, act.now);
	resume(prog, act);
	return 0;
}

int spm_playback_trigger(struct spm_programmer *prog, struct spm_act act)
{
	if (!(prog->run->can.features & SPECTROMETER_CAN_TRIGGER))
		return -EOPNOTSUPP;
	if (prog->state != SPECTROMETER_WAITING)
		return -ENOMSG;
	prog->run->triggers++;
	prog->run->awaits_trigger = false;
	resume(prog, act);
	return 0;
}
