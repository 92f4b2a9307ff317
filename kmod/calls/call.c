// SPDX-License-Identifier: GPL-2.0
/* What every call has in common: the record of refusals and overrides. */
#include <linux/audit.h>
#include <linux/ratelimit.h>
#include <linux/sched/signal.h>

#include "call.h"

static bool is_refusal(int ret)
{
	switch (ret) {
	case -EACCES:
	case -EPERM:
	case -EBUSY:
	case -EINPROGRESS:
	case -EXDEV:
	case -ENOKEY:
	case -EEXIST:
	case -ETIME:
	case -EDQUOT:
	case -EUSERS:
	case -ENOBUFS:
	case -ESHUTDOWN:
		return true;
	default:
		return false;
	}
}

void spm_call_note_failure(struct spm_call *call, int error)
{
	if (!is_refusal(error))
		return;
	call->refusal = error;
	spm_event_add_refusal(&call->inst->events, call->act,
			      task_tgid(current), call->nr, error);
}

int spm_call_permit(struct spm_call *call)
{
	return spm_call_leave(call, spm_call_enter(call));
}

void spm_call_note_override(struct spm_call *call)
{
	struct spm_instrument *inst = call->inst;
	struct spectrometer_event *event;

	lockdep_assert_held(&inst->lock);

	if (spm_is_owner(&inst->ownership, call->caller.uid))
		return;
	call->overridden = inst->ownership.owner.uid;
	event = spm_event_add(&inst->events, SPECTROMETER_EVENT_OVERRIDE,
			      call->act);
	spm_event_set_process(event, task_tgid(current));
	event->detail = call->nr;
}

/* Limited apart, so that no flood of refusals can hide an override. */
static struct ratelimit_state refusals =
	RATELIMIT_STATE_INIT_FLAGS(refusals, 5 * HZ, 10,
				   RATELIMIT_MSG_ON_RELEASE);
static struct ratelimit_state overrides =
	RATELIMIT_STATE_INIT_FLAGS(overrides, 5 * HZ, 50,
				   RATELIMIT_MSG_ON_RELEASE);

void spm_call_audit(const struct spm_call *call, const char *name)
{
	if (call->refusal && __ratelimit(&refusals))
		audit_log(audit_context(), GFP_KERNEL, AUDIT_KERNEL_OTHER,
			  "op=spectrometer-refusal call=%s pid=%d uid=%u errno=%d res=0",
			  name, task_tgid_nr(current), call->caller.uid,
			  -call->refusal);
	if (call->overridden != SPECTROMETER_NO_UID && __ratelimit(&overrides))
		audit_log(audit_context(), GFP_KERNEL, AUDIT_KERNEL_OTHER,
			  "op=spectrometer-override call=%s pid=%d uid=%u ouid=%u res=1",
			  name, task_tgid_nr(current), call->caller.uid,
			  call->overridden);
}
