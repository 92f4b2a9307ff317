// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Random operations by several users, all at once. Each process checks what it
 * sees in the mapping, and the test replays every event.
 */
#include "support/harness.h"

#define WORKERS 6
/* One operation in so many is a fork, an exec or a kill, which cost the most. */
#define PROCESS_RARITY 100

static const uid_t uids[WORKERS] = { NMR1, NMR1, NMR2, NMR2, NMR3, KEEPER };

static struct progress {
	unsigned long operations;
	unsigned int streams;
	/* Workers hold back rather than let events be lost. */
	volatile unsigned long replayed;
} * progress;

/* A user's note and outputs tell whose they are. */
static char mark_of(uid_t uid)
{
	return 'a' + uid - KEEPER;
}

static void check_pages(void)
{
	struct spectrometer_status seen;
	SHARED_OWNERSHIP legacy;
	unsigned int slots = 0;

	read_pages(&seen, &legacy);
	for (int i = 0; i < PROC_TABLE_SIZE; i++)
		slots += !!legacy.proc[i][0];
	REQUIRE(slots == seen.owner.holders);
	REQUIRE(legacy.UID == seen.owner.uid);
	REQUIRE(legacy.connected == (slots ? legacy.owned : 0));
	REQUIRE(!seen.run.id == (seen.programmer == SPECTROMETER_IDLE));
	if (!(seen.owner.flags & SPECTROMETER_OWNED)) {
		REQUIRE(!slots && !legacy.owned && !seen.run.id &&
			!seen.outputs && !seen.waiters);
		return;
	}
	REQUIRE((uint64_t)legacy.owned == seen.owner.since_real_ns / SECOND);
	REQUIRE(!seen.run.id || seen.run.uid == seen.owner.uid);
	REQUIRE(!seen.outputs ||
		(seen.run.id && seen.outputs == seen.owner.uid));
	for (size_t i = 0; i + 1 < sizeof(seen.note); i++)
		REQUIRE(seen.note[i] == mark_of(seen.owner.uid));
}

/* A process that holds during one ownership must be that owner's. */
static void check_own_hold(uid_t uid)
{
	struct spectrometer_owner before = status().owner;

	if (holds(SELF) && before.serial == status().owner.serial)
		REQUIRE(before.uid == uid);
}

static void run_program(const struct spectrometer_claim *claim, uid_t uid)
{
	const struct spectrometer_state states[] = {
		PLAY(uid, 1 + random_below(MS)), PLAY(0, US),
		random_below(2) ? (struct spectrometer_state)WAIT(uid, US) :
				  (struct spectrometer_state)PLAY(uid, MS)
	};

	if (!CALL(SELF, RUN_BEGIN, .claim = *claim))
		CALL(SELF, RUN_WRITE, .states = address_of(states),
		     .count = ARRAY_SIZE(states), LAST);
}

static void claim_through_child(struct spectrometer_claim *claim)
{
	pid_t child = fork();

	REQUIRE(child >= 0);
	if (!child) {
		claim->flags = SPECTROMETER_CLAIM_PARENT;
		call(SELF, SPECTROMETER_IOC_ACQUIRE, claim);
		_exit(0);
	}
	REQUIRE(waitpid(child, NULL, 0) == child);
}

static void reload_list(void)
{
	unlist(random_below(4) ? NOBODY : uids[random_below(WORKERS)]);
}

static void operate(uid_t uid)
{
	const unsigned int controls[] = { SPECTROMETER_IOC_ABORT,
					  SPECTROMETER_IOC_STOP,
					  SPECTROMETER_IOC_PAUSE,
					  SPECTROMETER_IOC_CONTINUE,
					  SPECTROMETER_IOC_TRIGGER };
	struct spectrometer_claim claim = {
		.wait_ns = random_below(2) ? random_below(20 * MS) : 0
	};
	unsigned int choice = random_below(32);

	memset(claim.note, mark_of(uid), sizeof(claim.note) - 1);
	if (!random_below(PROCESS_RARITY))
		claim_through_child(&claim);
	else if (!random_below(PROCESS_RARITY))
		job_exec(0);
	else if (choice < 6)
		call(SELF, SPECTROMETER_IOC_ACQUIRE, &claim);
	else if (choice < 8)
		run_program(&claim, uid);
	else if (choice < 16)
		call(SELF, controls[random_below(ARRAY_SIZE(controls))],
		     &(struct spectrometer_control){});
	else if (choice < 18)
		CALL(SELF, HANDOVER, .uid = uids[random_below(WORKERS)]);
	else if (choice < 19)
		CALL(SELF, REVOKE,
		     .flags = random_below(2) ? SPECTROMETER_REVOKE_ABORT : 0);
	else
		CALL(SELF, RELEASE);
	/* Collects any abort. */
	CALL(SELF, RUN_INFO);
}

static long job_work(long address)
{
	uid_t uid = getuid();

	progress = (struct progress *)address;
	/* An exec has taken the mappings away. */
	if (!status_page) {
		job_close(0);
		open_instrument();
	}
	seed_random(
		__atomic_add_fetch(&progress->streams, 1, __ATOMIC_RELAXED));
	for (;;) {
		while ((unsigned long)status().last_event - progress->replayed >
		       SPECTROMETER_KEPT_EVENTS / 2)
			nap(MS);
		operate(uid);
		check_pages();
		check_own_hold(uid);
		__atomic_add_fetch(&progress->operations, 1, __ATOMIC_RELAXED);
	}
	return 0;
}

