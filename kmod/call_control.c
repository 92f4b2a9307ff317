// SPDX-License-Identifier: GPL-2.0
/* The calls that stop, pause and release the run in progress. */
#include <linux/sched/signal.h>

#include "call.h"
#include "playback.h"

/* Whether the run that the caller means is in progress, and not yet ending. */
static bool is_live(const struct spm_programmer *prog, u64 run)
{
	return spm_programmer_is_live(prog) && (!run || run == prog->last_id);
}

/* Returns SPM_UNDECIDED while the run goes on, then whether it left a fault. */
static int end_verdict(struct spm_instrument *inst, u64 run)
{
	struct spm_programmer *prog = &inst->programmer;
	int ret = 0;

	spin_lock_irq(&inst->lock);
	if (prog->run && run == prog->last_id)
		ret = SPM_UNDECIDED;
	else if (prog->state == SPECTROMETER_FAULTED)
		ret = -EIO;
	spin_unlock_irq(&inst->lock);
	return ret;
}

/* Likewise, until the run is paused with idle outputs, or will not be. */
static int pause_verdict(struct spm_instrument *inst, u64 run)
{
	struct spm_programmer *prog = &inst->programmer;
	int ret = 0;

	spin_lock_irq(&inst->lock);
	if (!is_live(prog, run))
		ret = -ESRCH;
	else if (prog->run->info.request ||
		 (prog->state == SPECTROMETER_PAUSED && prog->driven != prog->outputs))
		ret = SPM_UNDECIDED;
	spin_unlock_irq(&inst->lock);
	return ret;
}

/* The programmer's own deadline bounds this. */
int spm_wait_for_idle(struct spm_instrument *inst, u64 run)
{
	int ret;

	if (wait_event_killable(inst->programmer.users,
				(ret = end_verdict(inst, run)) != SPM_UNDECIDED))
		return -EINTR;
	return ret;
}

static int await(struct spm_instrument *inst, u64 run, u64 wait_ns,
		 int (*verdict)(struct spm_instrument *inst, u64 run))
{
	ktime_t timeout = wait_ns > SPECTROMETER_MAX_DURATION_NS ? KTIME_MAX : wait_ns;
	int ret, cut_short;

	cut_short = wait_event_interruptible_hrtimeout(inst->programmer.users,
		(ret = verdict(inst, run)) != SPM_UNDECIDED, timeout);
	if (cut_short)
		return cut_short == -ETIME ? -ETIMEDOUT : -EINTR;
	return ret;
}

static bool is_plain(const struct spectrometer_control *control)
{
	return !control->flags && !control->reserved && !control->wait_ns;
}

static int end_at_once(struct spm_call *call, u64 run,
		       enum spectrometer_result result)
{
	struct spm_programmer *prog = &call->inst->programmer;
	int ret = spm_call_enter(call);

	if (!ret && is_live(prog, run)) {
		spm_call_note_override(call);
		spm_programmer_end(prog, result, SPECTROMETER_CAUSE_NONE, call->act);
	}
	run = run ?: prog->last_id;
	return spm_call_leave(call, ret) ?: spm_wait_for_idle(call->inst, run);
}

int spm_call_abort(struct spm_call *call, void *arg)
{
	const struct spectrometer_control *control = arg;

	if (!is_plain(control))
		return -EINVAL;
	return end_at_once(call, control->run, SPECTROMETER_RESULT_ABORTED);
}

int spm_call_stop(struct spm_call *call, void *arg)
{
	struct spm_programmer *prog = &call->inst->programmer;
	const struct spectrometer_control *control = arg;
	u64 run = control->run;
	int ret;

	if (control->flags & ~SPECTROMETER_CONTROL_NOW || control->reserved)
		return -EINVAL;
	if (control->flags)
		return end_at_once(call, run, SPECTROMETER_RESULT_HALTED);

	ret = spm_call_enter(call);
	if (!ret && is_live(prog, run) &&
	    prog->run->info.request != SPECTROMETER_REQUEST_STOP) {
		spm_call_note_override(call);
		ret = spm_playback_request(prog, SPECTROMETER_REQUEST_STOP, call->act);
	}
	run = run ?: prog->last_id;
	return spm_call_leave(call, ret) ?:
	       await(call->inst, run, control->wait_ns, end_verdict);
}

/* Enters, and finds the run that the caller means. */
static int enter_live(struct spm_call *call, u64 run) __acquires(&call->inst->lock)
{
	return spm_call_enter(call) ?: is_live(&call->inst->programmer, run) ? 0 : -ESRCH;
}

int spm_call_pause(struct spm_call *call, void *arg)
{
	struct spm_programmer *prog = &call->inst->programmer;
	const struct spectrometer_control *control = arg;
	u64 run;
	int ret;

	if (control->flags || control->reserved)
		return -EINVAL;
	ret = enter_live(call, control->run) ?:
	      spm_playback_request(prog, SPECTROMETER_REQUEST_PAUSE, call->act);
	run = prog->last_id;
	return spm_call_leave(call, ret) ?:
	       await(call->inst, run, control->wait_ns, pause_verdict);
}

int spm_call_continue(struct spm_call *call, void *arg)
{
	const struct spectrometer_control *control = arg;
	int ret;

	if (!is_plain(control))
		return -EINVAL;
	ret = enter_live(call, control->run) ?:
	      spm_playback_continue(&call->inst->programmer, call->act);
	return spm_call_leave(call, ret);
}

int spm_call_trigger(struct spm_call *call, void *arg)
{
	const struct spectrometer_control *control = arg;
	int ret;

	if (!is_plain(control))
		return -EINVAL;
	ret = enter_live(call, control->run) ?:
	      spm_playback_trigger(&call->inst->programmer, call->act);
	return spm_call_leave(call, ret);
}

int spm_call_condition(struct spm_call *call, void *arg)
{
	const struct spectrometer_condition *wish = arg;
	int ret;

	if (wish->request > SPECTROMETER_REQUEST_PAUSE ||
	    wish->conditions & ~SPECTROMETER_COND_ALL ||
	    !wish->request != !wish->conditions)
		return -EINVAL;
	ret = enter_live(call, wish->run) ?:
	      spm_playback_set_condition(&call->inst->programmer, wish->request,
					 wish->conditions, call->act);
	return spm_call_leave(call, ret);
}
