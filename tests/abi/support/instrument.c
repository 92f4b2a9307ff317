// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "instrument.h"

const volatile struct spectrometer_status *status_page;
const volatile SHARED_OWNERSHIP *legacy_page;

static void *map(size_t size, off_t offset)
{
	void *page =
		mmap(NULL, size, PROT_READ, MAP_SHARED, descriptor, offset);

	REQUIRE(page != MAP_FAILED);
	return page;
}

void open_instrument(void)
{
	open_descriptor();
	legacy_page = map(sizeof(*legacy_page), 0);
	status_page = map(sizeof(*status_page), SPECTROMETER_STATUS_OFFSET);
}

void close_instrument(void)
{
	if (descriptor < 0)
		return;
	munmap((void *)legacy_page, sizeof(*legacy_page));
	munmap((void *)status_page, sizeof(*status_page));
	job_close(0);
}

long load_module(void)
{
	struct utsname host;
	char path[256];
	long result;
	int fd;

	uname(&host);
	snprintf(path, sizeof(path), "/lib/modules/%s/updates/spectrometer.ko",
		 host.release);
	fd = open(path, O_RDONLY);
	REQUIRE(fd >= 0);
	result = outcome(syscall(SYS_finit_module, fd, "", 0));
	close(fd);
	return result;
}

long unload_module(void)
{
	return outcome(syscall(SYS_delete_module, "spectrometer", O_NONBLOCK));
}

void reload_module(void)
{
	close_instrument();
	AWAIT(!unload_module());
	REQUIRE(!load_module());
	open_instrument();
}

/* Only a player can end a fault. */
static void clear_fault(void)
{
	struct actor *player = spawn(ROOT);

	CALL(player, SET_BACKEND, .kind = SPECTROMETER_BACKEND_EXTERNAL);
	AWAIT(!CALL(player, PLAYER_ATTACH, .lines = 1, .shortest_ns = 1,
		    .name = "reset"));
	leave(player);
}

void reset_instrument(void)
{
	const struct rlimit no_core = {};

	dismiss_actors();
	recycle_scratch();
	close_instrument();
	/* A test that failed may have left it unloaded. */
	if (access(SPECTROMETER_DEVICE, F_OK))
		REQUIRE(!load_module());
	open_instrument();
	prctl(PR_SET_CHILD_SUBREAPER, 1);
	setrlimit(RLIMIT_CORE, &no_core);

	AWAIT(status().programmer == SPECTROMETER_IDLE ||
	      status().programmer == SPECTROMETER_FAULTED);
	if (status().programmer == SPECTROMETER_FAULTED)
		clear_fault();
	AWAIT(owner() == NOBODY &&
	      !(status().flags & SPECTROMETER_STATUS_GUARD_ATTACHED));
	REQUIRE(!CALL(SELF, SET_BACKEND,
		      .kind = SPECTROMETER_BACKEND_SIMULATOR));
	REQUIRE(!CALL(SELF, SET_PROTECTION) && !CALL(SELF, INHIBIT));
	REQUIRE(!CALL(SELF, SET_POLICY, USUAL_USERS));
	skip_events();
}

void unlist(uid_t uid)
{
	struct spectrometer_user users[] = { SUPER(KEEPER), USER(NMR1),
					     USER(NMR2), USER(NMR3) };
	unsigned int count = 0;

	for (size_t i = 0; i < ARRAY_SIZE(users); i++)
		if (users[i].uid != uid)
			users[count++] = users[i];
	REQUIRE(!CALL(SELF, SET_POLICY, .users = address_of(users),
		      .nr_users = count));
}

void read_pages(struct spectrometer_status *status, SHARED_OWNERSHIP *legacy)
{
	uint32_t sequence;

	do {
		sequence = __atomic_load_n(&status_page->sequence,
					   __ATOMIC_ACQUIRE);
		memcpy(status, (const void *)status_page, sizeof(*status));
		if (legacy)
			memcpy(legacy, (const void *)legacy_page,
			       sizeof(*legacy));
		__atomic_thread_fence(__ATOMIC_ACQUIRE);
	} while (sequence & 1 || sequence != status_page->sequence);
}

