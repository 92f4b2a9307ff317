// SPDX-License-Identifier: GPL-2.0
/* The numbered record of every change and refusal. */
#include <linux/pid.h>
#include <linux/poll.h>
#include <linux/sched.h>
#include <linux/vmalloc.h>

#include "events.h"
#include "process.h"

static void wake_readers(struct work_struct *work)
{
	struct spm_events *events =
		container_of(work, struct spm_events, herald);

	wake_up_poll(&events->readers, EPOLLIN | EPOLLRDNORM);
}

int spm_events_init(struct spm_events *events, struct spm_status_page *page)
{
	events->kept = SPECTROMETER_KEPT_EVENTS;
	events->changes = vcalloc(events->kept, sizeof(*events->changes));
	events->refusals =
		vcalloc(SPECTROMETER_KEPT_REFUSALS, sizeof(*events->refusals));
	if (!events->changes || !events->refusals) {
		vfree(events->refusals);
		vfree(events->changes);
		return -ENOMEM;
	}
	events->newest = events->refusals;
	events->page = page;
	init_waitqueue_head(&events->readers);
	INIT_WORK(&events->herald, wake_readers);
	return 0;
}

void spm_events_destroy(struct spm_events *events)
{
	cancel_work_sync(&events->herald);
	vfree(events->refusals);
	vfree(events->changes);
}

struct spectrometer_event *spm_events_grow(struct spm_events *events,
					   struct spectrometer_event *ring,
					   unsigned int length)
{
	unsigned int older = events->kept - events->next_change;

	if (length <= events->kept)
		return ring;
	memcpy(ring, events->changes + events->next_change,
	       older * sizeof(*ring));
	memcpy(ring + older, events->changes,
	       events->next_change * sizeof(*ring));
	events->next_change = events->kept;
	events->kept = length;
	/* No refusal is the first of a pair. */
	events->newest = events->refusals;
	swap(events->changes, ring);
	return ring;
}

static inline void stamp(struct spm_events *events,
			 struct spectrometer_event *event,
			 enum spectrometer_event_type type, struct spm_act act)
{
	struct spectrometer_status *status = spm_status_edit(events->page);
	const struct spectrometer_owner *owner = &status->owner;
	bool owned = owner->flags & SPECTROMETER_OWNED;

	WRITE_ONCE(events->last, events->last + 1);
	status->last_event = events->last;

	/* Field by field is faster than clearing. The others are never set. */
	event->number = events->last;
	event->change = events->last_change;
	event->time_real_ns = spm_events_real_time(events, act.now);
	event->time_ns = act.now;
	event->serial = owned ? owner->serial : 0;
	event->session = owned ? owner->session : 0;
	event->run = status->run.id;
	event->value = 0;
	event->count = 0;
	event->type = type;
	event->code = 0;
	event->detail = 0;
	event->uid = owned ? owner->uid : SPECTROMETER_NO_UID;
	event->pid = 0;
	event->actor = act.uid;
	event->project = owned ? owner->project : SPECTROMETER_NO_PROJECT;
	memset(event->text, 0, sizeof(event->text));
	event->spare = 0;
	events->newest = event;
}

struct spectrometer_event *spm_event_add(struct spm_events *events,
					 enum spectrometer_event_type type,
					 struct spm_act act)
{
	struct spectrometer_event *event =
		&events->changes[events->next_change];

	if (++events->next_change == events->kept)
		events->next_change = 0;
	events->last_change++;
	stamp(events, event, type, act);
	return event;
}

bool spm_event_pair(struct spm_events *events,
		    enum spectrometer_event_type first, struct spm_act act,
		    u64 value)
{
	struct spectrometer_event *event = events->newest;

	if (event->type != first || event->spare || event->run ||
	    event->time_ns != act.now || event->actor != act.uid)
		return false;
	event->spare = value + 1;
	events->last_change++;
	WRITE_ONCE(events->last, events->last + 1);
	spm_status_edit(events->page)->last_event = events->last;
	return true;
}

