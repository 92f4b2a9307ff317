// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <fcntl.h>
#include <linux/sched.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/pidfd.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include <spectrometer/spectrometer.h>

#include "actor.h"

#define MAX_ACTORS 128
#define RESUME_VARIABLE "ABI_ACTOR"

_Static_assert(MAX_ACTORS * sizeof(struct actor) <= SHARED_HEAD_SIZE, "room");

int descriptor = -1;

static struct actor *actors, *me;
static int memory_fd = -1;

void open_descriptor(void)
{
	descriptor = open(SPECTROMETER_DEVICE, O_RDWR);
	REQUIRE(descriptor >= 0);
}

static void count_signal(int signal)
{
	me->signals[signal]++;
}

long job_catch(long signal)
{
	struct sigaction action = { .sa_handler = count_signal };

	return outcome(sigaction(signal, &action, NULL));
}

static __attribute__((noreturn)) void serve(void)
{
	job_catch(SIGUSR1);
	job_catch(SIGUSR2);
	for (;;) {
		sem_post(&me->answered);
		while (sem_wait(&me->ordered))
			;
		me->result = me->job(me->value);
	}
}

long job_exec(long unused __attribute__((unused)))
{
	char variable[64], *environment[] = { variable, NULL };

	snprintf(variable, sizeof(variable), RESUME_VARIABLE "=%d",
		 memory_fd * MAX_ACTORS + (int)(me - actors));
	me->descriptor = descriptor;
	me->result = 0;
	return outcome(
		execle("/proc/thread-self/exe", "reborn", NULL, environment));
}

/* Runs before the harness, which an actor that has exec'd never reaches. */
static __attribute__((constructor(1000))) void set_stage(void)
{
	int resume = setting(RESUME_VARIABLE, 0);

	if (resume)
		memory_fd = resume / MAX_ACTORS;
	actors = map_shared_memory(&memory_fd);
	if (!resume)
		return;
	me = &actors[resume % MAX_ACTORS];
	descriptor = me->descriptor;
	serve();
}

static struct actor *new_actor(uid_t uid, struct actor *parent)
{
	struct actor *actor = actors;

	while (actor->alive)
		REQUIRE(++actor < actors + MAX_ACTORS);
	*actor = (struct actor){ .uid = uid, .parent = parent, .alive = true };
	sem_init(&actor->ordered, true, 0);
	sem_init(&actor->answered, true, 0);
	return actor;
}

/* /proc belongs to the initial namespace. */
static pid_t outer_pid(void)
{
	char text[16] = "";

	if (!me->in_pid_namespace)
		return getpid();
	REQUIRE(readlink("/proc/self", text, sizeof(text) - 1) > 0);
	return strtol(text, NULL, 10);
}

long job_become(long uid)
{
	REQUIRE(!setresuid(uid, uid, uid));
	return outcome(prctl(PR_SET_DUMPABLE, 1));
}

long job_set_real_uid(long uid)
{
	return outcome(setresuid(uid, -1, -1));
}

struct actor *spawn_cloned(uid_t uid, uint64_t flags, pid_t pid)
{
	struct actor *actor = new_actor(uid, NULL);
	struct clone_args how = {
		.flags = flags,
		.exit_signal = SIGCHLD,
		.set_tid = pid ? address_of(&pid) : 0,
		.set_tid_size = !!pid,
	};

	actor->in_pid_namespace = flags & CLONE_NEWPID;
	pid = flags || pid ? syscall(SYS_clone3, &how, sizeof(how)) : fork();
	REQUIRE(pid >= 0);
	if (!pid) {
		me = actor;
		me->pid = outer_pid();
		job_become(uid);
		job_reopen(0);
		serve();
	}
	finish(actor);
	return actor;
}

struct actor *spawn(uid_t uid)
{
	return spawn_cloned(uid, 0, 0);
}

static long job_fork(long index)
{
	pid_t pid = fork();

	if (pid)
		return outcome(pid);
	me = &actors[index];
	me->pid = outer_pid();
	serve();
}

