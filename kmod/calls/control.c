// SPDX-License-Identifier: GPL-2.0
/* The calls that stop, pause and release the run in progress. */
#include <linux/sched/signal.h>

#include "../programmer/requests.h"
#include "call.h"

/* Whether the run that the caller means is in progress, and not yet ending. */
static bool is_live(const struct spm_programmer *prog, u64 run)
{
	return spm_programmer_is_live(prog) && (!run || run == prog->last_id);
}

/* Conditions to sleep on. Each sets @ret to what the call would return now. */
static bool has_ended(struct spm_instrument *inst, u64 run, int *ret)
{
	struct spm_programmer *prog = &inst->programmer;

	spin_lock_irq(&inst->lock);
	if (prog->run && run == prog->last_id)
		*ret = -EINTR;
	else
		*ret = prog->state == SPECTROMETER_FAULTED ? -EIO : 0;
	spin_unlock_irq(&inst->lock);
	return *ret != -EINTR;
}

static bool has_paused(struct spm_instrument *inst, u64 run, int *ret)
{
	struct spm_programmer *prog = &inst->programmer;

	spin_lock_irq(&inst->lock);
	if (!is_live(prog, run))
		*ret = -ESRCH;
	else if (prog->run->declined)
		*ret = -EOPNOTSUPP;
	else if (prog->state == SPECTROMETER_PAUSED)
		*ret = prog->driven == prog->outputs ? 0 : -EINTR;
	else
		*ret = prog->run->info.request ? -EINTR : 0;
	spin_unlock_irq(&inst->lock);
	return *ret != -EINTR;
}

/* The programmer's own deadline bounds this. */
int spm_wait_for_idle(struct spm_instrument *inst, u64 run)
{
	int ret;

	wait_event_killable(inst->programmer.users, has_ended(inst, run, &ret));
	return ret;
}

static int await(struct spm_instrument *inst, u64 run, u64 wait_ns,
		 bool (*done)(struct spm_instrument *inst, u64 run, int *ret))
{
	ktime_t timeout = min(wait_ns, SPECTROMETER_MAX_DURATION_NS);
	int ret;

	if (wait_event_interruptible_hrtimeout(inst->programmer.users,
					       done(inst, run, &ret),
					       timeout) == -ETIME)
		return -ETIMEDOUT;
	return ret;
}

static bool is_plain(const struct spectrometer_control *control)
{
	return !control->flags && !control->reserved && !control->wait_ns;
}

/* A stop or abort has found no run. It may be meant for the next. */
static void end_between_runs(struct spm_call *call,
			     enum spectrometer_result result)
{
	if (spm_holders_end_series(&call->inst->ownership.holders, result,
				   task_tgid(current), call->act))
		spm_call_note_override(call);
}

static int end_at_once(struct spm_call *call, u64 run,
		       enum spectrometer_result result)
{
	struct spm_programmer *prog = &call->inst->programmer;
	int ret = spm_call_enter(call);

	if (!ret && is_live(prog, run)) {
		spm_call_note_override(call);
		spm_programmer_end(prog, result, SPECTROMETER_CAUSE_NONE,
				   call->act);
	} else if (!ret && !run) {
		end_between_runs(call, result);
	}
	run = run ?: prog->last_id;
	if (spm_call_leave(call, ret))
		return ret;
	return spm_wait_for_idle(call->inst, run);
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
		ret = spm_request_make(prog, SPECTROMETER_REQUEST_STOP,
				       call->act);
	} else if (!ret && !run && !spm_programmer_is_live(prog)) {
		end_between_runs(call, SPECTROMETER_RESULT_HALTED);
	}
	run = run ?: prog->last_id;
	if (spm_call_leave(call, ret))
		return ret;
	return await(call->inst, run, control->wait_ns, has_ended);
}

/* Enters, and finds the run that the caller means. */
static int enter_live(struct spm_call *call, u64 run)
	__acquires(&call->inst->lock)
{
	int ret = spm_call_enter(call);

	if (!ret && !is_live(&call->inst->programmer, run))
		ret = -ESRCH;
	return ret;
}

int spm_call_pause(struct spm_call *call, void *arg)
{
	struct spm_programmer *prog = &call->inst->programmer;
	const struct spectrometer_control *control = arg;
	u64 run;
	int ret;

	if (control->flags || control->reserved)
		return -EINVAL;
	ret = enter_live(call, control->run);
	if (!ret)
		ret = spm_request_make(prog, SPECTROMETER_REQUEST_PAUSE,
				       call->act);
	run = prog->last_id;
	if (spm_call_leave(call, ret))
		return ret;
	return await(call->inst, run, control->wait_ns, has_paused);
}

static int go_on(struct spm_call *call,
		 const struct spectrometer_control *control,
		 int (*release)(struct spm_programmer *, struct spm_act))
{
	int ret;

	if (!is_plain(control))
		return -EINVAL;
	ret = enter_live(call, control->run);
	if (!ret)
		ret = release(&call->inst->programmer, call->act);
	return spm_call_leave(call, ret);
}

int spm_call_continue(struct spm_call *call, void *arg)
{
	return go_on(call, arg, spm_request_continue);
}

int spm_call_trigger(struct spm_call *call, void *arg)
{
	return go_on(call, arg, spm_request_trigger);
}

int spm_call_condition(struct spm_call *call, void *arg)
{
	const struct spectrometer_condition *wish = arg;
	int ret;

	if (wish->request > SPECTROMETER_REQUEST_PAUSE ||
	    wish->conditions & ~SPECTROMETER_COND_ALL ||
	    !wish->request != !wish->conditions)
		return -EINVAL;
	ret = enter_live(call, wish->run);
	if (!ret)
		ret = spm_request_condition(&call->inst->programmer,
					    wish->request, wish->conditions,
					    call->act);
	return spm_call_leave(call, ret);
}
