// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Rule 11: a hold belongs to a process. Rule 8: who is shown as holding. */
#include <pthread.h>
#include <sched.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>

#include "support/harness.h"

TEST_F(device, a_hold_survives_close_and_exec)
{
	struct actor *holder = spawn_holder(NMR1);

	ASSERT_EQ(0, perform(holder, job_close, 0));
	ASSERT_EQ(NMR1, owner());
	ASSERT_EQ(0, perform(holder, job_exec, 0));
	ASSERT_EQ(0, perform(holder, job_reopen, 0));
	ASSERT_TRUE(holds(holder));
	leave(holder);
	ASSERT_EQ(NOBODY, owner());
}

TEST_F(device, a_long_lived_child_does_not_keep_the_ownership)
{
	struct actor *holder = spawn_holder(NMR1), *child = spawn_child(holder);

	ASSERT_FALSE(holds(child));
	ASSERT_EQ(1, status().owner.holders);
	leave(holder);
	ASSERT_EQ(NOBODY, owner());
	ASSERT_FALSE(holds(child));
}

TEST_F(device, a_hold_is_gone_when_wait_returns_even_for_a_zombie)
{
	for (int i = 0; i < 20; i++) {
		struct actor *holder = i % 2 ? spawn_holder(NMR1) :
					       spawn_runner(NMR1);
		siginfo_t death;

		kill(holder->pid, SIGKILL);
		ASSERT_EQ(0, waitid(P_PID, holder->pid, &death,
				    WEXITED | WNOWAIT));
		ASSERT_EQ(0, status().owner.holders);
		ASSERT_EQ(0, legacy_page->connected);
		ASSERT_EQ(0, legacy_slots(holder->pid));
		reap(holder);
	}
}

TEST_F(device, an_event_tells_whether_a_holder_exited_with_success)
{
	leave(spawn_holder(NMR1));
	ASSERT_EQ(1, await_event(SPECTROMETER_EVENT_HOLDER_REMOVED).code);
	slay(spawn_holder(NMR1), SIGKILL);
	ASSERT_EQ(0, await_event(SPECTROMETER_EVENT_HOLDER_REMOVED).code);
}

TEST_F(device, a_reused_pid_is_a_stranger)
{
	struct actor *holder = spawn_runner(NMR1), *stranger;
	pid_t pid = holder->pid;

	ASSERT_EQ(0, CALL(holder, ABORT));
	slay(holder, SIGKILL);
	stranger = spawn_cloned(NMR1, 0, pid);
	ASSERT_EQ(pid, stranger->pid);
	ASSERT_EQ(NOBODY, owner());
	ASSERT_FALSE(holds(stranger));
	spawn_holder(NMR2);
	ASSERT_EQ(0, leave(stranger));
	ASSERT_EQ(NMR2, owner());
}

static void *acquire_in_thread(void *result)
{
	*(long *)result = CALL(SELF, ACQUIRE);
	return NULL;
}

static long job_acquire_in_thread(long result)
{
	pthread_t thread;

	REQUIRE(!pthread_create(&thread, NULL, acquire_in_thread, &result));
	REQUIRE(!pthread_join(thread, NULL));
	return result;
}

TEST_F(device, a_hold_outlives_the_thread_that_took_it)
{
	struct actor *holder = spawn(NMR1);

	ASSERT_EQ(0, perform(holder, job_acquire_in_thread, -1));
	ASSERT_TRUE(holds(holder));
	ASSERT_EQ(1, legacy_slots(holder->pid));
}

static void *exec_on_signal(void *unused)
{
	sigset_t signals;
	int signal;

	sigemptyset(&signals);
	sigaddset(&signals, SIGCONT);
	sigwait(&signals, &signal);
	job_exec(0);
	return unused;
}

/* Leaves the process to a thread, which answers by exec after a SIGCONT. */
static long job_retire_leader(long exits)
{
	pthread_t thread;
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGCONT);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	REQUIRE(!pthread_create(&thread, NULL, exec_on_signal, NULL));
	REQUIRE(!CALL(SELF, ACQUIRE));
	if (exits)
		syscall(SYS_exit, 0);
	return pause();
}

