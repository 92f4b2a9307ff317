/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Turns the kernel's events into records. */
#ifndef RECORDS_STORE_H
#define RECORDS_STORE_H

#include <spectrometer/spectrometer.h>

#include "records/database.h"

#define STORE_NAME_SIZE 256

/* Where the events come from */
struct store_origin {
	uint64_t instance;
	const char *host;
	/* These leave @name alone if they know none. */
	void (*name_user)(uint32_t uid, char name[STORE_NAME_SIZE]);
	void (*name_project)(uint32_t id, char name[STORE_NAME_SIZE]);
};

/* The instrument as it was at some time after the last event. */
struct store_moment {
	uint64_t time_ns;
	uint64_t time_real_ns;
	struct spectrometer_status status;
	struct spectrometer_tag tag;
};

/*
 * Stores all of @events, which must hold no refusals, or none. The position
 * reached is part of the same transaction, and events before it are skipped,
 * so it is always safe to offer one again. @now may be NULL. Returns how many
 * changes turn out to be lost, or a negative errno.
 */
int64_t store_events(struct records *db, const struct store_origin *origin,
		     const struct spectrometer_event *events, size_t count,
		     const struct store_moment *now);

#endif
