// SPDX-License-Identifier: GPL-2.0
/* The calls that set the line rules and the interlock, and that inhibit. */
#include <linux/slab.h>
#include <linux/string.h>

#include "../hardware.h"
#include "../programmer/inhibit.h"
#include "../programmer/interlock.h"
#include "call.h"

#define IMPOSED_FLAGS \
	(SPECTROMETER_INHIBIT_COMMAND | SPECTROMETER_INHIBIT_INTERLOCK)

/* What weigh_change() finds to do */
enum {
	NEW_RULES = BIT(0),
	NEW_INTERLOCK = BIT(1),
};

int spm_call_get_protection(struct spm_call *call, void *arg)
{
	const struct spm_programmer *prog = &call->inst->programmer;
	struct spectrometer_protection *protection = arg;
	int ret = spm_call_enter(call);

	protection->interlock = prog->interlock;
	protection->nr_rules = prog->rules.count;
	memcpy(protection->rules, prog->rules.list,
	       prog->rules.count * sizeof(*protection->rules));
	return spm_call_leave(call, ret);
}

static bool protection_is_valid(const struct spectrometer_protection *wish)
{
	u32 i;

	if (wish->nr_rules > SPECTROMETER_MAX_RULES || wish->reserved ||
	    !spm_interlock_is_valid(&wish->interlock))
		return false;
	for (i = 0; i < wish->nr_rules; i++) {
		if (!spm_rule_is_valid(&wish->rules[i]))
			return false;
	}
	return !memchr_inv(wish->rules + i, 0,
			   sizeof(wish->rules) - i * sizeof(*wish->rules));
}

/* Returns what there is to do, or why it cannot be done. */
static int weigh_change(const struct spm_programmer *prog,
			const struct spectrometer_protection *wish)
{
	int change = 0;

	if (wish->nr_rules != prog->rules.count ||
	    memcmp(wish->rules, prog->rules.list,
		   wish->nr_rules * sizeof(*wish->rules)))
		change |= NEW_RULES;
	if (memcmp(&wish->interlock, &prog->interlock, sizeof(wish->interlock)))
		change |= NEW_INTERLOCK;
	if (prog->run)
		return change ? -EINPROGRESS : 0;
	if (spm_programmer_inhibit(prog)->error)
		change |= NEW_INTERLOCK;
	return change;
}

/* @windows is exchanged for what is to be freed. Returns as weigh_change(). */
static int change_rules(struct spm_call *call,
			const struct spectrometer_protection *wish,
			struct spm_duty **windows)
{
	struct spm_programmer *prog = &call->inst->programmer;
	int change = spm_call_enter(call) ?: weigh_change(prog, wish);
	struct spectrometer_event *event;

	if (change <= 0)
		return spm_call_leave(call, change);

	if (change & NEW_RULES) {
		*windows = spm_heat_change_rules(&prog->heat, &prog->rules,
						 wish, *windows);
		spm_rules_set_list(&prog->rules, wish);
	}
	prog->interlock = wish->interlock;
	prog->rewiring = change & NEW_INTERLOCK;
	event = spm_event_add(prog->events, SPECTROMETER_EVENT_PROTECTION,
			      call->act);
	event->count = wish->nr_rules;
	return spm_call_leave(call, change);
}

static int protect(struct spm_call *call,
		   const struct spectrometer_protection *wish,
		   struct spm_duty **windows)
{
	struct spm_instrument *inst = call->inst;
	int change;

	if (mutex_lock_killable(&inst->backend_lock))
		return -EINTR;
	change = change_rules(call, wish, windows);
	if (change > 0 && change & NEW_INTERLOCK) {
		spm_hardware_rewire(inst, &wish->interlock);
		call->act.now = spm_lock(inst);
		inst->programmer.rewiring = false;
		/* Runs that were queued meanwhile may now begin. */
		spm_status_edit(&inst->page);
		spm_unlock(inst, call->act.now);
	}
	mutex_unlock(&inst->backend_lock);
	return min(change, 0);
}

int spm_call_set_protection(struct spm_call *call, void *arg)
{
	const struct spectrometer_protection *wish = arg;
	struct spm_duty *windows;
	int ret;

	if (!protection_is_valid(wish))
		return -EINVAL;

	/* A reload during a run must not keep backend_lock from the player. */
	ret = spm_call_enter(call);
	if (!ret)
		ret = weigh_change(&call->inst->programmer, wish);
	if (!ret && call->inst->programmer.rewiring)
		ret = NEW_INTERLOCK;
	if (spm_call_leave(call, ret) <= 0)
		return ret;

	windows = kcalloc(wish->nr_rules, sizeof(*windows), GFP_KERNEL);
	if (!windows)
		return -ENOMEM;
	ret = protect(call, wish, &windows);
	kfree(windows);
	return ret;
}

static bool inhibit_is_valid(const struct spectrometer_inhibit *wish)
{
	bool command = wish->flags & SPECTROMETER_INHIBIT_COMMAND;

	if (!wish->flags)
		return !memchr_inv(wish, 0, sizeof(*wish));
	return !(wish->flags & ~IMPOSED_FLAGS) && !wish->error &&
	       !wish->reserved && (wish->since_real_ns || !wish->uid) &&
	       spm_is_text(wish->reason) && command == !!wish->reason[0];
}

static int clear_inhibit(struct spm_call *call)
{
	struct spm_instrument *inst = call->inst;
	int ret = spm_call_enter(call);
	bool tripped = spm_programmer_inhibit(&inst->programmer)->flags &
		       SPECTROMETER_INHIBIT_INTERLOCK;

	if (spm_call_leave(call, ret))
		return ret;

	/* The door may have moved since the input was last polled. */
	if (tripped) {
		if (mutex_lock_killable(&inst->backend_lock))
			return -EINTR;
		if (inst->interlock)
			spm_interlock_read(inst->interlock);
		mutex_unlock(&inst->backend_lock);
	}
	ret = spm_call_enter(call);
	if (!ret)
		ret = spm_inhibit_clear(&inst->programmer, call->act);
	return spm_call_leave(call, ret);
}

int spm_call_inhibit(struct spm_call *call, void *arg)
{
	struct spm_programmer *prog = &call->inst->programmer;
	const struct spectrometer_inhibit *wish = arg;
	bool restores = wish->since_real_ns ||
			wish->flags & SPECTROMETER_INHIBIT_INTERLOCK;
	u64 last_run;
	int ret;

	if (!inhibit_is_valid(wish))
		return -EINVAL;
	if (!wish->flags)
		return clear_inhibit(call);

	ret = spm_call_enter(call);
	if (!ret && restores && !call->caller.admin)
		ret = -EPERM;
	if (!ret) {
		if (spm_programmer_is_live(prog))
			spm_call_note_override(call);
		spm_inhibit_impose(prog, wish, call->act);
	}
	last_run = prog->last_id;
	if (spm_call_leave(call, ret))
		return ret;
	return spm_wait_for_idle(call->inst, last_run);
}
