// SPDX-License-Identifier: GPL-2.0
/* The calls by which a privileged process plays for the external back end. */
#include <linux/string.h>
#include <linux/uaccess.h>

#include "../programmer/playback.h"
#include "call.h"

/* The module never sees a board's edges. */
#define PLAYER_FEATURES (SPM_CAN_EVERYTHING & ~SPECTROMETER_CAN_TRACE)

static int attach(struct spm_call *call,
		  const struct spectrometer_abilities *can)
{
	struct spm_instrument *inst = call->inst;
	struct spm_programmer *prog = &inst->programmer;

	if (!prog->backend.ops->external)
		return -ENODEV;
	if (prog->external && !spm_client_plays(call->client))
		return -EBUSY;
	if (prog->run)
		return -EINPROGRESS;
	call->client->is_player = true;
	prog->external = &call->client->poll;
	inst->external_order = prog->order;
	spm_programmer_declare(prog, can, call->act);
	return 0;
}

int spm_call_player_attach(struct spm_call *call, void *arg)
{
	const struct spectrometer_abilities *can = arg;
	int ret;

	if (!can->lines || can->features & ~PLAYER_FEATURES || can->reserved ||
	    !can->name[0] || !spm_is_text(can->name) ||
	    !spm_is_zero(can->spare))
		return -EINVAL;

	ret = spm_call_permit(call);
	if (ret)
		return ret;

	/* It must not make the back end available in the midst of a change. */
	if (mutex_lock_killable(&call->inst->backend_lock))
		return -EINTR;
	ret = spm_call_enter(call);
	if (!ret)
		ret = attach(call, can);
	spm_call_leave(call, ret);
	mutex_unlock(&call->inst->backend_lock);
	return ret;
}

void spm_external_detach(struct spm_instrument *inst, u64 now)
{
	struct spm_programmer *prog = &inst->programmer;

	lockdep_assert_held(&inst->lock);

	prog->external = NULL;
	if (prog->run && prog->run->started)
		spm_programmer_fault(prog, SPECTROMETER_CAUSE_BACKEND, now);
	spm_programmer_withdraw(prog, -ENOTCONN, SPM_ACT_OF_NOBODY(now));
}

static int enter_as_player(struct spm_call *call) __acquires(&call->inst->lock)
{
	int ret = spm_call_enter(call);

	if (ret)
		return ret;
	call->client->is_player = spm_client_plays(call->client);
	return call->client->is_player ? 0 : -ENOTCONN;
}

/* Returns the run that the player has been given, if it has this id. */
static struct spm_run *ordered_run(const struct spm_programmer *prog, u64 id)
{
	struct spm_run *run = prog->run;

	return run && run->started && run->info.id == id ? run : NULL;
}

static void give_order(const struct spm_programmer *prog,
		       struct spectrometer_order *order)
{
	struct spm_run *run = ordered_run(prog, prog->last_id);

	if (spm_programmer_wants_idle(prog))
		order->kind = SPECTROMETER_ORDER_IDLE;
	else if (prog->state == SPECTROMETER_PAUSED)
		order->kind = SPECTROMETER_ORDER_REST;
	else if (run)
		order->kind = SPECTROMETER_ORDER_PLAY;
	if (!run)
		return;
	order->run = run->info.id;
	order->flags = run->flags;
	order->nr_stored = run->nr_stored;
	order->nr_streamed = spm_ring_used(&run->fifo_ring);
	order->opened_gates = run->opened_gates;
	order->max_late_ns = run->max_late_ns;
	order->complete = run->complete;
	order->request = run->info.request;
	order->conditional = run->info.conditional;
	order->conditions = run->info.conditions;
	order->triggers = run->triggers;
	run->triggers_ordered = run->triggers;
}

int spm_call_player_order(struct spm_call *call, void *arg)
{
	struct spm_instrument *inst = call->inst;
	int ret = enter_as_player(call);

	if (!ret) {
		inst->external_order = inst->programmer.order;
		give_order(&inst->programmer, arg);
	}
	return spm_call_leave(call, ret);
}