static void become_second(struct spectrometer_event *event)
{
	event->number++;
	event->change++;
	event->value = event->spare - 1;
	event->code = 0;
	if (event->type == SPECTROMETER_EVENT_OWNED) {
		event->type = SPECTROMETER_EVENT_HOLDER_ADDED;
		return;
	}
	event->type = SPECTROMETER_EVENT_RELEASED;
	event->pid = 0;
	memset(event->text, 0, sizeof(event->text));
}

void spm_event_set_process(struct spectrometer_event *event, struct pid *pid)
{
	event->pid = pid_nr(pid);
	spm_process_name(pid, event->text);
}

void spm_event_add_pieces(struct spm_events *events,
			  enum spectrometer_event_type type, struct spm_act act,
			  const void *bytes, u32 size)
{
	struct spectrometer_event *event;
	u32 offset = 0;

	do {
		event = spm_event_add(events, type, act);
		event->detail = offset;
		event->value = size;
		memcpy(event->text, bytes + offset,
		       min_t(u32, size - offset, sizeof(event->text)));
		offset += sizeof(event->text);
	} while (offset < size);
}

/* A user who has a full share replaces their own oldest, not anyone else's. */
static struct spectrometer_event *refusal_slot(struct spm_events *events,
					       uid_t uid)
{
	struct spectrometer_event *oldest = events->refusals, *own = NULL;
	unsigned int i, share = 0;

	for (i = 0; i < SPECTROMETER_KEPT_REFUSALS; i++) {
		struct spectrometer_event *slot = &events->refusals[i];

		if (slot->number < oldest->number)
			oldest = slot;
		if (!slot->number || slot->uid != uid)
			continue;
		share++;
		if (!own || slot->number < own->number)
			own = slot;
	}
	return share >= SPECTROMETER_KEPT_REFUSALS_PER_USER ? own : oldest;
}

void spm_event_add_refusal(struct spm_events *events, struct spm_act act,
			   struct pid *pid, unsigned int call, int error)
{
	struct spectrometer_event *event = refusal_slot(events, act.uid);

	stamp(events, event, SPECTROMETER_EVENT_REFUSED, act);
	spm_event_set_process(event, pid);
	event->uid = act.uid;
	event->code = -error;
	event->detail = call;
}

void spm_events_announce(struct spm_events *events)
{
	if (events->announced == events->last)
		return;
	events->announced = events->last;
	/* A reader joins the queue before it takes the lock to look. */
	if (waitqueue_active(&events->readers))
		schedule_work(&events->herald);
}

/* Counts from the oldest slot. Unused ones come first, and are numbered 0. */
static const struct spectrometer_event *
nth_change(const struct spm_events *events, unsigned int n)
{
	return &events->changes[(events->next_change + n) % events->kept];
}

/* Whether a record's first event, or its second, is kept and yet to be read. */
static bool is_unread(const struct spm_events *events,
		      const struct spectrometer_event *record, bool second,
		      u64 after)
{
	return record->number + second > after &&
	       record->change + second + events->kept > events->last_change;
}

bool spm_events_find(const struct spm_events *events, u64 after,
		     struct spectrometer_event *event)
{
	unsigned int low = 0, high = events->kept, i;
	const struct spectrometer_event *found;

	while (low < high) {
		i = (low + high) / 2;
		found = nth_change(events, i);
		if (is_unread(events, found, found->spare, after))
			high = i;
		else
			low = i + 1;
	}
	found = low < events->kept ? nth_change(events, low) : NULL;

	for (i = 0; i < SPECTROMETER_KEPT_REFUSALS; i++) {
		const struct spectrometer_event *slot = &events->refusals[i];

		if (slot->number > after &&
		    (!found || slot->number < found->number))
			found = slot;
	}
	if (!found)
		return false;
	*event = *found;
	if (event->spare && !is_unread(events, event, false, after))
		become_second(event);
	event->spare = 0;
	event->missed = event->number - after - 1;
	return true;
}
