// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/job.h"

#include <errno.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

#define WAIT_SECONDS 20
#define STOP_SECONDS 3

static void *run(void *data)
{
	struct job *job = data;

	job->work();
	eventfd_write(job->done, 1);
	return NULL;
}

static void complete(struct job *job)
{
	eventfd_t count;

	eventfd_read(job->done, &count);
	if (job->finish)
		job->finish();
	if (job->input)
		sd_event_source_set_enabled(job->input, SD_EVENT_ON);
	job->running = false;
	if (job->again)
		job_request(job);
}

void job_request(struct job *job)
{
	job->again = job->running;
	if (job->running || (job->prepare && !job->prepare()))
		return;
	job->running = true;
	/* It stays readable until the thread has read it. */
	if (job->input)
		sd_event_source_set_enabled(job->input, SD_EVENT_OFF);
	if (pthread_create(&job->thread, NULL, run, job)) {
		/* Better to hold the loop up than to leave the work undone. */
		job->work();
		complete(job);
	}
}

static bool join(struct job *job, int seconds)
{
	struct timespec deadline = { .tv_sec = time(NULL) + seconds };

	return !pthread_timedjoin_np(job->thread, NULL, &deadline);
}

void job_wait(struct job *job)
{
	if (job->running && join(job, WAIT_SECONDS))
		complete(job);
}

static int on_done(sd_event_source *source, int fd, uint32_t events, void *data)
{
	struct job *job = data;

	(void)source, (void)fd, (void)events;
	pthread_join(job->thread, NULL);
	complete(job);
	return 0;
}

int job_init(struct job *job, sd_event *loop)
{
	int err;

	job->done = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (job->done < 0)
		return -errno;
	err = sd_event_add_io(loop, &job->source, job->done, EPOLLIN, on_done,
			      job);
	if (err < 0) {
		close(job->done);
		return err;
	}
	return sd_event_source_set_io_fd_own(job->source, true);
}

static int on_input(sd_event_source *source, int fd, uint32_t events, void *job)
{
	(void)source, (void)fd, (void)events;
	job_request(job);
	return 0;
}

int job_init_reader(struct job *job, sd_event *loop, int fd)
{
	int err = job_init(job, loop);

	if (err < 0)
		return err;
	return sd_event_add_io(loop, &job->input, fd, EPOLLIN, on_input, job);
}

bool job_stop(struct job *job)
{
	job->input = sd_event_source_unref(job->input);
	if (job->running && !join(job, STOP_SECONDS))
		return false;
	job->running = false;
	job->source = sd_event_source_unref(job->source);
	return true;
}
