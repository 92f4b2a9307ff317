// SPDX-License-Identifier: GPL-2.0
/* Waiting in order, for ownership or for the programmer. */
#include <linux/hash.h>
#include <linux/sched/signal.h>

#include "holders.h"
#include "queue.h"

void spm_queues_init(struct spm_queues *queues, struct spm_events *events)
{
	unsigned int i;

	queues->events = events;
	INIT_LIST_HEAD(&queues->for_ownership.list);
	INIT_LIST_HEAD(&queues->for_programmer.list);
	for (i = 0; i < ARRAY_SIZE(queues->by_user); i++)
		INIT_LIST_HEAD(&queues->by_user[i]);
}

struct pid *spm_waiter_pid(const struct spm_waiter *waiter)
{
	return (waiter->holder ?: waiter->candidate)->watch.pid;
}

struct list_head *spm_queue_of_user(struct spm_queues *queues, uid_t uid)
{
	return &queues->by_user[hash_32(uid, SPM_QUEUE_HASH_BITS)];
}

static bool has_place(struct spm_queues *queues, uid_t uid)
{
	const struct spm_waiter *waiter;

	list_for_each_entry(waiter, spm_queue_of_user(queues, uid), by_user) {
		if (waiter->uid == uid)
			return true;
	}
	/* All who wait for the programmer are one user. */
	waiter = list_first_entry_or_null(&queues->for_programmer.list,
					  struct spm_waiter, link);
	return waiter && waiter->uid == uid;
}

/* However many places one user takes, another can still have one. */
bool spm_queue_has_room(struct spm_queues *queues,
			const struct spm_waiter *waiter)
{
	/* One that has waited already only moves from one queue to the other. */
	if (queues->count < SPECTROMETER_MAX_WAITERS || waiter->since_ns)
		return true;
	return queues->count <
		       SPECTROMETER_MAX_WAITERS + SPECTROMETER_SPARE_WAITERS &&
	       !has_place(queues, waiter->uid);
}

static struct spectrometer_event *report(struct spm_queues *queues,
					 const struct spm_waiter *waiter,
					 enum spectrometer_event_type type,
					 u64 now)
{
	struct spm_act act = { .now = now, .uid = waiter->uid };
	struct spectrometer_event *event;

	spm_status_edit(queues->events->page)->waiters = queues->count;
	event = spm_event_add(queues->events, type, act);
	spm_event_set_process(event, spm_waiter_pid(waiter));
	event->uid = waiter->uid;
	event->detail = waiter->queue == &queues->for_ownership ?
				SPECTROMETER_LIST_QUEUE :
				SPECTROMETER_LIST_RUN_QUEUE;
	return event;
}

/* A new ticket goes at the tail, so only a regained one makes this search. */
static void insert(struct spm_waiter *waiter, struct list_head *node,
		   struct list_head *list)
{
	size_t offset = (void *)node - (void *)waiter;
	struct list_head *ahead;

	list_for_each_prev(ahead, list) {
		const struct spm_waiter *other = (void *)ahead - offset;

		if (other->ticket < waiter->ticket)
			break;
	}
	list_add(node, ahead);
}

void spm_queue_enter(struct spm_queues *queues, struct spm_queue *queue,
		     struct spm_waiter *waiter, u64 now)
{
	if (waiter->ticket <= queue->served)
		waiter->ticket = ++queues->last_ticket;
	insert(waiter, &waiter->link, &queue->list);
	if (queue == &queues->for_ownership) {
		insert(waiter, &waiter->by_user,
		       spm_queue_of_user(queues, waiter->uid));
		waiter->candidate->waiter = waiter;
	} else {
		waiter->holder->queued_runs++;
	}

	waiter->queue = queue;
	waiter->since_ns = now;
	queue->impatient += !waiter->claim->wait_ns;
	queues->count++;
	report(queues, waiter, SPECTROMETER_EVENT_QUEUED, now);
}

static void take_out(struct spm_queues *queues, struct spm_waiter *waiter,
		     int error, u64 now)
{
	list_del(&waiter->link);
	if (waiter->queue == &queues->for_ownership) {
		list_del(&waiter->by_user);
		waiter->candidate->waiter = NULL;
	} else {
		waiter->holder->queued_runs--;
	}
	waiter->queue->impatient -= !waiter->claim->wait_ns;
	queues->count--;
	report(queues, waiter, SPECTROMETER_EVENT_DEQUEUED, now)->code = -error;
	waiter->queue = NULL;
}

void spm_queue_leave(struct spm_queues *queues, struct spm_waiter *waiter,
		     u64 now)
{
	take_out(queues, waiter, 0, now);
}

void spm_queue_decide(struct spm_queues *queues, struct spm_waiter *waiter,
		      int verdict, u64 now)
{
	if (waiter->queue)
		take_out(queues, waiter, verdict, now);
	WRITE_ONCE(waiter->verdict, verdict);
	wake_up_process(waiter->task);
}

/* The sleeper may not have run yet to see its own signal or timeout. */
bool spm_queue_still_wants(struct spm_queues *queues, struct spm_waiter *waiter,
			   u64 now)
{
	if (task_sigpending(waiter->task))
		spm_queue_decide(queues, waiter, -EINTR, now);
	else if (now >= waiter->deadline_ns)
		spm_queue_decide(queues, waiter, -ETIMEDOUT, now);
	return waiter->queue;
}

struct spm_waiter *spm_queue_serve(struct spm_queues *queues,
				   struct spm_queue *queue, u64 now)
{
	struct spm_waiter *waiter, *next;

	list_for_each_entry_safe(waiter, next, &queue->list, link) {
		if (spm_queue_still_wants(queues, waiter, now)) {
			queue->served = waiter->ticket;
			return waiter;
		}
	}
	return NULL;
}

void spm_queue_refuse_impatient(struct spm_queues *queues,
				struct spm_queue *queue, int error, u64 now)
{
	struct spm_waiter *waiter, *next;

	list_for_each_entry_safe_reverse(waiter, next, &queue->list, link) {
		if (!queue->impatient)
			break;
		if (!waiter->claim->wait_ns)
			spm_queue_decide(queues, waiter, error, now);
	}
}
