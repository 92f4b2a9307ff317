/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_CALL_H
#define SPM_CALL_H

#include "../instrument.h"
#include "../ownership/permission.h"

/**
 * struct spm_client - an open descriptor; it grants nothing
 * @inst: the instrument
 * @poll: woken for its run and its orders. Anyone may poll the device, without
 *	limit, so the programmer wakes no queue that others can join.
 * @spare: a holder that has let go but still watches its process, in case that
 *	process comes back; or NULL. It is only ever exchanged, with xchg().
 * @read_lock: keeps readers of events in order; outside the instrument's lock,
 *	which guards the rest
 * @last_event: the newest event that it has read or passed over
 * @run: the newest run begun through it; a counted reference, or NULL
 * @ticket: the place in a queue that a signal made it leave, or 0
 * @ticket_uid: whose place that is
 * @is_player: it has attached as the external player, and not heard otherwise
 */
struct spm_client {
	struct spm_instrument *inst;
	struct wait_queue_head poll;
	struct spm_holder *spare;
	struct mutex read_lock; /* see above */
	u64 last_event;
	struct spm_run *run;
	u64 ticket;
	uid_t ticket_uid;
	bool is_player;
};

/**
 * struct spm_call - one ioctl in progress
 * @inst: the instrument
 * @client: the descriptor
 * @nr: the ioctl's _IOC_NR()
 * @nonblock: the descriptor has O_NONBLOCK
 * @caller: who makes it
 * @act: the caller's uid, and the time at which the lock was last taken
 * @refusal: the errno of a refusal, for the audit log
 * @overridden: the owner whom a super user has overridden, likewise
 *
 * A handler gets the kernel's copy of the argument. It validates that, enters,
 * has the core change state, and leaves.
 */
struct spm_call {
	struct spm_instrument *inst;
	struct spm_client *client;
	unsigned int nr;
	bool nonblock;
	struct spm_caller caller;
	struct spm_act act;
	int refusal;
	uid_t overridden;
};

/* Under the lock: whether it is the external player now. */
static inline bool spm_client_plays(const struct spm_client *client)
{
	return client->inst->programmer.external == &client->poll;
}

/* Takes the lock, whatever it returns, and asks the permission table. */
static inline int spm_call_enter(struct spm_call *call)
	__acquires(&call->inst->lock)
{
	call->act.now = spm_lock(call->inst);
	return spm_permission_check(&call->inst->ownership, call->caller,
				    call->nr);
}

/* Under the lock: records the error if it is a refusal. */
void spm_call_note_failure(struct spm_call *call, int error);

/* Drops the lock, and returns @ret. */
static inline int spm_call_leave(struct spm_call *call, int ret)
	__releases(&call->inst->lock)
{
	if (ret < 0)
		spm_call_note_failure(call, ret);
	spm_unlock(call->inst, call->act.now);
	return ret;
}

/* For a handler that has slow work to do before it enters for good. */
int spm_call_permit(struct spm_call *call);
/* Under the lock: records an override, unless the caller is the owner. */
void spm_call_note_override(struct spm_call *call);
void spm_call_audit(const struct spm_call *call, const char *name);

static inline bool spm_has_nul(const char *text, size_t size)
{
	return !text[size - 1] || memchr(text, '\0', size);
}

#define spm_is_text(array) spm_has_nul(array, sizeof(array))
#define spm_is_zero(array) (!memchr_inv(array, 0, sizeof(array)))

/* The handlers, named after their ioctls */
int spm_call_get_caller(struct spm_call *call, void *arg);
int spm_call_get_backend(struct spm_call *call, void *arg);
int spm_call_get_tag(struct spm_call *call, void *arg);
int spm_call_list(struct spm_call *call, void *arg);
int spm_call_seek_events(struct spm_call *call, void *arg);

int spm_call_acquire(struct spm_call *call, void *arg);
int spm_call_run_begin(struct spm_call *call, void *arg);
int spm_call_release(struct spm_call *call, void *arg);
int spm_call_handover(struct spm_call *call, void *arg);
int spm_call_revoke(struct spm_call *call, void *arg);
int spm_call_reclaim(struct spm_call *call, void *arg);
int spm_call_set_session(struct spm_call *call, void *arg);

int spm_call_run_store(struct spm_call *call, void *arg);
int spm_call_run_write(struct spm_call *call, void *arg);
int spm_call_run_trace(struct spm_call *call, void *arg);
int spm_call_run_info(struct spm_call *call, void *arg);
int spm_call_run_breach(struct spm_call *call, void *arg);
int spm_call_run_open_gate(struct spm_call *call, void *arg);

int spm_call_stop(struct spm_call *call, void *arg);
int spm_call_abort(struct spm_call *call, void *arg);
int spm_call_pause(struct spm_call *call, void *arg);
int spm_call_continue(struct spm_call *call, void *arg);
int spm_call_trigger(struct spm_call *call, void *arg);
int spm_call_condition(struct spm_call *call, void *arg);

int spm_call_set_policy(struct spm_call *call, void *arg);
int spm_call_set_backend(struct spm_call *call, void *arg);
int spm_call_guard(struct spm_call *call, void *arg);
int spm_call_keep_events(struct spm_call *call, void *arg);

int spm_call_get_protection(struct spm_call *call, void *arg);
int spm_call_set_protection(struct spm_call *call, void *arg);
int spm_call_inhibit(struct spm_call *call, void *arg);

int spm_call_player_attach(struct spm_call *call, void *arg);
int spm_call_player_order(struct spm_call *call, void *arg);
int spm_call_player_fetch(struct spm_call *call, void *arg);
int spm_call_player_report(struct spm_call *call, void *arg);

/* Under the lock, as a descriptor that is the guard or the player is closed. */
void spm_guard_detach(struct spm_instrument *inst, u64 now);
void spm_external_detach(struct spm_instrument *inst, u64 now);

/* Without the lock. Returns once that run is over: -EIO if it left a fault. */
int spm_wait_for_idle(struct spm_instrument *inst, u64 run);

#endif
