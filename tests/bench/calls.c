// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Taking, asking about and passing on ownership, beside the kernel's locks. */
#include <fcntl.h>
#include <linux/seccomp.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench.h"

#define LOCK_FILE "/dev/shm/bench.lock"
#define UUCP_DRAFT "/dev/shm/LTMP.bench"
#define UUCP_LOCK "/dev/shm/LCK..bench"
#define UNKNOWN_CALL _IO(SPECTROMETER_IOC_TYPE, 0xff)

#define ROUNDS 41
#define CALLS 5000

static int lock_fd;

static void open_lock(void)
{
	lock_fd = open(LOCK_FILE, O_RDONLY | O_CREAT, 0644);
	MUST(lock_fd >= 0);
}

static void acquire_and_release(void)
{
	acquire(0);
	release();
}

double time_acquire_and_release(void)
{
	return time_each(acquire_and_release, CALLS);
}

static void flock_and_unlock(void)
{
	MUST(!flock(lock_fd, LOCK_EX) && !flock(lock_fd, LOCK_UN));
}

static double time_flock(void)
{
	return time_each(flock_and_unlock, CALLS);
}

static void uucp_lock_and_unlock(void)
{
	int fd = open(UUCP_DRAFT, O_WRONLY | O_CREAT | O_EXCL, 0644);

	MUST(fd >= 0 && dprintf(fd, "%10d\n", getpid()) > 0 && !close(fd));
	MUST(!link(UUCP_DRAFT, UUCP_LOCK) && !unlink(UUCP_DRAFT));
	MUST(!unlink(UUCP_LOCK));
}

static double time_uucp(void)
{
	return time_each(uucp_lock_and_unlock, CALLS / 20);
}

static void query_owner(void)
{
	struct spectrometer_owner owner;

	spectrometer_get_owner(dev, &owner);
}

double time_owner_query(void)
{
	return time_each(query_owner, 20 * CALLS);
}

static void query_lock(void)
{
	struct flock lock = { .l_type = F_WRLCK };

	MUST(!fcntl(lock_fd, F_GETLK, &lock));
}

static double time_lock_query(void)
{
	return time_each(query_lock, CALLS);
}

/* Strict seccomp kills a process for all but read, write and exit. */
static void query_without_system_calls(void)
{
	MUST(!prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT));
	query_owner();
	syscall(SYS_exit, 0);
}

static void check_for_system_calls(void)
{
	int status;

	MUST(waitpid(spawn(0, query_without_system_calls), &status, 0) > 0);
	printf("%-46s %s\n", "who owns it, with system calls forbidden",
	       status ? "MISSED" : "met");
}

/* The owner's call on a run in progress, with the least to do beyond that */
static void gated_call(void)
{
	MUST(!spectrometer_set_condition(dev, 0, SPECTROMETER_REQUEST_NONE, 0));
}

double time_gated_call(void)
{
	double time;

	begin_run(0);
	time = time_each(gated_call, CALLS);
	abort_run();
	release();
	return time;
}

static void empty_ioctl(void)
{
	MUST(spectrometer_call(dev, UNKNOWN_CALL, NULL) < 0);
}

static double time_empty_ioctl(void)
{
	return time_each(empty_ioctl, CALLS);
}

static void own_flock(void)
{
	open_lock();
	MUST(!flock(lock_fd, LOCK_EX));
	mark_owned();
}

static double time_succession_of(void (*own)(void))
{
	pid_t holder = spawn_owner(FIRST_UID, own);
	pid_t waiter = spawn(FIRST_UID + 1, own);
	double time = time_takeover(holder);

	end_child(waiter);
	return time;
}

double time_succession(void)
{
	return time_succession_of(own_instrument);
}

static double time_flock_succession(void)
{
	return time_succession_of(own_flock);
}

void bench_calls(void)
{
	open_lock();
	compare("acquire, release : flock", time_acquire_and_release,
		time_flock, ROUNDS, 1.2);
	compare("acquire, release : UUCP lock", time_acquire_and_release,
		time_uucp, ROUNDS, 1.0 / 20);
	compare("who owns it : F_GETLK", time_owner_query, time_lock_query,
		ROUNDS, 1.0 / 20);
	check_for_system_calls();
	compare("holder killed, to next owner : flock", time_succession,
		time_flock_succession, 301, 1.0);
	compare("gated call : empty ioctl", time_gated_call, time_empty_ioctl,
		ROUNDS, 1.25);
	close(lock_fd);
}