static bool can_be_fetched(const struct spm_run *run,
			   const struct spectrometer_fetch *fetch)
{
	u32 used = spm_ring_used(&run->fifo_ring);

	if (spm_run_streams(run))
		return fetch->nr_stored <= run->nr_stored &&
		       fetch->nr_streamed <= used;
	return fetch->nr_stored == run->nr_stored && fetch->nr_streamed == used;
}

static int take_from_fifo(struct spm_call *call, struct spm_run *run, u32 tail,
			  u32 count)
{
	struct spm_programmer *prog = &call->inst->programmer;
	int ret = enter_as_player(call);

	/* Another thread has fetched meanwhile, so the copy may be of anything. */
	if (!ret && run->fifo_ring.tail != tail)
		ret = -EAGAIN;
	if (!ret) {
		run->fifo_ring.tail += count;
		spm_programmer_wake_users(prog);
	}
	return spm_call_leave(call, ret);
}

/*
 * States that have been handed over do not change, so this does without io_lock.
 * The run's process could keep that lock for as long as it likes.
 */
int spm_call_player_fetch(struct spm_call *call, void *arg)
{
	const struct spectrometer_fetch *fetch = arg;
	int ret = enter_as_player(call);
	struct spm_run *run = ordered_run(&call->inst->programmer, fetch->run);
	const struct spectrometer_state *memory;
	u32 tail;

	if (ret || !run)
		return spm_call_leave(call, ret ?: -ESRCH);
	if (!can_be_fetched(run, fetch))
		return spm_call_leave(call, -EINVAL);
	kref_get(&run->ref);
	memory = run->memory;
	tail = run->fifo_ring.tail;
	spm_call_leave(call, 0);

	if (copy_to_user(u64_to_user_ptr(fetch->stored), memory,
			 fetch->nr_stored * sizeof(*memory)))
		ret = -EFAULT;
	else
		ret = spm_run_copy_fifo(run, tail,
					u64_to_user_ptr(fetch->streamed),
					fetch->nr_streamed);
	if (!ret && spm_run_streams(run))
		ret = take_from_fifo(call, run, tail, fetch->nr_streamed);
	spm_run_put(run);
	return ret;
}

static void note_progress(struct spm_programmer *prog,
			  const struct spectrometer_report *report, u64 now)
{
	struct spm_run *run = prog->run;
	struct spectrometer_run_info *info = &run->info;

	if (!info->started_ns && report->kind != SPECTROMETER_REPORT_REFUSED)
		info->started_ns = now;
	info->played_at_ns = now;
	info->played_ns = max(info->played_ns, report->played_ns);
	info->scans = max(info->scans, report->scans);
	info->experiments = max(info->experiments, report->experiments);
	if (report->message[0]) {
		strscpy_pad(info->message, report->message,
			    sizeof(info->message));
		run->declined = false;
	}
	if (report->gates > info->gates) {
		spm_run_count_gates(run, report->gates, 0);
		spm_programmer_wake_users(prog);
	}
	spm_playback_note_lateness(prog, report->late_ns, now);
	spm_programmer_publish(prog);
}

/* It may not yet have seen a trigger, a pause, or the order to idle. */
static void note_playing(struct spm_programmer *prog,
			 enum spectrometer_programmer state, u64 now)
{
	if (prog->state != SPECTROMETER_PAUSED &&
	    prog->run->triggers == prog->run->triggers_ordered)
		spm_programmer_set_state(prog, state, SPM_ACT_OF_NOBODY(now));
}

static void note_resting(struct spm_programmer *prog, u32 met, u64 now)
{
	if (prog->state != SPECTROMETER_PAUSED &&
	    spm_request_is_due(prog->run, met))
		spm_request_carry_out(prog, now);
	spm_programmer_call_player(prog);
}

