// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Filling the FIFO, and aborting with it full. */
#include <unistd.h>

#include "bench.h"
#include "rules.h"

#define ROUNDS 41
/* As many as fit in a pipe's 64 KiB, and divide the FIFO */
#define BATCH 1024
#define BATCHES 64
_Static_assert(BATCH *BATCHES == SPECTROMETER_FIFO_STATES, "a full FIFO");

static struct spectrometer_state batch[BATCH];
static int pipe_ends[2];

static void write_batch(void)
{
	MUST(spectrometer_run_write(dev, batch, BATCH, 0) == BATCH);
}

static double time_fifo(void)
{
	double time;

	begin_run(0);
	time = time_each(write_batch, BATCHES) * BATCHES;
	abort_run();
	return time;
}

static double time_fifo_with_rules(void)
{
	static const struct spectrometer_protection none;
	double time;

	MUST(!spectrometer_set_protection(dev, &eight_rules));
	time = time_fifo();
	MUST(!spectrometer_set_protection(dev, &none));
	return time;
}

static void drain_pipe(void)
{
	while (read(pipe_ends[0], batch, sizeof(batch)) > 0)
		;
}

static void pipe_batch(void)
{
	MUST(write(pipe_ends[1], batch, sizeof(batch)) == sizeof(batch));
}

static double time_pipe(void)
{
	return time_each(pipe_batch, BATCHES) * BATCHES;
}

/* The FIFO is filled either way, so that the CPU's caches are alike. */
static double time_abort(bool full)
{
	uint64_t start;

	begin_run(0);
	time_each(write_batch, BATCHES);
	if (!full) {
		abort_run();
		begin_run(0);
		MUST(spectrometer_run_write(dev, batch, 1,
					    SPECTROMETER_WRITE_START) == 1);
	}
	await_programmer(SPECTROMETER_RUNNING);
	start = now();
	abort_run();
	return (double)(now() - start);
}

static double time_abort_when_full(void)
{
	return time_abort(true);
}

static double time_abort_of_one_state(void)
{
	return time_abort(false);
}

void bench_programmer(void)
{
	pid_t reader;

	for (unsigned int i = 0; i < BATCH; i++)
		batch[i] = echo[i % (sizeof(echo) / sizeof(*echo))];
	batch[0].duration_ns = 60 * SECOND;
	compare("filling the FIFO, eight rules : none", time_fifo_with_rules,
		time_fifo, ROUNDS, 1.3);
	MUST(!pipe(pipe_ends));
	reader = spawn(0, drain_pipe);
	compare("filling the FIFO : a pipe", time_fifo, time_pipe, ROUNDS,
		1 / 0.7);
	end_child(reader);
	close(pipe_ends[0]);
	close(pipe_ends[1]);

	compare("abort, FIFO full : one state", time_abort_when_full,
		time_abort_of_one_state, 301, 1.2);
	release();
}
