/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Work that may block, on a directory service or a tty, runs in a thread so
 * that the loop can always carry an abort to a board. A job runs once at a
 * time, and from @prepare until @finish the loop leaves its data alone.
 */
#ifndef DAEMON_JOB_H
#define DAEMON_JOB_H

#include <pthread.h>
#include <stdbool.h>

#include <systemd/sd-event.h>

struct job {
	/* In the loop; returns whether there is work. May be NULL. */
	bool (*prepare)(void);
	/* In the thread */
	void (*work)(void);
	/* In the loop; may be NULL */
	void (*finish)(void);

	sd_event_source *source;
	/* Only after job_init_reader() */
	sd_event_source *input;
	pthread_t thread;
	int done;
	bool running;
	bool again;
};

int job_init(struct job *job, sd_event *loop);
/* Instead, for a job that reads @fd: it runs whenever @fd is readable. */
int job_init_reader(struct job *job, sd_event *loop, int fd);
/* Runs it now or, if it is running, once more afterwards. */
void job_request(struct job *job);
/* Before the loop runs: gives the present run some seconds to finish. */
void job_wait(struct job *job);
/* Returns false if the thread is stuck, and so may still use the data. */
bool job_stop(struct job *job);

#endif
