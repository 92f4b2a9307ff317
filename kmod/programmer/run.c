// SPDX-License-Identifier: GPL-2.0
/* A run's buffers (the FIFO, the stored subprograms, the trace) and clock. */
#include <linux/bitmap.h>
#include <linux/pid.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>

#include "run.h"

/* Few programs store more states than this. */
#define SMALL_MEMORY 4096

struct spm_run *spm_run_alloc(const struct spectrometer_begin *begin,
			      struct pid *process, uid_t uid)
{
	struct spm_run *run = kzalloc(sizeof(*run), GFP_KERNEL_ACCOUNT);

	if (!run)
		return NULL;
	kref_init(&run->ref);
	mutex_init(&run->io_lock);
	run->process = get_pid(process);
	run->flags = begin->flags;
	run->pretriggered = begin->flags & SPECTROMETER_BEGIN_TRIGGERED;
	run->max_late_ns = begin->max_late_ns;
	run->info.uid = uid;
	run->info.ended_by = SPECTROMETER_NO_UID;
	run->info.expected_ns = begin->expected_ns;
	run->info.expected_scans = begin->expected_scans;
	strscpy(run->info.name, begin->name, sizeof(run->info.name));
	return run;
}

static void free_run(struct kref *ref)
{
	struct spm_run *run = container_of(ref, struct spm_run, ref);

	vfree(run->trace);
	kvfree(run->judging);
	vfree(run->full_memory);
	vfree(run->small_memory);
	vfree(run->fifo);
	bitmap_free(run->subprograms);
	put_pid(run->process);
	mutex_destroy(&run->io_lock);
	kfree(run);
}

void spm_run_put(struct spm_run *run)
{
	if (run)
		kref_put(&run->ref, free_run);
}

