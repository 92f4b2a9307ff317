/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_EVENTS_H
#define SPM_EVENTS_H

#include <linux/ktime.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "status_page.h"

struct pid;

/* The time, and the user who acts or SPECTROMETER_NO_UID. */
struct spm_act {
	u64 now;
	uid_t uid;
};

#define SPM_ACT_OF_NOBODY(time) \
	((struct spm_act){ .now = (time), .uid = SPECTROMETER_NO_UID })

/**
 * struct spm_events - the newest events, under the instrument's lock
 * @page: gives each event its ownership and run
 * @changes: a ring. A record whose spare is not 0 stands for a pair of events.
 * @kept: its length, and how many changes a reader can still get
 * @next_change: the slot to fill next
 * @newest: the record that was filled last
 * @refusals: kept apart, in no order, so that they push out no change
 * @last: the newest event's number
 * @last_change: how many changes there have been
 * @stamped_ns: the last time that was converted to CLOCK_REALTIME
 * @stamped_real_ns: the result; events mostly come several at a time
 * @announced: the newest event that @readers were woken for
 * @readers: those who read or poll
 * @herald: wakes them. Anyone can make that slow, so it is done off the lock.
 */
struct spm_events {
	struct spm_status_page *page;
	struct spectrometer_event *changes;
	unsigned int kept;
	unsigned int next_change;
	struct spectrometer_event *newest;
	struct spectrometer_event *refusals;
	u64 last;
	u64 last_change;
	u64 stamped_ns;
	u64 stamped_real_ns;
	u64 announced;
	struct wait_queue_head readers;
	struct work_struct herald;
};

int spm_events_init(struct spm_events *events, struct spm_status_page *page);
void spm_events_destroy(struct spm_events *events);
/* Moves to a zeroed ring, if it is longer. Returns the one to be freed. */
struct spectrometer_event *spm_events_grow(struct spm_events *events,
					   struct spectrometer_event *ring,
					   unsigned int length);

static inline u64 spm_events_real_time(struct spm_events *events, u64 now)
{
	if (now != events->stamped_ns) {
		events->stamped_ns = now;
		events->stamped_real_ns = ktime_mono_to_real(now);
	}
	return events->stamped_real_ns;
}

/* Returns the record, with the owner as its uid, for the caller to complete. */
struct spectrometer_event *spm_event_add(struct spm_events *events,
					 enum spectrometer_event_type type,
					 struct spm_act act);
/*
 * HOLDER_ADDED mostly follows OWNED at once, and RELEASED follows HOLDER_REMOVED.
 * If the newest event is such a @first, of the same act, this adds the second
 * with @value at the cost of one word, and returns true.
 */
bool spm_event_pair(struct spm_events *events,
		    enum spectrometer_event_type first, struct spm_act act,
		    u64 value);
void spm_event_set_process(struct spectrometer_event *event, struct pid *pid);
void spm_event_add_pieces(struct spm_events *events,
			  enum spectrometer_event_type type, struct spm_act act,
			  const void *bytes, u32 size);
void spm_event_add_refusal(struct spm_events *events, struct spm_act act,
			   struct pid *pid, unsigned int call, int error);

/* Has the readers woken if there is anything new. */
void spm_events_announce(struct spm_events *events);

/* Copies the oldest event kept that is newer than @after, if there is one. */
bool spm_events_find(const struct spm_events *events, u64 after,
		     struct spectrometer_event *event);

#endif
