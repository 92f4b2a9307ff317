// SPDX-License-Identifier: GPL-2.0
/*
 * Ties the core, which only changes state, to the kernel's services: the lock,
 * the clock, exits, signals and memory.
 */
#include <linux/module.h>
#include <linux/pid.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "base/process.h"
#include "compat.h"
#include "instrument.h"

/* Long enough not to compete with the next owner for the CPU. */
#define CLEANER_DELAY (HZ / 10)

/* Nothing tells a module of a fatal signal, and the exit may be far off. */
#define WATCHDOG_PERIOD (HZ / 4)

static bool has_litter(const struct spm_instrument *inst)
{
	return !list_empty(&inst->ownership.holders.retired) ||
	       !list_empty(&inst->programmer.spent);
}

static void commit(struct spm_instrument *inst, u64 now)
{
	lockdep_assert_held(&inst->lock);

	spm_ownership_settle(&inst->ownership, now);
	spm_status_commit(&inst->page);
	spm_events_announce(&inst->events);

	if (spm_programmer_is_live(&inst->programmer) &&
	    !delayed_work_pending(&inst->watchdog))
		queue_delayed_work(system_highpri_wq, &inst->watchdog,
				   WATCHDOG_PERIOD);

	inst->settled_ns = spm_ownership_deadline(&inst->ownership);
	if (inst->settled_ns < inst->alarm_ns) {
		inst->alarm_ns = inst->settled_ns;
		hrtimer_start(&inst->alarm, inst->alarm_ns, HRTIMER_MODE_ABS);
	}

	/*
	 * Whoever becomes owner has the device open, so the module is alive to
	 * be pinned. Unloading waits for whoever unpins it: see the destructor.
	 */
	if (inst->pinned == spm_is_owned(&inst->ownership))
		return;
	inst->pinned = !inst->pinned;
	if (inst->pinned)
		__module_get(THIS_MODULE);
	else
		module_put(THIS_MODULE);
}

void spm_unlock(struct spm_instrument *inst, u64 now) __releases(&inst->lock)
{
	struct spm_holder *holder, *next_holder;
	struct spm_run *run, *next_run;
	LIST_HEAD(holders);
	LIST_HEAD(runs);

	/* Whatever has consequences shows on the status page. */
	if (spm_status_is_edited(&inst->page) || now >= inst->settled_ns)
		commit(inst, now);
	if (!has_litter(inst)) {
		spin_unlock_irq(&inst->lock);
		return;
	}
	list_splice_init(&inst->ownership.holders.retired, &holders);
	list_splice_init(&inst->programmer.spent, &runs);
	spin_unlock_irq(&inst->lock);

	list_for_each_entry_safe(holder, next_holder, &holders, link)
		spm_holder_destroy(holder);
	list_for_each_entry_safe(run, next_run, &runs, spent)
		spm_run_put(run);
}

static void clean(struct work_struct *work)
{
	struct spm_instrument *inst =
		container_of(work, struct spm_instrument, cleaner.work);

	spm_unlock(inst, spm_lock(inst));
}

/* Its hold stays until it has really gone. */
static void watch_runner(struct work_struct *work)
{
	struct spm_instrument *inst =
		container_of(work, struct spm_instrument, watchdog.work);
	struct spm_programmer *prog = &inst->programmer;
	u64 now = spm_lock(inst);

	if (prog->run && spm_process_is_dying(prog->run->process))
		spm_programmer_end(prog, SPECTROMETER_RESULT_ABORTED,
				   SPECTROMETER_CAUSE_DIED,
				   SPM_ACT_OF_NOBODY(now));
	/* Have commit() queue this again. */
	inst->settled_ns = 0;
	spm_unlock(inst, now);
}

static void holder_exited(struct spm_exit_watch *watch)
{
	struct spm_holder *holder =
		container_of(watch, struct spm_holder, watch);
	struct spm_instrument *inst = holder->instrument;
	unsigned long flags;
	u64 now;

	spin_lock_irqsave(&inst->lock, flags);
	now = ktime_get_ns();
	holder->succeeded = spm_process_succeeded(watch->pid);
	spm_ownership_exited(&inst->ownership, holder, now);
	commit(inst, now);
	if (has_litter(inst))
		schedule_delayed_work(&inst->cleaner, CLEANER_DELAY);
	spin_unlock_irqrestore(&inst->lock, flags);
}

