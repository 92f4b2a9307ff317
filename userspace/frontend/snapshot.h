/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The instrument at one moment: its status, with the lists that go with it. */
#ifndef FRONTEND_SNAPSHOT_H
#define FRONTEND_SNAPSHOT_H

#include <spectrometer/client.h>

struct process_list {
	struct spectrometer_process *items;
	int count;
};

struct snapshot {
	struct spectrometer_status status;
	struct process_list holders;
	/* Waiting for ownership, and holders waiting for the programmer */
	struct process_list queue;
	struct process_list run_queue;
};

/* @snapshot is all zero, or an earlier one. Returns 0, or -1 and errno. */
int snapshot_take(struct snapshot *snapshot, struct spectrometer *dev);
/* For how long the owner has run nothing; 0 if that does not apply. */
uint64_t idle_ns(const struct spectrometer_status *status);
/* A module of ABI 1 has none. */
void rules_in_force(struct spectrometer *dev,
		    struct spectrometer_protection *protection);
void snapshot_free(struct snapshot *snapshot);

#endif