struct spectrometer_status status(void)
{
	struct spectrometer_status copy;

	read_pages(&copy, NULL);
	return copy;
}

uid_t owner(void)
{
	struct spectrometer_owner present = status().owner;

	return present.flags & SPECTROMETER_OWNED ? present.uid : NOBODY;
}

int legacy_slots(pid_t pid)
{
	struct spectrometer_status unused;
	SHARED_OWNERSHIP legacy;
	char path[32];
	int slots = 0;

	read_pages(&unused, &legacy);
	snprintf(path, sizeof(path), "/proc/%d", pid);
	for (int i = 0; i < PROC_TABLE_SIZE; i++)
		slots += !strcmp(legacy.proc[i], path);
	return slots;
}

bool holds(struct actor *actor)
{
	return GET(actor, GET_CALLER).flags & SPECTROMETER_CALLER_HOLDER;
}

struct listing list(struct actor *viewer, enum spectrometer_list which)
{
	struct spectrometer_status seen = status();
	unsigned int room = seen.owner.holders + seen.waiters + 8;
	struct listing all = { .entries =
				       scratch(room * sizeof(*all.entries)) };
	long filled;

	do {
		filled = CALL(
			viewer, LIST, .list = which,
			.processes = address_of(all.entries + all.count),
			.after = all.count ? all.entries[all.count - 1].ticket :
					     0,
			.capacity = room - all.count);
		REQUIRE(filled >= 0);
		all.count += filled;
	} while (filled && all.count < room);
	return all;
}

struct actor *spawn_holder(uid_t uid)
{
	struct actor *actor = spawn(uid);

	REQUIRE(!CALL(actor, ACQUIRE));
	return actor;
}

struct actor *spawn_waiter(uid_t uid)
{
	struct actor *actor = spawn(uid);

	QUEUE(actor, ACQUIRE, .wait_ns = FOREVER);
	return actor;
}

struct spectrometer_event next_event(void)
{
	struct spectrometer_event event = {};

	if (job_poll(POLLIN))
		REQUIRE(read(descriptor, &event, sizeof(event)) ==
			sizeof(event));
	return event;
}

struct spectrometer_event find_event(enum spectrometer_event_type type)
{
	struct spectrometer_event event;

	do {
		event = next_event();
	} while (event.type && event.type != type);
	return event;
}

struct spectrometer_event await_event(enum spectrometer_event_type type)
{
	struct spectrometer_event event;

	AWAIT((event = find_event(type)).type);
	return event;
}

void skip_events(void)
{
	REQUIRE(!CALL(SELF, SEEK_EVENTS, status().last_event));
}

void take_snapshot(struct snapshot *snapshot)
{
	struct spectrometer_status *seen = &snapshot->status;

	memset(snapshot, 0, sizeof(*snapshot));
	read_pages(seen, &snapshot->legacy);
	snapshot->backend = GET(SELF, GET_BACKEND);
	call(SELF, SPECTROMETER_IOC_GET_PROTECTION, &snapshot->protection);
	call(SELF, SPECTROMETER_IOC_GET_TAG, &snapshot->tag);
	/* A refusal is an event, and so moves the first two. */
	seen->sequence = 0;
	seen->last_event = 0;
	seen->run.played_ns = 0;
	seen->run.played_at_ns = 0;
	seen->run.state_ends_ns = 0;
	seen->run.worst_late_ns = 0;
}

long first_change(const struct snapshot *before)
{
	const char *old = (const char *)before;
	struct snapshot after = { 0 };
	const char *new = (const char *)&after;
	long offset = 0;

	take_snapshot(&after);
	if (!memcmp(old, new, sizeof(after)))
		return -1;
	while (old[offset] == new[offset])
		offset++;
	return offset;
}

bool unchanged_since(const struct snapshot *before)
{
	long offset = first_change(before);

	if (offset >= 0)
		fprintf(stderr, "# byte %ld of the snapshot has changed\n",
			offset);
	return offset < 0;
}
