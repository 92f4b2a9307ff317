// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What the module costs a process that has nothing to do with it. */
#include <sys/wait.h>
#include <unistd.h>

#include "bench.h"

#define ROUNDS 41
#define FORKS 40
/* Any less than this is within the spread of the samples. */
#define TARGET 1.05

static void fork_and_reap(void)
{
	pid_t child = fork();

	if (!child)
		_exit(0);
	MUST(child > 0 && waitpid(child, NULL, 0) == child);
}

static void hold(void)
{
	acquire(0);
}

/* The device is closed, or each child would inherit it and its mapping. */
static double time_forks(void)
{
	spectrometer_close(dev);
	dev = NULL;
	nap(20 * MS);
	return time_each(fork_and_reap, FORKS);
}

static double time_forks_while_owned(void)
{
	pid_t holder;
	double time;

	load_module();
	holder = spawn(0, hold);
	await_crowd(1, 0);
	time = time_forks();
	end_child(holder);
	unload_module();
	return time;
}

void bench_bystanders(void)
{
	unload_module();
	compare("fork and exit : module not loaded", time_forks_while_owned,
		time_forks, ROUNDS, TARGET);
	load_module();
}