/* For a live run, whose outputs the report says are idle. */
static void note_end(struct spm_programmer *prog,
		     const struct spectrometer_report *report, u64 now)
{
	enum spectrometer_result result = SPECTROMETER_RESULT_ERROR;
	enum spectrometer_cause cause = report->cause;

	/* A stream is cut off at a breach, so it may well run dry. */
	if (prog->run->info.request == SPECTROMETER_REQUEST_STOP &&
	    (report->kind == SPECTROMETER_REPORT_IDLE ||
	     (cause == SPECTROMETER_CAUSE_UNDERRUN && prog->run->breach.kind))) {
		spm_request_carry_out(prog, now);
		return;
	}
	if (report->kind == SPECTROMETER_REPORT_IDLE)
		result = SPECTROMETER_RESULT_COMPLETED;
	else if (report->kind == SPECTROMETER_REPORT_REFUSED)
		cause = SPECTROMETER_CAUSE_REFUSED;
	else if (!cause)
		cause = SPECTROMETER_CAUSE_BACKEND;
	spm_programmer_end(prog, result, cause, SPM_ACT_OF_NOBODY(now));
}

static bool confirms_idle(u32 kind)
{
	return kind == SPECTROMETER_REPORT_IDLE ||
	       kind == SPECTROMETER_REPORT_REFUSED ||
	       kind == SPECTROMETER_REPORT_FAILED;
}

static void take_report(struct spm_programmer *prog,
			const struct spectrometer_report *report, u64 now)
{
	bool live = spm_programmer_is_live(prog);

	switch (report->kind) {
	case SPECTROMETER_REPORT_LOST:
		spm_programmer_fault(prog, SPECTROMETER_CAUSE_BACKEND, now);
		break;
	case SPECTROMETER_REPORT_RUNNING:
		if (live)
			note_playing(prog, SPECTROMETER_RUNNING, now);
		break;
	case SPECTROMETER_REPORT_WAITING:
		if (live)
			note_playing(prog, SPECTROMETER_WAITING, now);
		break;
	case SPECTROMETER_REPORT_RESTING:
		if (live)
			note_resting(prog, report->conditions, now);
		break;
	case SPECTROMETER_REPORT_DECLINED:
		if (live)
			spm_request_decline(prog, now);
		break;
	default:
		if (live)
			note_end(prog, report, now);
		spm_programmer_confirm(prog, now);
	}
}

/* Whether a report means something although its run is not in progress. */
static bool stands_alone(const struct spm_programmer *prog,
			 const struct spectrometer_report *report)
{
	if (report->kind == SPECTROMETER_REPORT_LOST)
		return true;
	if (prog->state == SPECTROMETER_FAULTED)
		return confirms_idle(report->kind);
	return report->kind == SPECTROMETER_REPORT_IDLE && !report->run &&
	       !prog->run;
}

static bool report_is_valid(const struct spectrometer_report *report)
{
	if (report->cause && (report->kind != SPECTROMETER_REPORT_FAILED ||
			      (report->cause != SPECTROMETER_CAUSE_OVERRUN &&
			       report->cause != SPECTROMETER_CAUSE_UNDERRUN)))
		return false;
	return report->kind <= SPECTROMETER_REPORT_DECLINED &&
	       !(report->conditions & ~SPECTROMETER_COND_ALL) &&
	       !report->reserved && spm_is_text(report->message);
}

int spm_call_player_report(struct spm_call *call, void *arg)
{
	struct spm_programmer *prog = &call->inst->programmer;
	const struct spectrometer_report *report = arg;
	struct spm_run *run;
	int ret;

	if (!report_is_valid(report))
		return -EINVAL;

	ret = enter_as_player(call);
	run = ordered_run(prog, report->run);
	if (!ret && !run && !stands_alone(prog, report))
		ret = -ESRCH;
	if (!ret) {
		if (run)
			note_progress(prog, report, call->act.now);
		take_report(prog, report, call->act.now);
	}
	return spm_call_leave(call, ret);
}
