// SPDX-License-Identifier: GPL-2.0
/* The set of holders, their legacy slots, and the signals that they are due. */
#include <linux/pid.h>
#include <linux/ktime.h>

#include "holders.h"

#define COLLECT_NS ((u64)SPECTROMETER_COLLECT_SECONDS * NSEC_PER_SEC)

void spm_holders_init(struct spm_holders *holders, struct spm_status_page *page)
{
	holders->page = page;
	INIT_LIST_HEAD(&holders->list);
	INIT_LIST_HEAD(&holders->overdue);
	INIT_LIST_HEAD(&holders->retired);
	hash_init(holders->by_pid);
}

struct spm_holder *spm_holders_find(struct spm_holders *holders,
				    struct pid *pid)
{
	struct spm_holder *holder;

	hash_for_each_possible(holders->by_pid, holder, by_pid, pid_nr(pid)) {
		if (holder->watch.pid == pid)
			return holder;
	}
	return NULL;
}

static struct spm_holder *after(struct spm_holders *holders,
				struct spm_holder *holder)
{
	if (list_is_last(&holder->link, &holders->list))
		return NULL;
	return list_next_entry(holder, link);
}

static void fill_slot(struct spm_holders *holders)
{
	struct spm_holder *holder = holders->unslotted;

	if (!holder)
		return;
	holder->slot =
		spm_status_fill_slot(holders->page, pid_nr(holder->watch.pid));
	if (holder->slot >= 0)
		holders->unslotted = after(holders, holder);
}

void spm_holders_add(struct spm_holders *holders, struct spm_holder *holder,
		     u64 now)
{
	holder->ticket = ++holders->last_ticket;
	holder->since_ns = now;
	holder->slot = -1;
	holder->in_series = false;
	holder->kept_result = SPECTROMETER_RESULT_NONE;
	INIT_LIST_HEAD(&holder->overdue);
	list_add_tail(&holder->link, &holders->list);
	hash_add(holders->by_pid, &holder->by_pid, pid_nr(holder->watch.pid));
	spm_status_set_holders(holders->page, ++holders->count);

	if (!holders->unslotted) {
		holders->unslotted = holder;
		fill_slot(holders);
	}
}

void spm_holders_retire(struct spm_holders *holders, struct spm_holder *holder)
{
	if (holders->unslotted == holder)
		holders->unslotted = after(holders, holder);
	if (holders->recipient == holder)
		holders->recipient = after(holders, holder);
	list_move(&holder->link, &holders->retired);
	hash_del(&holder->by_pid);
	spm_holder_forgive(holder);

	if (!--holders->count)
		bitmap_zero(holders->broadcasts, _NSIG);
	spm_status_set_holders(holders->page, holders->count);
	if (holder->slot >= 0) {
		spm_status_clear_slot(holders->page, holder->slot);
		fill_slot(holders);
	}
}

struct spm_holder *spm_holders_take_retired(struct spm_holders *holders)
{
	struct spm_holder *holder =
		list_first_entry(&holders->retired, struct spm_holder, link);

	list_del(&holder->link);
	return holder;
}

/* Every delay is the same, so adding at the tail keeps the list in order. */
static void schedule_signal(struct spm_holders *holders,
			    struct spm_holder *holder, int signal, u64 now)
{
	holder->next_signal = signal;
	holder->signal_at_ns = now + COLLECT_NS;
	list_move_tail(&holder->overdue, &holders->overdue);
}

void spm_holders_await_reading(struct spm_holders *holders,
			       struct spm_holder *holder, u64 now)
{
	if (list_empty(&holder->overdue))
		schedule_signal(holders, holder, SIGTERM, now);
}

void spm_holder_forgive(struct spm_holder *holder)
{
	holder->unread_run = 0;
	list_del_init(&holder->overdue);
}

bool spm_holders_end_series(struct spm_holders *holders,
			    enum spectrometer_result result, struct pid *caller,
			    struct spm_act act)
{
	struct spm_holder *holder;
	bool any = false;

	list_for_each_entry(holder, &holders->list, link) {
		if (holder->in_series &&
		    holder->kept_result != SPECTROMETER_RESULT_ABORTED) {
			holder->kept_result = result;
			holder->kept_by = act.uid;
			any = true;
		}
		/* The caller is not hung, and may only be tidying up. */
		if (holder->unread_run && holder->watch.pid != caller &&
		    result == SPECTROMETER_RESULT_ABORTED) {
			spm_holders_await_reading(holders, holder, act.now);
			any = true;
		}
	}
	if (any)
		spm_status_edit(holders->page);
	return any;
}

void spm_holders_broadcast(struct spm_holders *holders, int signal)
{
	if (holders->count)
		__set_bit(signal - 1, holders->broadcasts);
}

bool spm_holders_are_broadcasting(const struct spm_holders *holders)
{
	return holders->recipient || !bitmap_empty(holders->broadcasts, _NSIG);
}

static struct spm_holder *most_overdue(const struct spm_holders *holders)
{
	return list_first_entry(&holders->overdue, struct spm_holder, overdue);
}

u64 spm_holders_signal_due(const struct spm_holders *holders)
{
	if (spm_holders_are_broadcasting(holders))
		return 0;
	if (list_empty(&holders->overdue))
		return U64_MAX;
	return most_overdue(holders)->signal_at_ns;
}

static struct spm_holder *take_recipient(struct spm_holders *holders)
{
	struct spm_holder *holder = holders->recipient;

	if (!holder) {
		holders->broadcasting =
			find_first_bit(holders->broadcasts, _NSIG) + 1;
		__clear_bit(holders->broadcasting - 1, holders->broadcasts);
		holder = list_first_entry(&holders->list, struct spm_holder,
					  link);
	}
	holders->recipient = after(holders, holder);
	return holder;
}

struct spm_holder *spm_holders_take_signal(struct spm_holders *holders, u64 now,
					   int *signal)
{
	struct spm_holder *holder;

	if (spm_holders_signal_due(holders) > now)
		return NULL;
	if (spm_holders_are_broadcasting(holders)) {
		holder = take_recipient(holders);
		*signal = holders->broadcasting;
		return holder;
	}

	holder = most_overdue(holders);
	*signal = holder->next_signal;
	if (*signal == SIGTERM)
		schedule_signal(holders, holder, SIGKILL, now);
	else
		spm_holder_forgive(holder);
	return holder;
}
