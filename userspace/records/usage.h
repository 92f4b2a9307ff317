/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Adds the sessions up. */
#ifndef RECORDS_USAGE_H
#define RECORDS_USAGE_H

#include <spectrometer/spectrometer.h>

#include "records/sources.h"

enum usage_key {
	USAGE_USER,
	USAGE_PROJECT,
	USAGE_HOST,
	NR_USAGE_KEYS,
};

extern const char *const usage_key_names[NR_USAGE_KEYS];

struct usage_grouping {
	enum calendar_unit per;
	enum usage_key keys[NR_USAGE_KEYS];
	size_t nr_keys;
};

struct usage_row {
	/* The start of the day, month or year */
	int64_t period;
	/* In the order of the keys; "" for no project, or a user not known */
	const char *names[NR_USAGE_KEYS];
	uint64_t owned_ns;
	uint64_t pulsing_ns;
	/* Sessions that reach into the period, and runs that begin in it */
	uint64_t sessions;
	uint64_t runs;
};

struct usage {
	/* By period, and then the greatest user first */
	struct usage_row **rows;
	size_t count;
};

/*
 * Needs usage_free() either way. False: out of memory. Ask sources_failed()
 * whether all was read.
 */
bool usage_add_up(struct usage *usage, struct sources *sources,
		  const struct selection *selection,
		  const struct usage_grouping *grouping);
void usage_free(struct usage *usage);

struct usage_totals {
	/* By enum spectrometer_result */
	uint64_t runs[SPECTROMETER_RESULT_ERROR + 1];
	uint64_t gaps;
};

void usage_count_totals(struct usage_totals *totals, struct records *db);

#endif
