/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Setting the instrument up, and looking at it. */
#ifndef ABI_INSTRUMENT_H
#define ABI_INSTRUMENT_H

#include <spectrometer/shared_ownership.h>

#include "calls.h"

/* No accounts are needed. Root and the visitor are not listed. */
enum {
	ROOT = 0,
	KEEPER = 2000,
	NMR1,
	NMR2,
	VISITOR,
	NMR3
};

#define NOBODY SPECTROMETER_NO_UID
#define FOREVER SPECTROMETER_FOREVER

#define USER(id)                                                \
	{                                                       \
		.uid = (id), .project = SPECTROMETER_NO_PROJECT \
	}
#define SUPER(id)                                              \
	{                                                      \
		.uid = (id), .flags = SPECTROMETER_USER_SUPER, \
		.project = SPECTROMETER_NO_PROJECT             \
	}
#define USUAL_USERS USERS(SUPER(KEEPER), USER(NMR1), USER(NMR2), USER(NMR3))

/* Leaves no actor, no owner, the simulator and the usual users. */
void reset_instrument(void);
/* Loads the usual users but one. */
void unlist(uid_t uid);

void open_instrument(void);
void close_instrument(void);
long load_module(void);
long unload_module(void);
/* Afterwards the instrument is open, and has no policy. */
void reload_module(void);

extern const volatile struct spectrometer_status *status_page;
extern const volatile SHARED_OWNERSHIP *legacy_page;

/* A consistent copy of both pages; @legacy may be NULL. */
void read_pages(struct spectrometer_status *status, SHARED_OWNERSHIP *legacy);
struct spectrometer_status status(void);
/* NOBODY if it is unowned. */
uid_t owner(void);
/* How many slots of the legacy table name this process. */
int legacy_slots(pid_t pid);
bool holds(struct actor *actor);

struct listing {
	unsigned int count;
	struct spectrometer_process *entries;
};

struct listing list(struct actor *viewer, enum spectrometer_list which);

/* A new actor that holds, or one that is blocked in ACQUIRE. */
struct actor *spawn_holder(uid_t uid);
struct actor *spawn_waiter(uid_t uid);
/* Starts a call, and returns when its caller has joined a queue. */
#define QUEUE(actor, ...)                                \
	do {                                             \
		unsigned int before_ = status().waiters; \
		START(actor, __VA_ARGS__);               \
		AWAIT(status().waiters > before_);       \
	} while (0)

/* The test's own descriptor starts after the reset. Type 0: there is none. */
struct spectrometer_event next_event(void);
struct spectrometer_event find_event(enum spectrometer_event_type type);
struct spectrometer_event await_event(enum spectrometer_event_type type);
void skip_events(void);

/* All that can be seen of the instrument, but for what time alone changes. */
struct snapshot {
	struct spectrometer_status status;
	SHARED_OWNERSHIP legacy;
	struct spectrometer_backend_info backend;
	struct spectrometer_protection protection;
	struct spectrometer_tag tag;
};

void take_snapshot(struct snapshot *snapshot);
/* The offset of the first byte that is different now, or -1. */
long first_change(const struct snapshot *before);
/* If not, it says where the difference is. */
bool unchanged_since(const struct snapshot *before);

#endif
