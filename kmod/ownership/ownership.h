/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_OWNERSHIP_H
#define SPM_OWNERSHIP_H

#include "../programmer/programmer.h"
#include "holders.h"
#include "policy.h"
#include "queue.h"
#include "quota.h"
#include "session.h"

/**
 * struct spm_ownership - who has the instrument, all under its lock
 * @events: where changes are reported
 * @programmer: what is owned
 * @policy: NULL until one is loaded
 * @owner: the present ownership, or else the last
 * @owner_entry: the owner in @policy; NULL if no longer there
 * @holders: its processes
 * @runner: the holder whose run is in progress, or NULL
 * @in_use: a run has begun since the owner's used_ns was set
 * @queues: those who wait
 * @quota: its progress towards its limits
 * @session: its labels
 * @ending: why it is to end, once there are no holders
 * @ended_by: who saw to that
 * @heir: the user that it is handed over to, or SPECTROMETER_NO_UID
 */
struct spm_ownership {
	struct spm_events *events;
	struct spm_programmer *programmer;
	struct spm_policy *policy;
	struct spectrometer_owner owner;
	const struct spectrometer_user *owner_entry;
	struct spm_holders holders;
	struct spm_holder *runner;
	bool in_use;
	struct spm_queues queues;
	struct spm_quota quota;
	struct spm_session session;
	enum spectrometer_ending ending;
	uid_t ended_by;
	uid_t heir;
};

static inline bool spm_is_owned(const struct spm_ownership *own)
{
	return own->owner.flags & SPECTROMETER_OWNED;
}

static inline bool spm_is_owner(const struct spm_ownership *own, uid_t uid)
{
	return spm_is_owned(own) && own->owner.uid == uid;
}

void spm_ownership_init(struct spm_ownership *own, struct spm_programmer *prog);

/* Returns the policy that is replaced, to be freed once the lock is dropped. */
struct spm_policy *spm_ownership_set_policy(struct spm_ownership *own,
					    struct spm_policy *policy,
					    struct spm_act act);

/* Whether the claim can be part of the ownership that is held now. */
bool spm_ownership_can_join(const struct spm_ownership *own,
			    const struct spm_waiter *waiter);
/* Returns 0, an errno, or SPM_UNDECIDED if the claim has joined a queue. */
int spm_ownership_claim(struct spm_ownership *own, struct spm_waiter *waiter,
			u64 now);
int spm_ownership_release(struct spm_ownership *own, struct pid *pid,
			  struct spm_act act);
void spm_ownership_exited(struct spm_ownership *own, struct spm_holder *holder,
			  u64 now);
int spm_ownership_hand_over(struct spm_ownership *own, uid_t heir,
			    struct spm_act act);
int spm_ownership_reclaim(struct spm_ownership *own,
			  const struct spectrometer_reclaim *order, u64 now);
/* Aborts any run. */
void spm_ownership_revoke(struct spm_ownership *own, struct spm_act act);
void spm_ownership_set_handle(struct spm_ownership *own, u64 handle,
			      struct spm_act act);

/*
 * Draws the consequences of whatever has just changed, here or in the
 * programmer, and of the time. It is to be called before the lock is dropped.
 */
void spm_ownership_settle(struct spm_ownership *own, u64 now);
/* When time alone next gives settling something to do, or a signal is due. */
u64 spm_ownership_deadline(const struct spm_ownership *own);

#endif