struct actor *spawn_child(struct actor *parent)
{
	struct actor *child = new_actor(parent->uid, parent);

	child->in_pid_namespace = parent->in_pid_namespace;
	REQUIRE(perform(parent, job_fork, child - actors) > 0);
	finish(child);
	return child;
}

void start_job(struct actor *actor, job_fn *job, long value)
{
	actor->job = job;
	actor->value = value;
	sem_post(&actor->ordered);
}

bool has_answered(struct actor *actor)
{
	int answers;

	sem_getvalue(&actor->answered, &answers);
	return answers > 0;
}

long finish(struct actor *actor)
{
	struct timespec deadline = { .tv_sec =
					     (now() + 3 * PATIENCE) / SECOND };

	if (sem_clockwait(&actor->answered, CLOCK_MONOTONIC, &deadline))
		fail("process %d of uid %u never answered", actor->pid,
		     actor->uid);
	return actor->result;
}

long perform(struct actor *actor, job_fn *job, long value)
{
	if (!actor)
		return job(value);
	start_job(actor, job, value);
	return finish(actor);
}

static long job_call(long number)
{
	return outcome(ioctl(descriptor, (unsigned int)number, me->argument));
}

void start_call(struct actor *actor, unsigned int number, const void *argument)
{
	REQUIRE(_IOC_SIZE(number) <= sizeof(actor->argument));
	memcpy(actor->argument, argument, _IOC_SIZE(number));
	start_job(actor, job_call, number);
}

long call(struct actor *actor, unsigned int number, void *argument)
{
	long result;

	if (!actor)
		return outcome(ioctl(descriptor, number, argument));
	start_call(actor, number, argument);
	result = finish(actor);
	memcpy(argument, actor->argument, _IOC_SIZE(number));
	return result;
}

long interrupt(struct actor *actor)
{
	kill(actor->pid, SIGUSR1);
	return finish(actor);
}

static long job_wait(long pid)
{
	int status;

	REQUIRE(waitpid(pid, &status, 0) == pid);
	return status;
}

/* The test is a subreaper, so orphans become its children. */
static void forget(struct actor *actor)
{
	actor->alive = false;
	for (int i = 0; i < MAX_ACTORS; i++)
		if (actors[i].parent == actor)
			actors[i].parent = NULL;
}

int reap(struct actor *actor)
{
	int status = perform(actor->parent, job_wait, actor->pid);

	forget(actor);
	return status;
}

int slay(struct actor *actor, int signal)
{
	REQUIRE(!kill(actor->pid, signal));
	return reap(actor);
}

static long job_exit(long status)
{
	_exit(status);
}

int leave(struct actor *actor)
{
	start_job(actor, job_exit, 0);
	return reap(actor);
}

/* Works from any process, so also after the test itself has crashed. */
void dismiss_actors(void)
{
	for (struct actor *actor = actors; actor < actors + MAX_ACTORS;
	     actor++) {
		struct pollfd death = { .fd = -1, .events = POLLIN };

		if (actor->alive && actor->pid)
			death.fd = pidfd_open(actor->pid, 0);
		actor->alive = false;
		if (death.fd < 0)
			continue;
		pidfd_send_signal(death.fd, SIGKILL, NULL, 0);
		/* The first of a namespace outlasts its unreaped children. */
		if (!actor->in_pid_namespace)
			poll(&death, 1, PATIENCE / MS);
		waitpid(actor->pid, NULL, WNOHANG);
		close(death.fd);
	}
}

long job_close(long unused __attribute__((unused)))
{
	long result = outcome(close(descriptor));

	descriptor = -1;
	return result;
}

long job_reopen(long unused)
{
	job_close(unused);
	open_descriptor();
	return 0;
}

/* Returns those of @events that are ready now. */
long job_poll(long events)
{
	struct pollfd request = { .fd = descriptor, .events = events };

	REQUIRE(poll(&request, 1, 0) >= 0);
	return request.revents & events;
}