static bool leader_is_zombie(pid_t pid)
{
	char path[32], line[256] = "";
	int fd;

	snprintf(path, sizeof(path), "/proc/%d/stat", pid);
	fd = open(path, O_RDONLY);
	REQUIRE(read(fd, line, sizeof(line) - 1) > 0);
	close(fd);
	return strstr(line, ") Z ");
}

TEST_F(device, a_hold_survives_its_leaders_exit_and_another_threads_exec)
{
	for (int exits = 0; exits <= 1; exits++) {
		struct actor *holder = spawn(NMR1);

		start_job(holder, job_retire_leader, exits);
		AWAIT(exits ? leader_is_zombie(holder->pid) : owner() == NMR1);
		ASSERT_EQ(NMR1, owner());
		kill(holder->pid, SIGCONT);
		ASSERT_EQ(0, finish(holder));
		ASSERT_TRUE(holds(holder));
		leave(holder);
		ASSERT_EQ(NOBODY, owner());
	}
}

TEST_F(device, a_debugger_cannot_keep_a_dead_holders_hold)
{
	struct actor *holder = spawn_child(spawn(NMR1));
	siginfo_t death;

	ASSERT_EQ(0, CALL(holder, ACQUIRE));
	ASSERT_EQ(0, ptrace(PTRACE_SEIZE, holder->pid, NULL, NULL));
	kill(holder->pid, SIGKILL);
	ASSERT_EQ(0, waitid(P_PID, holder->pid, &death, WEXITED | WNOWAIT));
	ASSERT_EQ(NOBODY, owner());
}

TEST_F(device, rule_8_anyone_can_list_the_holders)
{
	uint64_t earliest = real_now();
	struct actor *shell = spawn_holder(NMR1), *runner = spawn_runner(NMR1);
	struct listing holders =
		list(spawn(VISITOR), SPECTROMETER_LIST_HOLDERS);

	ASSERT_EQ(2, holders.count);
	ASSERT_EQ(shell->pid, holders.entries[0].pid);
	ASSERT_EQ(NMR1, holders.entries[0].uid);
	ASSERT_EQ(0, holders.entries[0].flags);
	ASSERT_STREQ("holds", holders.entries[0].command);
	ASSERT_LE(earliest, holders.entries[0].since_real_ns);
	ASSERT_EQ(runner->pid, holders.entries[1].pid);
	ASSERT_EQ(SPECTROMETER_PROCESS_RUNS, holders.entries[1].flags);
	ASSERT_LT(holders.entries[0].ticket, holders.entries[1].ticket);
}

TEST_F(device, a_listing_goes_on_after_a_holder_that_has_left)
{
	struct actor *first = spawn_holder(NMR1), *second = spawn_holder(NMR1);
	struct spectrometer_process entry[2] = {};

	ASSERT_EQ(1, CALL(SELF, LIST, .processes = address_of(entry),
			  .capacity = 1));
	ASSERT_EQ(0, entry[1].ticket);
	leave(first);
	ASSERT_EQ(1, CALL(SELF, LIST, .processes = address_of(entry),
			  .capacity = 2, .after = entry->ticket));
	ASSERT_EQ(second->pid, entry->pid);
}

TEST_F(device, rule_8_pids_are_right_for_the_viewers_namespace)
{
	struct actor *outside = spawn_holder(NMR1);
	struct actor *inside = spawn_cloned(NMR1, CLONE_NEWPID, 0);
	struct listing holders;

	/* The first process of a container is somebody's shell, not init. */
	ASSERT_EQ(0, CALL(spawn_child(inside), ACQUIRE,
			  .flags = SPECTROMETER_CLAIM_PARENT));
	holders = list(SELF, SPECTROMETER_LIST_HOLDERS);
	ASSERT_EQ(2, holders.count);
	ASSERT_EQ(outside->pid, holders.entries[0].pid);
	ASSERT_EQ(inside->pid, holders.entries[1].pid);
	ASSERT_EQ(1, legacy_slots(inside->pid));

	holders = list(inside, SPECTROMETER_LIST_HOLDERS);
	ASSERT_EQ(2, holders.count);
	ASSERT_EQ(0, holders.entries[0].pid);
	ASSERT_EQ(1, holders.entries[1].pid);
	slay(inside, SIGKILL);
	ASSERT_EQ(1, status().owner.holders);
}

TEST_HARNESS_MAIN