/* Not zeroed: nothing is read from a buffer that was not first written. */
static void *alloc_buffer(size_t count, size_t size)
{
	return __vmalloc(count * size, GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
}

static int flaw_to_errno(enum spm_flaw flaw)
{
	switch (flaw) {
	case SPM_FLAW_NONE:
		return 0;
	case SPM_FLAW_LOOPS_TOO_DEEP:
	case SPM_FLAW_CALLS_TOO_DEEP:
		return -ELOOP;
	case SPM_FLAW_NO_SUCH_LINE:
	case SPM_FLAW_TOO_SHORT:
		return -ERANGE;
	case SPM_FLAW_CANNOT_WAIT:
	case SPM_FLAW_CANNOT_GATE:
		return -EOPNOTSUPP;
	default:
		return -EINVAL;
	}
}

static bool is_subprogram(const struct spm_run *run, u32 address)
{
	return run->subprograms && address < SPECTROMETER_MAX_STORED &&
	       test_bit(address, run->subprograms);
}

static bool is_busy_gate(const struct spm_run *run,
			 const struct spectrometer_state *state)
{
	return state->flags & SPECTROMETER_STATE_GATE &&
	       state->outputs != run->idle;
}

/* Checks the kernel's copy, which user space can no longer change. */
static int take_states(struct spm_run *run, struct spectrometer_state *to,
		       const struct spectrometer_state __user *from, u32 count)
{
	const struct spectrometer_state *state;
	enum spm_flaw flaw;

	if (copy_from_user(to, from, count * sizeof(*to)))
		return -EFAULT;
	for (state = to; state < to + count; state++) {
		flaw = spm_check_streamed(state, &run->can);
		if (flaw)
			return flaw_to_errno(flaw);
		if (state->op == SPECTROMETER_OP_CALL &&
		    !is_subprogram(run, state->target))
			return -EINVAL;
		if (is_busy_gate(run, state))
			return -EINVAL;
	}
	return 0;
}

int spm_run_fill_fifo(struct spm_run *run, u32 head,
		      const struct spectrometer_state __user *states, u32 count)
{
	u32 at = head % SPECTROMETER_FIFO_STATES;
	u32 before_wrap = min(count, SPECTROMETER_FIFO_STATES - at);
	int ret;

	lockdep_assert_held(&run->io_lock);

	/* No run starts without a write, so this is in time for the trace. */
	if (!run->trace && run->flags & SPECTROMETER_BEGIN_TRACE) {
		run->trace = alloc_buffer(SPECTROMETER_TRACE_EDGES,
					  sizeof(*run->trace));
		if (!run->trace)
			return -ENOMEM;
	}
	if (!run->fifo) {
		run->fifo = alloc_buffer(SPECTROMETER_FIFO_STATES,
					 sizeof(*run->fifo));
		if (!run->fifo)
			return -ENOMEM;
	}
	ret = take_states(run, run->fifo + at, states, before_wrap);
	if (ret)
		return ret;
	return take_states(run, run->fifo, states + before_wrap,
			   count - before_wrap);
}

u32 spm_run_judge_fifo(struct spm_run *run, u32 head, u32 count, bool last)
{
	struct spm_judge *judge = &run->judging->judge;
	u32 at = head % SPECTROMETER_FIFO_STATES;
	u32 before_wrap = min(count, SPECTROMETER_FIFO_STATES - at);
	u32 judged;

	lockdep_assert_held(&run->io_lock);

	judged = spm_judge_states(judge, run->fifo + at, before_wrap,
				  run->memory);
	if (judged == before_wrap)
		judged += spm_judge_states(judge, run->fifo, count - judged,
					   run->memory);
	if (judged == count && last)
		spm_judge_end(judge);
	return judged;
}

/* Returns a memory that holds the first @used states, and has room for @count. */
static struct spectrometer_state *find_memory(struct spm_run *run, u32 used,
					      u32 count)
{
	const size_t size = sizeof(*run->memory);

	if (!run->full_memory && used + count <= SMALL_MEMORY) {
		if (!run->small_memory)
			run->small_memory = alloc_buffer(SMALL_MEMORY, size);
		return run->small_memory;
	}
	if (!run->full_memory) {
		run->full_memory = alloc_buffer(SPECTROMETER_MAX_STORED, size);
		if (run->full_memory && used)
			memcpy(run->full_memory, run->memory, used * size);
	}
	return run->full_memory;
}

static int check_subprogram(const struct spm_run *run,
			    const struct spectrometer_state *states, u32 count)
{
	struct spm_check_note *notes;
	enum spm_flaw flaw;
	u32 i;

	notes = kvcalloc(count, sizeof(*notes), GFP_KERNEL_ACCOUNT);
	if (!notes)
		return -ENOMEM;
	flaw = spm_check_subprogram(states, count, &run->can, notes, &i);
	kvfree(notes);
	for (i = 0; i < count && !flaw; i++) {
		if (is_busy_gate(run, &states[i]))
			flaw = SPM_FLAW_MALFORMED;
	}
	return flaw_to_errno(flaw);
}

struct spectrometer_state *
spm_run_fill_memory(struct spm_run *run, u32 address,
		    const struct spectrometer_state __user *states, u32 count)
{
	struct spectrometer_state *memory;
	int ret;

	lockdep_assert_held(&run->io_lock);

	if (count > SPECTROMETER_MAX_STORED - address)
		return ERR_PTR(-ENOSPC);
	memory = find_memory(run, address, count);
	if (!run->subprograms)
		run->subprograms = bitmap_zalloc(SPECTROMETER_MAX_STORED,
						 GFP_KERNEL_ACCOUNT);
	if (!memory || !run->subprograms)
		return ERR_PTR(-ENOMEM);
	if (copy_from_user(memory + address, states, count * sizeof(*states)))
		return ERR_PTR(-EFAULT);
	ret = check_subprogram(run, memory + address, count);
	return ret ? ERR_PTR(ret) : memory;
}

/* Copies from a ring of @length elements, each of @size bytes. */
static int copy_ring(void __user *to, const void *ring, u32 length, size_t size,
		     u32 tail, u32 count)
{
	u32 at = tail % length, before_wrap = min(count, length - at);

	if (copy_to_user(to, ring + at * size, before_wrap * size) ||
	    copy_to_user(to + before_wrap * size, ring,
			 (count - before_wrap) * size))
		return -EFAULT;
	return 0;
}

int spm_run_copy_fifo(const struct spm_run *run, u32 tail,
		      struct spectrometer_state __user *states, u32 count)
{
	return copy_ring(states, run->fifo, SPECTROMETER_FIFO_STATES,
			 sizeof(*states), tail, count);
}

int spm_run_drain_trace(struct spm_run *run, u32 tail,
			struct spectrometer_edge __user *edges, u32 count)
{
	lockdep_assert_held(&run->io_lock);

	return copy_ring(edges, run->trace, SPECTROMETER_TRACE_EDGES,
			 sizeof(*edges), tail, count);
}

/* The state stays valid until the instrument's lock is dropped. */
const struct spectrometer_state *spm_run_pop_state(struct spm_run *run)
{
	if (!spm_ring_used(&run->fifo_ring))
		return NULL;
	return &run->fifo[run->fifo_ring.tail++ % SPECTROMETER_FIFO_STATES];
}

void spm_run_record_edge(struct spm_run *run, u64 time, u64 outputs)
{
	struct spectrometer_edge *edge;

	if (!(run->flags & SPECTROMETER_BEGIN_TRACE))
		return;
	if (run->info.lost_edges ||
	    spm_ring_used(&run->trace_ring) == SPECTROMETER_TRACE_EDGES) {
		run->info.lost_edges++;
		return;
	}
	edge = &run->trace[run->trace_ring.head++ % SPECTROMETER_TRACE_EDGES];
	edge->time_ns = time - run->info.started_ns;
	edge->outputs = outputs;
}

/* Neither count ever falls. */
void spm_run_count_gates(struct spm_run *run, u64 begun, u64 opened)
{
	struct spectrometer_run_info *info = &run->info;

	info->gates = max(info->gates, begun);
	run->opened_gates = max(run->opened_gates, opened);
	info->shut_gates = min_t(u64, info->gates - run->opened_gates, U32_MAX);
}

void spm_run_forget_decline(struct spm_run *run)
{
	if (run->declined)
		memset(run->info.message, 0, sizeof(run->info.message));
	run->declined = false;
}

void spm_run_start_clock(struct spm_run *run, u64 time, u64 duration_ns)
{
	run->clock_runs = true;
	run->began_ns = time;
	run->due_ns = time + duration_ns;
	run->info.played_at_ns = time;
}

u64 spm_run_stop_clock(struct spm_run *run, u64 now)
{
	if (!run->clock_runs)
		return now;
	now = min(now, run->due_ns);
	run->clock_runs = false;
	run->left_ns = run->due_ns - now;
	if (!run->ramping)
		run->info.played_ns += now - run->began_ns;
	return now;
}
