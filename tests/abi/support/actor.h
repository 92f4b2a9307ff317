/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * An actor is a process with a uid and a descriptor of its own, which does what
 * the test tells it to. Test programs are static, so a function has the same
 * address in every actor, even after exec.
 */
#ifndef ABI_ACTOR_H
#define ABI_ACTOR_H

#include <semaphore.h>
#include <signal.h>
#include <sys/types.h>

#include "base.h"

#define MAX_ARGUMENT_SIZE 2048

typedef long job_fn(long value);

struct actor {
	pid_t pid;
	uid_t uid;
	/* How often each caught signal has come; SIGUSR1 and 2 always are. */
	volatile unsigned int signals[NSIG];
	/* The argument of its last call, as the call left it */
	uint64_t argument[MAX_ARGUMENT_SIZE / sizeof(uint64_t)];

	/* The rest is private. */
	bool alive;
	bool in_pid_namespace;
	struct actor *parent;
	sem_t ordered;
	sem_t answered;
	job_fn *job;
	long value;
	long result;
	int descriptor;
};

/* Stands for the calling process: the test itself, which is root, or a job. */
#define SELF ((struct actor *)NULL)

/* The calling process's descriptor of the device */
extern int descriptor;
void open_descriptor(void);

struct actor *spawn(uid_t uid);
/* Takes CLONE_* flags, and the PID that it is to have or else 0. */
struct actor *spawn_cloned(uid_t uid, uint64_t flags, pid_t pid);
/* The child shares its parent's descriptor. */
struct actor *spawn_child(struct actor *parent);

void start_job(struct actor *actor, job_fn *job, long value);
bool has_answered(struct actor *actor);
long finish(struct actor *actor);
long perform(struct actor *actor, job_fn *job, long value);

/* An ioctl. The result is the call's, or its errno negated. */
void start_call(struct actor *actor, unsigned int number, const void *argument);
long call(struct actor *actor, unsigned int number, void *argument);

/* Sends a signal to an actor that is blocked, and gives its call's result. */
long interrupt(struct actor *actor);

/* Each returns the status, once the parent's wait() has. */
int reap(struct actor *actor);
int slay(struct actor *actor, int signal);
int leave(struct actor *actor);
void dismiss_actors(void);

/* Jobs of general use */
long job_become(long uid);
long job_catch(long signal);
long job_close(long unused);
long job_exec(long unused);
long job_poll(long events);
long job_reopen(long unused);
long job_set_real_uid(long uid);

#endif
