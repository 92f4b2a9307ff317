/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_HOLDERS_H
#define SPM_HOLDERS_H

#include <linux/hashtable.h>
#include <linux/list.h>
#include <linux/signal.h>

#include "../base/events.h"
#include "exit_watch.h"

struct spm_instrument;
struct spm_waiter;

/**
 * struct spm_holder - a process that holds the instrument, or is to
 * @watch: its identity, and the news of its exit
 * @instrument: for that news to find its way
 * @link: on the list of holders, then on the list of the retired
 * @by_pid: hashed while it holds
 * @waiter: while a claim for it is queued for ownership
 * @ticket: rises along the list
 * @since_ns: when it began to hold
 * @overdue: on that list while its aborted run's result lies unread
 * @unread_run: the id of its last run, until it has read the result; or 0
 * @signal_at_ns: when it gets @next_signal for that
 * @next_signal: SIGTERM, then SIGKILL
 * @kept_by: who asked for @kept_result
 * @kept_result: of a stop or abort that awaits its next run; or 0
 * @in_series: its last run was one of a series
 * @slot: in the legacy table, or negative
 * @queued_runs: how many of its threads wait for the programmer
 * @exited: it must not be added
 * @succeeded: and its exit status was 0
 *
 * It belongs to the call that made it until it is added, and to the set after.
 * All but the first two fields are under the instrument's lock.
 */
struct spm_holder {
	struct spm_exit_watch watch;
	struct spm_instrument *instrument;
	struct list_head link;
	struct hlist_node by_pid;
	struct spm_waiter *waiter;
	u64 ticket;
	u64 since_ns;
	struct list_head overdue;
	u64 unread_run;
	u64 signal_at_ns;
	int next_signal;
	uid_t kept_by;
	u8 kept_result;
	bool in_series;
	int slot;
	u16 queued_runs;
	bool exited;
	bool succeeded;
};

/**
 * struct spm_holders - the processes that hold the instrument
 * @page: has the legacy table
 * @list: oldest first
 * @by_pid: the same, for look-up
 * @count: how many
 * @last_ticket: the newest one's
 * @unslotted: this one and all after it are not in the legacy table; or NULL
 * @overdue: those with an unread result, the next to be signalled first
 * @broadcasts: bit N - 1 for each signal N that all are still to be sent
 * @broadcasting: the one being sent
 * @recipient: who gets it next; NULL when all have
 * @retired: to be freed once the lock is dropped
 */
struct spm_holders {
	struct spm_status_page *page;
	struct list_head list;
	DECLARE_HASHTABLE(by_pid, 10);
	u32 count;
	u64 last_ticket;
	struct spm_holder *unslotted;
	struct list_head overdue;
	DECLARE_BITMAP(broadcasts, _NSIG);
	int broadcasting;
	struct spm_holder *recipient;
	struct list_head retired;
};

static inline bool spm_holder_holds(const struct spm_holder *holder)
{
	return !hlist_unhashed(&holder->by_pid);
}

void spm_holders_init(struct spm_holders *holders,
		      struct spm_status_page *page);
struct spm_holder *spm_holders_find(struct spm_holders *holders,
				    struct pid *pid);
void spm_holders_add(struct spm_holders *holders, struct spm_holder *holder,
		     u64 now);
void spm_holders_retire(struct spm_holders *holders, struct spm_holder *holder);
/* Takes back the one that was retired last, instead of having it freed. */
struct spm_holder *spm_holders_take_retired(struct spm_holders *holders);

/* A holder is signalled if it goes on leaving its run's result unread. */
void spm_holders_await_reading(struct spm_holders *holders,
			       struct spm_holder *holder, u64 now);
void spm_holder_forgive(struct spm_holder *holder);
/* For a stop or abort between runs. Returns whether it concerns any holder. */
bool spm_holders_end_series(struct spm_holders *holders,
			    enum spectrometer_result result, struct pid *caller,
			    struct spm_act act);

void spm_holders_broadcast(struct spm_holders *holders, int signal);
bool spm_holders_are_broadcasting(const struct spm_holders *holders);

/* When a signal is next due: 0 for at once, U64_MAX for never. */
u64 spm_holders_signal_due(const struct spm_holders *holders);
/* Returns a holder that is due @signal, and counts it as sent; or NULL. */
struct spm_holder *spm_holders_take_signal(struct spm_holders *holders, u64 now,
					   int *signal);

#endif