struct spm_holder *spm_holder_create(struct spm_instrument *inst,
				     struct pid *pid)
{
	struct spm_holder *holder = kzalloc(sizeof(*holder), GFP_KERNEL);

	if (!holder)
		return NULL;
	holder->instrument = inst;
	if (!spm_exit_watch_start(&holder->watch, pid, holder_exited))
		holder_exited(&holder->watch);
	return holder;
}

void spm_holder_destroy(struct spm_holder *holder)
{
	if (!holder)
		return;
	spm_exit_watch_stop(&holder->watch);
	kfree(holder);
}

/* Returns false when no more is due. No signal may be sent under the lock. */
static bool send_due_signal(struct spm_instrument *inst)
{
	struct spm_ownership *own = &inst->ownership;
	struct spectrometer_event *event;
	struct spm_holder *holder;
	struct pid *pid = NULL;
	u64 now = spm_lock(inst);
	uid_t uid = own->owner.uid;
	int signal;

	holder = spm_holders_take_signal(&own->holders, now, &signal);
	if (holder && spm_process_is_of(holder->watch.pid, uid)) {
		pid = get_pid(holder->watch.pid);
		event = spm_event_add(&inst->events, SPECTROMETER_EVENT_SIGNAL,
				      SPM_ACT_OF_NOBODY(now));
		spm_event_set_process(event, pid);
		event->code = signal;
	}
	if (!holder)
		inst->alarm_ns = SPM_NEVER;
	inst->settled_ns = 0;
	spm_unlock(inst, now);

	if (pid && spm_process_is_of(pid, uid))
		kill_pid(pid, signal, 1);
	put_pid(pid);
	return holder;
}

static void alarm_work(struct work_struct *work)
{
	struct spm_instrument *inst =
		container_of(work, struct spm_instrument, alarm_work);

	while (send_due_signal(inst))
		cond_resched();
}

static enum hrtimer_restart alarm_rang(struct hrtimer *alarm)
{
	struct spm_instrument *inst =
		container_of(alarm, struct spm_instrument, alarm);

	schedule_work(&inst->alarm_work);
	return HRTIMER_NORESTART;
}

struct spm_instrument *spm_instrument_create(void)
{
	struct spm_instrument *inst = vzalloc(sizeof(*inst));

	if (!inst)
		return NULL;
	if (spm_status_init(&inst->page))
		goto free_instrument;
	if (spm_events_init(&inst->events, &inst->page))
		goto destroy_page;
	spm_programmer_init(&inst->programmer, &inst->events);
	spm_ownership_init(&inst->ownership, &inst->programmer);
	spm_status_commit(&inst->page);

	spin_lock_init(&inst->lock);
	mutex_init(&inst->backend_lock);
	inst->alarm_ns = SPM_NEVER;
	hrtimer_setup(&inst->alarm, alarm_rang, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS);
	INIT_WORK(&inst->alarm_work, alarm_work);
	INIT_DELAYED_WORK(&inst->cleaner, clean);
	INIT_DELAYED_WORK(&inst->watchdog, watch_runner);
	return inst;

destroy_page:
	spm_status_destroy(&inst->page);
free_instrument:
	vfree(inst);
	return NULL;
}

/*
 * The last holder's exit may have unpinned the module a moment ago, and still
 * be in holder_exited(). Taking the lock waits until it has queued the cleaner.
 * Destroying that holder, here or in a work that is then waited for, waits
 * until it has left the module. With no owner there is no deadline, so nothing
 * sets the alarm again.
 */
void spm_instrument_destroy(struct spm_instrument *inst)
{
	spm_unlock(inst, spm_lock(inst));
	hrtimer_cancel(&inst->alarm);
	cancel_work_sync(&inst->alarm_work);
	cancel_delayed_work_sync(&inst->cleaner);
	cancel_delayed_work_sync(&inst->watchdog);

	kfree(inst->programmer.heat.windows);
	spm_policy_free(inst->ownership.policy);
	spm_events_destroy(&inst->events);
	spm_status_destroy(&inst->page);
	mutex_destroy(&inst->backend_lock);
	vfree(inst);
}
