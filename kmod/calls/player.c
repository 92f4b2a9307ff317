// SPDX-License-Identifier: GPL-2.0
/* The calls by which a privileged process plays for the external back end. */
#include <linux/string.h>
#include <linux/uaccess.h>

#include "call.h"

/* The rest would need the module to keep the board's time. */
#define PLAYER_FEATURES (SPECTROMETER_CAN_WAIT | SPECTROMETER_CAN_TRIGGER)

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
	else if (run)
		order->kind = SPECTROMETER_ORDER_PLAY;
	if (!run)
		return;
	order->run = run->info.id;
	order->flags = run->flags;
	order->nr_stored = run->nr_stored;
	order->nr_streamed = run->fifo_ring.head;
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

/* An ordered run is complete, so its program no longer changes. */
static int copy_program(const struct spm_run *run,
			const struct spectrometer_fetch *fetch)
{
	if (fetch->nr_stored != run->nr_stored ||
	    fetch->nr_streamed != run->fifo_ring.head)
		return -EINVAL;
	if (copy_to_user(u64_to_user_ptr(fetch->stored), run->memory,
			 fetch->nr_stored * sizeof(*run->memory)) ||
	    copy_to_user(u64_to_user_ptr(fetch->streamed), run->fifo,
			 fetch->nr_streamed * sizeof(*run->fifo)))
		return -EFAULT;
	return 0;
}

int spm_call_player_fetch(struct spm_call *call, void *arg)
{
	const struct spectrometer_fetch *fetch = arg;
	int ret = enter_as_player(call);
	struct spm_run *run = ordered_run(&call->inst->programmer, fetch->run);

	if (ret || !run)
		return spm_call_leave(call, ret ?: -ESRCH);
	kref_get(&run->ref);
	spm_call_leave(call, 0);

	ret = copy_program(run, fetch);
	spm_run_put(run);
	return ret;
}

static void note_progress(struct spm_run *run,
			  const struct spectrometer_report *report, u64 now)
{
	struct spectrometer_run_info *info = &run->info;

	if (!info->started_ns && report->kind != SPECTROMETER_REPORT_REFUSED)
		info->started_ns = now;
	info->played_at_ns = now;
	info->played_ns = max(info->played_ns, report->played_ns);
	info->scans = max(info->scans, report->scans);
	info->experiments = max(info->experiments, report->experiments);
	if (report->message[0])
		strscpy_pad(info->message, report->message,
			    sizeof(info->message));
}

static void take_report(struct spm_programmer *prog, u32 kind, u64 now)
{
	enum spectrometer_programmer state = SPECTROMETER_RUNNING;
	enum spectrometer_result result = SPECTROMETER_RESULT_ERROR;
	enum spectrometer_cause cause = SPECTROMETER_CAUSE_BACKEND;
	struct spm_act act = SPM_ACT_OF_NOBODY(now);

	switch (kind) {
	case SPECTROMETER_REPORT_WAITING:
		state = SPECTROMETER_WAITING;
		fallthrough;
	case SPECTROMETER_REPORT_RUNNING:
		/* It may not yet have seen a trigger, or the order to idle. */
		if (spm_programmer_is_live(prog) &&
		    prog->run->triggers == prog->run->triggers_ordered)
			spm_programmer_set_state(prog, state, act);
		spm_programmer_publish(prog);
		return;
	case SPECTROMETER_REPORT_LOST:
		spm_programmer_fault(prog, cause, now);
		return;
	case SPECTROMETER_REPORT_IDLE:
		result = SPECTROMETER_RESULT_COMPLETED;
		cause = SPECTROMETER_CAUSE_NONE;
		break;
	case SPECTROMETER_REPORT_REFUSED:
		cause = SPECTROMETER_CAUSE_REFUSED;
		break;
	}
	spm_programmer_end(prog, result, cause, act);
	spm_programmer_confirm(prog, now);
}

/* Whether a report means something although its run is not in progress. */
static bool stands_alone(const struct spm_programmer *prog,
			 const struct spectrometer_report *report)
{
	if (report->kind == SPECTROMETER_REPORT_LOST)
		return true;
	if (prog->state == SPECTROMETER_FAULTED)
		return report->kind >= SPECTROMETER_REPORT_IDLE;
	return report->kind == SPECTROMETER_REPORT_IDLE && !report->run &&
	       !prog->run;
}

int spm_call_player_report(struct spm_call *call, void *arg)
{
	struct spm_programmer *prog = &call->inst->programmer;
	const struct spectrometer_report *report = arg;
	struct spm_run *run;
	int ret;

	if (report->kind > SPECTROMETER_REPORT_LOST || report->reserved ||
	    !spm_is_text(report->message))
		return -EINVAL;

	ret = enter_as_player(call);
	run = ordered_run(prog, report->run);
	if (!ret && !run && !stands_alone(prog, report))
		ret = -ESRCH;
	if (!ret) {
		if (run)
			note_progress(run, report, call->act.now);
		take_report(prog, report->kind, call->act.now);
	}
	return spm_call_leave(call, ret);
}
