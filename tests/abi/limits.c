// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Each limit at its value, and one past it. */
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>

#include "support/harness.h"

#define STACK_SIZE 2048

static int join_and_stay(void *claim)
{
	ioctl(descriptor, SPECTROMETER_IOC_ACQUIRE, claim);
	return pause();
}

/* Processes that share their memory, since thousands of forks take long. */
static long job_raise_crowd(long size)
{
	static struct spectrometer_claim claim = { .wait_ns = FOREVER };
	char *stack = malloc(size * STACK_SIZE);

	REQUIRE(stack);
	while (size--) {
		stack += STACK_SIZE;
		REQUIRE(clone(join_and_stay, stack,
			      CLONE_VM | CLONE_FILES | CLONE_FS |
				      CLONE_SIGHAND | SIGCHLD,
			      &claim) > 0);
	}
	/* The crowd stands on these stacks. */
	return stack == NULL;
}

/* The crowd dies with its leader, who is the first of a PID namespace. */
static struct actor *spawn_crowd(uid_t uid, long size)
{
	const struct rlimit processes = { 2 * size, 2 * size };
	struct actor *leader;

	REQUIRE(!setrlimit(RLIMIT_NPROC, &processes));
	leader = spawn_cloned(uid, CLONE_NEWPID, 0);
	REQUIRE(!perform(leader, job_raise_crowd, size));
	return leader;
}

TEST_F(device, the_holder_after_the_last_is_refused)
{
	struct actor *holder = spawn_holder(NMR1), *extra = spawn(NMR1);
	struct actor *crowd = spawn_crowd(NMR1, SPECTROMETER_MAX_HOLDERS - 1);

	AWAIT(status().owner.holders == SPECTROMETER_MAX_HOLDERS);
	ASSERT_EQ(-EUSERS, CALL(extra, ACQUIRE));
	ASSERT_EQ(0, CALL(holder, ACQUIRE));
	ASSERT_EQ(SPECTROMETER_MAX_HOLDERS,
		  list(SELF, SPECTROMETER_LIST_HOLDERS).count);
	leave(holder);
	ASSERT_EQ(0, CALL(extra, ACQUIRE));
	slay(crowd, SIGKILL);
	ASSERT_EQ(1, status().owner.holders);
	ASSERT_EQ(1, legacy_slots(extra->pid));
}

TEST_F(device, a_user_who_fills_the_queue_leaves_others_one_place_each)
{
	struct actor *holder = spawn_loader(NMR1), *extra = spawn(NMR3);
	struct actor *crowd = spawn_crowd(NMR2, SPECTROMETER_MAX_WAITERS);
	struct actor *queued = spawn(NMR1);

	AWAIT(status().waiters == SPECTROMETER_MAX_WAITERS);
	ASSERT_EQ(-ENOBUFS, CALL(spawn(NMR2), ACQUIRE, .wait_ns = FOREVER));
	QUEUE(extra, ACQUIRE, .wait_ns = FOREVER);
	ASSERT_EQ(-ENOBUFS, CALL(spawn(NMR3), ACQUIRE, .wait_ns = FOREVER));
	ASSERT_EQ(-EINTR, interrupt(extra));
	QUEUE(queued, RUN_BEGIN, .claim.wait_ns = FOREVER);
	ASSERT_EQ(-ENOBUFS,
		  CALL(spawn(NMR1), RUN_BEGIN, .claim.wait_ns = FOREVER));
	slay(queued, SIGKILL);
	ASSERT_EQ(-EBUSY, CALL(extra, ACQUIRE));
	ASSERT_EQ(SPECTROMETER_MAX_WAITERS,
		  list(SELF, SPECTROMETER_LIST_QUEUE).count);
	ASSERT_EQ(0, CALL(holder, ABORT));
	ASSERT_EQ(0, CALL(holder, RELEASE));
	ASSERT_EQ(SPECTROMETER_MAX_WAITERS, status().owner.holders);
	slay(crowd, SIGKILL);
	ASSERT_EQ(NOBODY, owner());
}

