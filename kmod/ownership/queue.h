/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_QUEUE_H
#define SPM_QUEUE_H

#include <linux/list.h>

#include "../base/events.h"

struct spm_holder;
struct spm_run;

/* For a verdict: the claim is in a queue. */
#define SPM_UNDECIDED 1

#define SPM_QUEUE_HASH_BITS 8

/**
 * struct spm_waiter - a claim, from when it is made until it has a verdict
 * @claim: what is asked for
 * @tag: the claim's tag
 * @run: the run to begin, or NULL
 * @uid: who asks
 * @task: who sleeps for the verdict
 * @candidate: a holder for the process; NULL once it has been added
 * @holder: the holder that it has gained or found
 * @deadline_ns: when it gives up; a claim that does not wait has none
 * @ticket: its place in the order; on entry 0, or one to regain
 * @since_ns: when it joined its queue
 * @queue: where it waits, or NULL
 * @link: on that queue
 * @by_user: likewise, among those whose uid hashes alike
 * @verdict: 0, an errno, or SPM_UNDECIDED
 *
 * It lives on the sleeper's stack. The sleeper takes the instrument's lock,
 * which guards the fields from @candidate on, before it returns.
 */
struct spm_waiter {
	const struct spectrometer_claim *claim;
	const u8 *tag;
	struct spm_run *run;
	uid_t uid;
	struct task_struct *task;
	struct spm_holder *candidate;
	struct spm_holder *holder;
	u64 deadline_ns;
	u64 ticket;
	u64 since_ns;
	struct spm_queue *queue;
	struct list_head link;
	struct list_head by_user;
	int verdict;
};

/**
 * struct spm_queue - claims in order of their tickets
 * @list: all of them
 * @served: the newest ticket that has had its turn; no older can be regained
 * @impatient: how many only wait out the end of a run
 */
struct spm_queue {
	struct list_head list;
	u64 served;
	u32 impatient;
};

/**
 * struct spm_queues - everyone who waits, under the instrument's lock
 * @events: where changes are reported
 * @for_ownership: those who wait for the instrument
 * @for_programmer: holders who wait to begin a run
 * @by_user: @for_ownership again, so that a user's claims are found at once
 * @count: of both queues
 * @last_ticket: the newest
 */
struct spm_queues {
	struct spm_events *events;
	struct spm_queue for_ownership;
	struct spm_queue for_programmer;
	struct list_head by_user[1 << SPM_QUEUE_HASH_BITS];
	u32 count;
	u64 last_ticket;
};

void spm_queues_init(struct spm_queues *queues, struct spm_events *events);
struct pid *spm_waiter_pid(const struct spm_waiter *waiter);

bool spm_queue_has_room(struct spm_queues *queues,
			const struct spm_waiter *waiter);
/* The caller has seen that there is room. */
void spm_queue_enter(struct spm_queues *queues, struct spm_queue *queue,
		     struct spm_waiter *waiter, u64 now);
/* Takes it out as its turn has come. A verdict, or a queue, is to follow. */
void spm_queue_leave(struct spm_queues *queues, struct spm_waiter *waiter,
		     u64 now);
/* Gives a verdict, and wakes the sleeper. Takes it out if it is still in. */
void spm_queue_decide(struct spm_queues *queues, struct spm_waiter *waiter,
		      int verdict, u64 now);

/* Whether it still wants its turn. If not, the reason is its verdict. */
bool spm_queue_still_wants(struct spm_queues *queues, struct spm_waiter *waiter,
			   u64 now);
/* Returns the first that still wants its turn, and counts it as served. */
struct spm_waiter *spm_queue_serve(struct spm_queues *queues,
				   struct spm_queue *queue, u64 now);
/* The list with this user's claims for ownership, among others, in order. */
struct list_head *spm_queue_of_user(struct spm_queues *queues, uid_t uid);
void spm_queue_refuse_impatient(struct spm_queues *queues,
				struct spm_queue *queue, int error, u64 now);

#endif
