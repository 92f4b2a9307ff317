// SPDX-License-Identifier: GPL-2.0
/*
 * Stopping, pausing and continuing a run. These make edges that the program did
 * not ask for, so a line that others need goes off after them, and comes back
 * before them. Such a ramp is played whole: a new request waits for its end.
 */
#include "requests.h"

static void note_request(struct spm_programmer *prog,
			 enum spectrometer_request request, u32 conditions,
			 struct spm_act act)
{
	struct spectrometer_event *event;

	spm_programmer_publish(prog);
	event = spm_event_add(prog->events, SPECTROMETER_EVENT_REQUEST, act);
	event->code = request;
	event->detail = conditions;
	if (prog->backend.ops->external)
		spm_programmer_call_player(prog);
}

/* ---- Going on ---- */

static void go_on(struct spm_programmer *prog, struct spm_act act)
{
	struct spm_run *run = prog->run;

	run->info.played_at_ns = act.now;
	if (run->awaits_trigger && !run->ramping)
		spm_programmer_set_state(prog, SPECTROMETER_WAITING, act);
	else
		spm_programmer_set_state(prog, SPECTROMETER_RUNNING, act);
	spm_programmer_call_player(prog);
}

static void resume(struct spm_programmer *prog, struct spm_act act)
{
	struct spm_run *run = prog->run;

	if (spm_programmer_cool(prog, run->rested_ns, act.now))
		return;
	if (run->ramp.leading)
		run->ramping = SPM_RAMP_UP;
	else
		spm_programmer_set_outputs(prog, run->step.outputs, act.now);
	go_on(prog, act);
}

void spm_request_cooled(struct spm_programmer *prog, u64 now)
{
	if (prog->state == SPECTROMETER_PAUSED)
		resume(prog, SPM_ACT_OF_NOBODY(now));
	else
		spm_programmer_start(prog, SPM_ACT_OF_NOBODY(now));
}

int spm_request_continue(struct spm_programmer *prog, struct spm_act act)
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
	resume(prog, act);
	return 0;
}

int spm_request_trigger(struct spm_programmer *prog, struct spm_act act)
{
	if (!(prog->run->can.features & SPECTROMETER_CAN_TRIGGER))
		return -EOPNOTSUPP;
	if (prog->state != SPECTROMETER_WAITING)
		return -ENOMSG;
	prog->run->triggers++;
	prog->run->awaits_trigger = false;
	go_on(prog, act);
	return 0;
}

/* ---- Coming to rest ---- */

static enum spectrometer_result result_of_stop(enum spectrometer_cause cause)
{
	if (cause == SPECTROMETER_CAUSE_NONE ||
	    cause == SPECTROMETER_CAUSE_CONDITION)
		return SPECTROMETER_RESULT_HALTED;
	return SPECTROMETER_RESULT_ERROR;
}

/* Ramps add on-time that nobody has judged, so no window may span a pause. */
static u64 longest_window(const struct spm_rules *rules, u64 lines)
{
	u64 window_ns = 0;
	u32 i;

	for (i = 0; i < rules->count; i++) {
		if (lines & SPM_LINE(rules->list[i].line))
			window_ns = max(window_ns, rules->list[i].window_ns);
	}
	return window_ns;
}

static void come_to_rest(struct spm_programmer *prog, u64 now)
{
	struct spm_run *run = prog->run;
	struct spm_act act = { .now = now, .uid = run->requester };
	enum spectrometer_request request = run->info.request;

	if (request == SPECTROMETER_REQUEST_STOP) {
		spm_programmer_end(prog, result_of_stop(run->request_cause),
				   run->request_cause, act);
		return;
	}
	spm_programmer_set_outputs(prog, run->idle,
				   spm_run_stop_clock(run, now));
	run->ramping = SPM_RAMP_NONE;
	run->held_ns = 0;
	run->rested_ns += now;
	run->info.request = SPECTROMETER_REQUEST_NONE;
	run->info.pauses++;
	spm_programmer_set_state(prog, SPECTROMETER_PAUSED, act);
	/* It was withdrawn during the ramp. */
	if (!request)
		resume(prog, act);
}

/* With a line on, this comes only between two steps, or in a wait. */
void spm_request_carry_out(struct spm_programmer *prog, u64 now)
{
	struct spm_run *run = prog->run;
	bool on_schedule = run->clock_runs;
	u64 time = on_schedule ? min(now, run->due_ns) : now;

	spm_ramp_plan(&run->ramp, &prog->rules, &run->lines, time);
	run->rested_ns = longest_window(&prog->rules,
					run->ramp.lagging | run->ramp.leading);
	if (!run->ramp.lagging) {
		come_to_rest(prog, now);
		return;
	}
	if (run->judging && !run->complete)
		spm_warmth_add_lags(run->judging->warmths, &prog->rules,
				    &run->ramp);
	spm_run_stop_clock(run, now);
	run->ramping = SPM_RAMP_DOWN;
	if (on_schedule)
		spm_run_start_clock(run, time, 0);
	go_on(prog, SPM_ACT_OF_NOBODY(now));
}

