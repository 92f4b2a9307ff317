// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdlib.h>

#include "base/clock.h"
#include "frontend/snapshot.h"

/* On an instrument that never rests, the lists may be a moment newer. */
#define MAX_TRIES 8

static int fetch(struct spectrometer *dev, enum spectrometer_list which,
		 struct process_list *list)
{
	int count = spectrometer_list(dev, which, &list->items);

	list->count = count > 0 ? count : 0;
	return count < 0 ? -1 : 0;
}

int snapshot_take(struct snapshot *snapshot, struct spectrometer *dev)
{
	const struct spectrometer_status *status = &snapshot->status;
	struct spectrometer_owner *owner = &snapshot->status.owner;
	struct spectrometer_status after;

	for (int tries = 0; tries < MAX_TRIES; tries++) {
		snapshot_free(snapshot);
		spectrometer_get_status(dev, &snapshot->status);
		if (fetch(dev, SPECTROMETER_LIST_HOLDERS, &snapshot->holders) ||
		    fetch(dev, SPECTROMETER_LIST_QUEUE, &snapshot->queue) ||
		    fetch(dev, SPECTROMETER_LIST_RUN_QUEUE,
			  &snapshot->run_queue))
			return -1;
		spectrometer_get_status(dev, &after);
		if (after.last_event == status->last_event)
			break;
	}
	/* The lists have their times by the wall clock as it is now. */
	owner->since_real_ns =
		real_time_of(owner->since_ns, owner->since_real_ns);
	return 0;
}

uint64_t idle_ns(const struct spectrometer_status *status)
{
	if (!status->owner.holders || status->run.id || !status->owner.used_ns)
		return 0;
	return ns_since(status->owner.used_ns);
}

void rules_in_force(struct spectrometer *dev,
		    struct spectrometer_protection *protection)
{
	if (spectrometer_get_protection(dev, protection))
		*protection = (struct spectrometer_protection){ 0 };
}

void snapshot_free(struct snapshot *snapshot)
{
	free(snapshot->holders.items);
	free(snapshot->queue.items);
	free(snapshot->run_queue.items);
	*snapshot = (struct snapshot){ 0 };
}