TEST_F(device, the_user_after_the_last_is_refused)
{
	const unsigned int limit = SPECTROMETER_MAX_USERS;
	struct spectrometer_user *users = scratch((limit + 1) * sizeof(*users));

	for (unsigned int i = 0; i <= limit; i++)
		users[i] = (struct spectrometer_user)USER(100000 + i);
	ASSERT_EQ(-E2BIG, CALL(SELF, SET_POLICY, .users = address_of(users),
			       .nr_users = limit + 1));
	ASSERT_EQ(0, CALL(SELF, SET_POLICY, .users = address_of(users),
			  .nr_users = limit));
	ASSERT_EQ(-EACCES, CALL(spawn(users[limit].uid), ACQUIRE));
	ASSERT_EQ(0, CALL(spawn(users[limit - 1].uid), ACQUIRE));
}

TEST_F(device, the_last_member_and_the_last_threshold_count)
{
	const unsigned int nr_members = SPECTROMETER_MAX_MEMBERS,
			   nr_thresholds = SPECTROMETER_MAX_THRESHOLDS;
	struct spectrometer_member *members =
		scratch(nr_members * sizeof(*members));
	struct spectrometer_threshold *thresholds =
		scratch(nr_thresholds * sizeof(*thresholds));

	members[nr_members - 1] = (struct spectrometer_member){ 1, NMR1 };
	thresholds[nr_thresholds - 1] = (struct spectrometer_threshold){
		.project = 1,
		.resource = SPECTROMETER_RESOURCE_HOLDERS,
		.action = SPECTROMETER_ACTION_DENY,
		.value = 1,
	};
	ASSERT_EQ(0,
		  CALL(SELF, SET_POLICY, .flags = SPECTROMETER_POLICY_PROJECTS,
		       USERS({ .uid = NMR1, .project = 1 }),
		       .members = address_of(members), .nr_members = nr_members,
		       .thresholds = address_of(thresholds),
		       .nr_thresholds = nr_thresholds));
	spawn_holder(NMR1);
	ASSERT_EQ(-EDQUOT, CALL(spawn(NMR1), ACQUIRE));
}

TEST_F(device, too_many_members_or_thresholds_are_refused_unread)
{
	ASSERT_EQ(-E2BIG, CALL(SELF, SET_POLICY,
			       .nr_members = SPECTROMETER_MAX_MEMBERS + 1));
	ASSERT_EQ(-E2BIG,
		  CALL(SELF, SET_POLICY,
		       .nr_thresholds = SPECTROMETER_MAX_THRESHOLDS + 1));
	ASSERT_EQ(-E2BIG, CALL(SELF, SET_POLICY, .nr_users = UINT32_MAX));
}

static long job_open_and_pester(long descriptors)
{
	while (descriptors--) {
		open_descriptor();
		REQUIRE(CALL(SELF, ACQUIRE, .wait_ns = FOREVER) == -EACCES);
		REQUIRE(CALL(SELF, RUN_BEGIN,
			     .flags = SPECTROMETER_BEGIN_TRACE) == -EACCES);
	}
	return 0;
}

static long long free_bytes(void)
{
	struct sysinfo host;

	sysinfo(&host);
	return (long long)host.freeram * host.mem_unit;
}

/* The bound has room for the debug kernel's overhead; a FIFO is 2.5 MiB. */
TEST_F(device, an_unlisted_user_pins_little_memory_for_each_descriptor)
{
	const long descriptors = 500;
	struct actor *visitor = spawn(VISITOR);
	long long before = free_bytes();

	ASSERT_EQ(0, perform(visitor, job_open_and_pester, descriptors));
	ASSERT_GT(32 * 1024, (before - free_bytes()) / descriptors);
}

TEST_HARNESS_MAIN