struct history {
	uint64_t change;
	uint64_t ownerships;
	uint64_t runs;
	uid_t owner;
	bool running;
	/* Who must own next, as the queue stood when the last ownership ended */
	uid_t heir;
	unsigned int waiters;
	struct spectrometer_event queue[WORKERS];
};

static void replay_queue(struct history *history,
			 const struct spectrometer_event *event)
{
	unsigned int kept = 0;

	if (event->detail != SPECTROMETER_LIST_QUEUE)
		return;
	if (event->type == SPECTROMETER_EVENT_QUEUED) {
		REQUIRE(history->waiters < WORKERS);
		history->queue[history->waiters++] = *event;
		return;
	}
	for (unsigned int i = 0; i < history->waiters; i++)
		if (history->queue[i].pid != event->pid)
			history->queue[kept++] = history->queue[i];
	REQUIRE(kept + 1 == history->waiters);
	history->waiters = kept;
	/* One who left without coming in was not passed over. */
	if (event->code && history->owner == NOBODY && history->heir != NOBODY)
		history->heir = kept ? history->queue[0].uid : NOBODY;
}

static void replay(struct history *history,
		   const struct spectrometer_event *event)
{
	if (event->type == SPECTROMETER_EVENT_REFUSED)
		return;
	REQUIRE(!history->change || event->change == history->change + 1);
	history->change = event->change;

	switch (event->type) {
	case SPECTROMETER_EVENT_OWNED:
		REQUIRE(history->owner == NOBODY);
		REQUIRE(history->heir == NOBODY || history->heir == event->uid);
		history->owner = event->uid;
		history->ownerships++;
		break;
	case SPECTROMETER_EVENT_RELEASED:
		REQUIRE(history->owner == event->uid && !history->running);
		history->owner = NOBODY;
		history->heir =
			history->waiters &&
					event->code !=
						SPECTROMETER_ENDING_HANDOVER ?
				history->queue[0].uid :
				NOBODY;
		break;
	case SPECTROMETER_EVENT_HOLDER_ADDED:
		REQUIRE(history->owner == event->uid);
		break;
	case SPECTROMETER_EVENT_RUN_BEGAN:
	case SPECTROMETER_EVENT_RUN_ENDED:
		REQUIRE(history->owner == event->uid);
		REQUIRE(history->running ==
			(event->type == SPECTROMETER_EVENT_RUN_ENDED));
		history->running = !history->running;
		history->runs += history->running;
		break;
	case SPECTROMETER_EVENT_QUEUED:
	case SPECTROMETER_EVENT_DEQUEUED:
		replay_queue(history, event);
		break;
	}
}

static void catch_up(struct history *history)
{
	struct spectrometer_event events[64];
	ssize_t size;

	while ((size = read(descriptor, events, sizeof(events))) > 0) {
		for (size_t i = 0; i < size / sizeof(*events); i++) {
			replay(history, &events[i]);
			progress->replayed = events[i].number;
		}
		if (size < (ssize_t)sizeof(events))
			break;
	}
}

static struct actor *set_to_work(struct actor *worker)
{
	start_job(worker, job_work, (long)progress);
	return worker;
}

/* A worker answers only by exec. */
static void resume_after_exec(struct actor *worker)
{
	if (has_answered(worker)) {
		finish(worker);
		set_to_work(worker);
	}
}

static void fire(struct actor *worker)
{
	pid_t pid = worker->pid;

	/* One that found a fault has died of another signal. */
	REQUIRE(WTERMSIG(slay(worker, SIGKILL)) == SIGKILL);
	REQUIRE(!legacy_slots(pid));
}

TEST_F(device, users_at_once_never_break_an_invariant)
{
	unsigned long wanted = setting("ABI_OPERATIONS", 3000), next_kill = 0;
	struct history history = { .owner = NOBODY, .heir = NOBODY };
	struct actor *workers[WORKERS];
	uint64_t deadline = now() + PATIENCE;

	progress = scratch(sizeof(*progress));
	progress->replayed = status().last_event;
	ASSERT_EQ(0, fcntl(descriptor, F_SETFL, O_NONBLOCK));
	seed_random(0);
	for (int i = 0; i < WORKERS; i++)
		workers[i] = set_to_work(spawn(uids[i]));
	while (progress->operations < wanted) {
		catch_up(&history);
		check_pages();
		for (int i = 0; i < WORKERS; i++)
			resume_after_exec(workers[i]);
		if (progress->operations >= next_kill) {
			int victim = random_below(WORKERS);

			fire(workers[victim]);
			workers[victim] = set_to_work(spawn(uids[victim]));
			reload_list();
			next_kill = progress->operations + PROCESS_RARITY;
			deadline = now() + PATIENCE;
		}
		ASSERT_GT(deadline, now());
		nap(MS);
	}
	for (int i = 0; i < WORKERS; i++)
		fire(workers[i]);
	AWAIT(owner() == NOBODY);
	catch_up(&history);
	ASSERT_EQ(NOBODY, history.owner);
	ASSERT_EQ(0, history.waiters);
	ASSERT_LT(wanted / 1000, history.runs);
	TH_LOG("%lu operations, %ju ownerships, %ju runs", progress->operations,
	       (uintmax_t)history.ownerships, (uintmax_t)history.runs);
}

TEST_HARNESS_MAIN
