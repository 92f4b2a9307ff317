// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Putting the module, and processes, in the state that a benchmark needs. */
#include <errno.h>
#include <fcntl.h>
#include <libkmod.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench.h"

struct spectrometer *dev;

/* When a child last came to own; it is shared with them. */
static volatile uint64_t *owned_at;

static struct kmod_module *find_module(void)
{
	static struct kmod_module *module;

	if (!module) {
		struct kmod_ctx *kmod = kmod_new(NULL, NULL);

		MUST(kmod);
		MUST(!kmod_module_new_from_name(kmod, "spectrometer", &module));
	}
	return module;
}

void load_module(void)
{
	MUST(!kmod_module_insert_module(find_module(), 0, NULL));
	dev = spectrometer_open();
	MUST(dev);
	list_users(2);
}

void unload_module(void)
{
	spectrometer_close(dev);
	dev = NULL;
	MUST(!kmod_module_remove_module(find_module(), 0));
}

void list_users(unsigned int count)
{
	struct spectrometer_user *users = calloc(count + 1, sizeof(*users));
	struct spectrometer_policy policy = {
		.nr_users = count + 1,
		.users = (uintptr_t)users,
	};

	MUST(users);
	for (unsigned int i = 0; i <= count; i++) {
		users[i].uid = i ? FIRST_UID + i - 1 : 0;
		users[i].project = SPECTROMETER_NO_PROJECT;
	}
	MUST(!spectrometer_set_policy(dev, &policy));
	free(users);
}

void acquire(uint64_t wait_ns)
{
	static struct spectrometer_claim claim;

	claim.wait_ns = wait_ns;
	MUST(!spectrometer_acquire(dev, &claim));
}

void release(void)
{
	MUST(!spectrometer_release(dev, 0));
}

void begin_run(uint32_t flags)
{
	struct spectrometer_begin begin = { .flags = flags };

	MUST(!spectrometer_run_begin(dev, &begin));
}

void abort_run(void)
{
	struct spectrometer_run_info info;

	MUST(!spectrometer_abort(dev, 0));
	MUST(!spectrometer_run_get_info(dev, &info));
}

void await_programmer(enum spectrometer_programmer state)
{
	struct spectrometer_status status;

	do {
		nap(10 * MS);
		spectrometer_get_status(dev, &status);
	} while (status.programmer != state);
}

void await_crowd(unsigned int holders, unsigned int waiters)
{
	struct spectrometer_status status;

	for (;;) {
		spectrometer_get_status(dev, &status);
		if (status.owner.holders == holders &&
		    status.waiters == waiters)
			return;
		nap(200 * US);
	}
}

pid_t spawn(uid_t uid, void (*work)(void))
{
	pid_t child = fork();

	MUST(child >= 0);
	if (child)
		return child;
	MUST(!setuid(uid));
	MUST(!prctl(PR_SET_PDEATHSIG, SIGKILL));
	work();
	for (;;)
		pause();
}

void end_child(pid_t child)
{
	MUST(!kill(child, SIGKILL));
	MUST(waitpid(child, NULL, 0) == child);
}

void mark_owned(void)
{
	*owned_at = now();
}

void own_instrument(void)
{
	acquire(SPECTROMETER_FOREVER);
	mark_owned();
}

static uint64_t await_owner(void)
{
	while (!*owned_at)
		nap(5 * MS);
	return *owned_at;
}

pid_t spawn_owner(uid_t uid, void (*own)(void))
{
	pid_t child;

	*owned_at = 0;
	child = spawn(uid, own);
	await_owner();
	return child;
}

double time_takeover(pid_t holder)
{
	uint64_t start, end;

	/* Ample for a waiter to block; flock() gives no sign of that. */
	nap(30 * MS);
	*owned_at = 0;
	start = now();
	MUST(!kill(holder, SIGKILL));
	end = await_owner();
	end_child(holder);
	return (double)(end - start);
}

void set_stage(void)
{
	owned_at = mmap(NULL, sizeof(*owned_at), PROT_READ | PROT_WRITE,
			MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	MUST(owned_at != MAP_FAILED);
	load_module();
}
