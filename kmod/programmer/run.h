/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_RUN_H
#define SPM_RUN_H

#include <linux/kref.h>
#include <linux/list.h>
#include <linux/mutex.h>

#include "../sequence/judge.h"

struct pid;
struct wait_queue_head;

/* Free-running positions in an array whose length is a power of two. */
struct spm_ring {
	u32 head;
	u32 tail;
};

static inline u32 spm_ring_used(const struct spm_ring *ring)
{
	return ring->head - ring->tail;
}

/*
 * One run: its program, its place in that program, and its result. The
 * descriptor that began it keeps it, so that the result outlasts the run.
 */
struct spm_run {
	struct kref ref;
	/* On the programmer's list of runs to put once the lock is dropped */
	struct list_head spent;

	/* Constant once it has begun */
	struct pid *process;
	u32 flags;
	u64 max_late_ns;
	struct spectrometer_abilities can;

	/*
	 * The buffers are allocated on first use. Under io_lock alone, user
	 * space fills the free part of the FIFO and of the memory, and drains
	 * the used part of the trace; the positions below hand them over.
	 */
	struct mutex io_lock;
	struct spectrometer_state *fifo;
	struct spectrometer_state *memory;
	unsigned long *subprograms;
	struct spectrometer_edge *trace;

	/* The rest is under the instrument's lock. */
	struct spectrometer_run_info info;
	/* Of its descriptor, or NULL; valid only while it is in progress */
	struct wait_queue_head *poll;
	struct spm_ring fifo_ring;
	struct spm_ring trace_ring;
	u32 nr_stored;
	bool complete;
	bool started;
	/* Becomes info.result once the outputs are confirmed idle */
	enum spectrometer_result verdict;
	/* Who asked for info.request */
	uid_t requester;
	/* Waits released, and how many of those an external player knows of */
	u64 triggers;
	u64 triggers_ordered;

	struct spm_stepper stepper;
	struct spm_step step;
	/* No step has begun, and the start counts as a trigger. */
	bool pretriggered;
	/* The step is a wait that has had no trigger. */
	bool awaits_trigger;
	/* While the clock runs, the step lasts from began_ns until due_ns. */
	bool clock_runs;
	u64 began_ns;
	u64 due_ns;
	/* While it does not, this much of the step is left. */
	u64 left_ns;
	/* When each line that has a longest on-time last came on */
	u64 on_since_ns[SPECTROMETER_MAX_LINES];
};

struct spm_run *spm_run_alloc(const struct spectrometer_begin *begin,
			      struct pid *process, uid_t uid);
/* May sleep. Takes NULL. */
void spm_run_put(struct spm_run *run);

/*
 * These take io_lock as held, and the instrument's lock as not. They copy from
 * or to the given position, which the caller then advances.
 */
int spm_run_fill_fifo(struct spm_run *run, u32 head,
		      const struct spectrometer_state __user *states,
		      u32 count);
int spm_run_fill_memory(struct spm_run *run, u32 address,
			const struct spectrometer_state __user *states,
			u32 count);
int spm_run_drain_trace(struct spm_run *run, u32 tail,
			struct spectrometer_edge __user *edges, u32 count);

/* These take the instrument's lock as held. */
const struct spectrometer_state *spm_run_pop_state(struct spm_run *run);
void spm_run_record_edge(struct spm_run *run, u64 time, u64 outputs);

#endif