/* The program takes over. Returns false if its next state is due. */
static bool finish_ramp_up(struct spm_programmer *prog, u64 time, u64 now)
{
	struct spm_run *run = prog->run;

	run->ramping = SPM_RAMP_NONE;
	spm_run_start_clock(run, time, 0);
	if (!run->awaits_trigger)
		return false;

	if (run->info.request) {
		spm_request_carry_out(prog, now);
		return true;
	}
	spm_programmer_set_outputs(prog, run->step.outputs, time);
	spm_run_stop_clock(run, time);
	spm_programmer_set_state(prog, SPECTROMETER_WAITING,
				 SPM_ACT_OF_NOBODY(now));
	return true;
}

bool spm_request_ramp(struct spm_programmer *prog, u64 now)
{
	struct spm_run *run = prog->run;
	u64 time = run->due_ns, duration_ns, on;
	unsigned int line;

	if (run->ramping == SPM_RAMP_UP) {
		on = spm_ramp_up(&run->ramp, &duration_ns);
		if (!on)
			return finish_ramp_up(prog, time, now);
	} else {
		/* A stream may have stopped where no lag had been judged yet. */
		on = spm_ramp_down(&run->ramp, &duration_ns);
		if (!on ||
		    spm_programmer_on_time_ends(prog, on ^ run->idle, time,
						&line) < time + duration_ns) {
			come_to_rest(prog, now);
			return true;
		}
	}
	spm_programmer_set_outputs(prog, on ^ run->idle, time);
	spm_run_start_clock(run, time, duration_ns);
	return true;
}

/* ---- Asking ---- */

bool spm_request_is_due(struct spm_run *run, u32 met)
{
	struct spectrometer_run_info *info = &run->info;

	if (info->conditional && (met & info->conditions) == info->conditions &&
	    info->request != SPECTROMETER_REQUEST_STOP) {
		run->request_cause = SPECTROMETER_CAUSE_CONDITION;
		run->requester = info->uid;
		info->request = info->conditional;
		info->conditional = SPECTROMETER_REQUEST_NONE;
		info->conditions = 0;
	}
	return info->request;
}

/* Otherwise it is for the player, at the end of a state. */
static bool takes_effect_now(const struct spm_programmer *prog)
{
	const struct spm_run *run = prog->run;
	bool playing = prog->state == SPECTROMETER_RUNNING &&
		       run->can.features & SPECTROMETER_CAN_PAUSE;

	/* A run that is still being loaded pauses before its first state. */
	if (run->info.request == SPECTROMETER_REQUEST_PAUSE &&
	    (!run->started || prog->backend.ops->external))
		return false;
	if (prog->backend.ops->external)
		return !playing;
	return !run->ramping && (!playing || prog->outputs == run->idle);
}

static void act_if_due(struct spm_programmer *prog, u64 now)
{
	if (takes_effect_now(prog))
		spm_request_carry_out(prog, now);
	spm_programmer_call_player(prog);
}

int spm_request_make(struct spm_programmer *prog,
		     enum spectrometer_request request, struct spm_act act)
{
	bool pause = request == SPECTROMETER_REQUEST_PAUSE;
	struct spm_run *run = prog->run;

	if (pause && !(run->can.features & SPECTROMETER_CAN_PAUSE))
		return -EOPNOTSUPP;
	if (run->info.request == request ||
	    run->info.request == SPECTROMETER_REQUEST_STOP)
		return 0;
	if (pause && prog->state == SPECTROMETER_PAUSED) {
		/* It may have been about to continue. */
		spm_programmer_cool(prog, 0, act.now);
		return 0;
	}

	spm_run_forget_decline(run);
	run->info.request = request;
	run->requester = act.uid;
	run->request_cause = SPECTROMETER_CAUSE_NONE;
	note_request(prog, request, 0, act);
	act_if_due(prog, act.now);
	return 0;
}

void spm_request_fail(struct spm_programmer *prog,
		      enum spectrometer_cause cause, u64 now)
{
	struct spm_run *run = prog->run;

	run->info.request = SPECTROMETER_REQUEST_STOP;
	run->requester = SPECTROMETER_NO_UID;
	run->request_cause = cause;
	spm_programmer_publish(prog);
	act_if_due(prog, now);
}

int spm_request_condition(struct spm_programmer *prog,
			  enum spectrometer_request request, u32 conditions,
			  struct spm_act act)
{
	struct spm_run *run = prog->run;

	if (request && !(run->can.features & SPECTROMETER_CAN_PAUSE))
		return -EOPNOTSUPP;
	if (run->info.conditional == request &&
	    run->info.conditions == conditions)
		return 0;
	spm_run_forget_decline(run);
	run->info.conditional = request;
	run->info.conditions = conditions;
	note_request(prog, request, conditions, act);
	return 0;
}

void spm_request_decline(struct spm_programmer *prog, u64 now)
{
	struct spm_run *run = prog->run;

	run->declined = true;
	run->info.conditional = SPECTROMETER_REQUEST_NONE;
	run->info.conditions = 0;
	if (run->info.request == SPECTROMETER_REQUEST_PAUSE)
		run->info.request = SPECTROMETER_REQUEST_NONE;
	note_request(prog, run->info.request, 0, SPM_ACT_OF_NOBODY(now));
	spm_programmer_wake_users(prog);
}
