/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_INSTRUMENT_H
#define SPM_INSTRUMENT_H

#include <linux/hrtimer.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "ownership/ownership.h"

struct spm_client;
struct spm_interlock;

/**
 * struct spm_instrument - all of the module's state
 * @lock: guards everything down to @backend_lock. A process's exit takes it, so
 *	it nests inside tasklist_lock, and interrupts are off while it is held.
 * @page: the mappings
 * @events: the record of changes
 * @programmer: runs and the back end
 * @ownership: the owner, holders and waiters
 * @guard: the descriptor that guards other devices, or NULL
 * @external_order: the programmer's order that the external player has seen
 * @pinned: the module is, because an ownership outlives its descriptors
 * @settled_ns: until then, time alone changes nothing
 * @alarm_ns: when @alarm is set for, or SPM_NEVER
 * @backend_lock: held, outside @lock, to change the back end or drive its lines
 * @hardware: the open back end's own state, or NULL; under @backend_lock
 * @interlock: the input that is watched, or NULL; under @backend_lock
 * @host: the back end's way in
 * @player: the thread that plays for the simulator and for GPIO
 * @alarm: rings at the ownership's next deadline, to queue @alarm_work
 * @alarm_work: lets time pass, and sends signals
 * @cleaner: frees what a process's exit left behind
 * @watchdog: during a run, looks whether its process is dying
 */
struct spm_instrument {
	spinlock_t lock; /* see above */
	struct spm_status_page page;
	struct spm_events events;
	struct spm_programmer programmer;
	struct spm_ownership ownership;
	struct spm_client *guard;
	u32 external_order;
	bool pinned;
	u64 settled_ns;
	u64 alarm_ns;

	struct mutex backend_lock; /* see above */
	void *hardware;
	struct spm_interlock *interlock;
	struct spm_backend_host host;
	struct task_struct *player;
	struct hrtimer alarm;
	struct work_struct alarm_work;
	struct delayed_work cleaner;
	struct delayed_work watchdog;
};

struct spm_instrument *spm_instrument_create(void);
/* With no descriptor open, no owner, no player and no hardware. */
void spm_instrument_destroy(struct spm_instrument *inst);

/* Returns the time, read under the lock so that events are in its order. */
static inline u64 spm_lock(struct spm_instrument *inst) __acquires(&inst->lock)
{
	spin_lock_irq(&inst->lock);
	return ktime_get_ns();
}

/* Settles and publishes the changes, then frees what is spent: may sleep. */
void spm_unlock(struct spm_instrument *inst, u64 now) __releases(&inst->lock);

/* A holder that watches its process. Neither call takes the lock as held. */
struct spm_holder *spm_holder_create(struct spm_instrument *inst,
				     struct pid *pid);
/* Takes NULL. */
void spm_holder_destroy(struct spm_holder *holder);

#endif
