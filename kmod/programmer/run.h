/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_RUN_H
#define SPM_RUN_H

#include <linux/kref.h>
#include <linux/list.h>
#include <linux/mutex.h>

#include "heat.h"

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

/* The judge is under the run's io_lock, the warmths under the instrument's. */
struct spm_judging {
	struct spm_judge judge;
	struct spm_warmth warmths[SPECTROMETER_MAX_RULES];
};

enum spm_ramping {
	SPM_RAMP_NONE,
	SPM_RAMP_DOWN,
	SPM_RAMP_UP,
};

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
	u64 idle;
	/* The lines that some rule is about */
	u64 ruled;

	/*
	 * The buffers are allocated on first use. Under io_lock alone, user
	 * space fills the free part of the FIFO and of the memory, and drains
	 * the used part of the trace; the positions below hand them over.
	 * It takes both locks to change @memory or @judging.
	 */
	struct mutex io_lock;
	struct spectrometer_state *fifo;
	/* One of the next two. The small one stays, as a player may be in it. */
	struct spectrometer_state *memory;
	struct spectrometer_state *small_memory;
	struct spectrometer_state *full_memory;
	unsigned long *subprograms;
	struct spectrometer_edge *trace;
	struct spm_judging *judging;

	/* The rest is under the instrument's lock. */
	struct spectrometer_run_info info;
	/* Of its descriptor, or NULL; valid only while it is in progress */
	struct wait_queue_head *poll;
	struct spm_ring fifo_ring;
	struct spm_ring trace_ring;
	u32 nr_stored;
	bool complete;
	/* It is to start as soon as it may; and it has. */
	bool ready;
	bool started;
	struct spectrometer_breach breach;
	/* Becomes info.result once the outputs are confirmed idle */
	enum spectrometer_result verdict;
	/* Who asked for info.request, and why; a stop may be for an error. */
	uid_t requester;
	enum spectrometer_cause request_cause;
	/* The external player has declined the last request. */
	bool declined;
	/* Waits released, and how many of those an external player knows of */
	u64 triggers;
	u64 triggers_ordered;
	u64 opened_gates;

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
	/* Since when a shut gate has held the clock; or 0 */
	u64 held_ns;
	/* The ruled lines, on the schedule's clock */
	struct spm_lines lines;
	/* While ramping, the clock times the ramp's stretches, not the step. */
	struct spm_ramp ramp;
	enum spm_ramping ramping;
	/* When a pause is long enough to make up for its ramps' on-time */
	u64 rested_ns;
};

static inline bool spm_run_streams(const struct spm_run *run)
{
	return run->can.features & SPECTROMETER_CAN_STREAM;
}

/* It has ended, or is stopping for a breach. This needs no lock. */
static inline bool spm_run_takes_no_more(const struct spm_run *run)
{
	return READ_ONCE(run->verdict) || READ_ONCE(run->breach.kind);
}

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
/* Returns the memory that holds them, for the caller to put in use. */
struct spectrometer_state *
spm_run_fill_memory(struct spm_run *run, u32 address,
		    const struct spectrometer_state __user *states, u32 count);
/* Returns how many it has judged, which is at least one if there is one. */
u32 spm_run_judge_fifo(struct spm_run *run, u32 head, u32 count, bool last);
int spm_run_drain_trace(struct spm_run *run, u32 tail,
			struct spectrometer_edge __user *edges, u32 count);

/* These take the instrument's lock as held. */
const struct spectrometer_state *spm_run_pop_state(struct spm_run *run);
void spm_run_record_edge(struct spm_run *run, u64 time, u64 outputs);
void spm_run_count_gates(struct spm_run *run, u64 begun, u64 opened);
/* Also clears the message, if that is the player's reason for declining. */
void spm_run_forget_decline(struct spm_run *run);
void spm_run_start_clock(struct spm_run *run, u64 time, u64 duration_ns);
/* Counts the time played so far, and returns the time on the run's schedule. */
u64 spm_run_stop_clock(struct spm_run *run, u64 now);

/* Without a lock, for states between the FIFO's tail and head. */
int spm_run_copy_fifo(const struct spm_run *run, u32 tail,
		      struct spectrometer_state __user *states, u32 count);

#endif
