// SPDX-License-Identifier: GPL-2.0
/* The calls by which a run's own process feeds it and learns its result. */
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "../programmer/requests.h"
#include "call.h"

#define WRITE_FLAGS                                           \
	(SPECTROMETER_WRITE_START | SPECTROMETER_WRITE_LAST | \
	 SPECTROMETER_WRITE_NONBLOCK)

static int check_own_run(const struct spm_call *call, const struct spm_run *run)
{
	if (!run)
		return -ESRCH;
	if (run->process != task_tgid(current) ||
	    run->info.uid != call->caller.uid)
		return -EPERM;
	return 0;
}

/* To its own process, the end of the run explains any refusal best. */
static int enter_to_feed(struct spm_call *call, const struct spm_run *run)
	__acquires(&call->inst->lock)
{
	int ret = spm_call_enter(call);

	if (!check_own_run(call, run) && spm_run_takes_no_more(run))
		return -EPIPE;
	if (!ret)
		ret = check_own_run(call, run);
	if (!ret && run->complete)
		ret = -EALREADY;
	return ret;
}

/* Returns the descriptor's run, if it has one, with a reference to put. */
static struct spm_run *get_run(struct spm_call *call)
{
	struct spm_run *run;

	spin_lock_irq(&call->inst->lock);
	run = call->client->run;
	if (run)
		kref_get(&run->ref);
	spin_unlock_irq(&call->inst->lock);
	return run;
}

/* Calls @transfer under io_lock, which no other process is let near. */
static int with_run(struct spm_call *call, struct spm_run *run, void *arg,
		    int (*transfer)(struct spm_call *, struct spm_run *,
				    void *))
{
	int ret = check_own_run(call, run);

	if (ret)
		return spm_call_leave(call, spm_call_enter(call) ?: ret);
	if (mutex_lock_interruptible(&run->io_lock))
		return -ERESTARTSYS;
	ret = transfer(call, run, arg);
	mutex_unlock(&run->io_lock);
	return ret;
}

static int store(struct spm_call *call, struct spm_run *run, void *arg)
{
	const struct spectrometer_states *batch = arg;
	/* Only calls that hold io_lock change this. */
	u32 address = run->nr_stored;
	struct spectrometer_state *memory;
	int ret;

	ret = spm_call_leave(call, enter_to_feed(call, run));
	if (ret)
		return ret;
	memory = spm_run_fill_memory(
		run, address, u64_to_user_ptr(batch->states), batch->count);
	if (IS_ERR(memory))
		return PTR_ERR(memory);

	ret = enter_to_feed(call, run);
	if (!ret) {
		run->memory = memory;
		__set_bit(address, run->subprograms);
		run->nr_stored += batch->count;
	}
	return spm_call_leave(call, ret) ?: address;
}

int spm_call_run_store(struct spm_call *call, void *arg)
{
	const struct spectrometer_states *batch = arg;
	struct spm_run *run;
	int ret;

	if (batch->flags || !batch->count)
		return -EINVAL;
	run = get_run(call);
	ret = with_run(call, run, arg, store);
	spm_run_put(run);
	return ret;
}

/* Returns how many of @count states fit in the FIFO now. */
static int find_room(struct spm_call *call, struct spm_run *run, u32 count)
{
	u32 room = SPECTROMETER_FIFO_STATES - spm_ring_used(&run->fifo_ring);

	if (room || !count)
		return min(room, count);
	if (spm_run_streams(run))
		return -EAGAIN;
	spm_programmer_end(&call->inst->programmer, SPECTROMETER_RESULT_ERROR,
			   SPECTROMETER_CAUSE_TOO_LONG,
			   SPM_ACT_OF_NOBODY(call->act.now));
	return -EPIPE;
}

/* The judge gets a copy of the rules, as it works without the lock. */
static int begin_judging(struct spm_call *call, struct spm_run *run)
{
	const struct spm_programmer *prog = &call->inst->programmer;
	struct spm_judging *judging;
	int ret;

	judging = kvzalloc(sizeof(*judging), GFP_KERNEL_ACCOUNT);
	if (!judging)
		return -ENOMEM;
	ret = enter_to_feed(call, run);
	if (!ret) {
		judging->judge.rules = prog->rules;
		spm_judge_begin(&judging->judge, prog->backend.ops->external ?
							 0 :
							 SPM_JUDGE_CUTS_OFF);
		swap(run->judging, judging);
	}
	spm_call_leave(call, ret);
	kvfree(judging);
	return ret;
}

static enum spectrometer_cause
cause_of(const struct spectrometer_breach *breach)
{
	if (breach->kind == SPECTROMETER_BREACH_TOO_COMPLEX)
		return SPECTROMETER_CAUSE_TOO_COMPLEX;
	if (breach->rule.kind == SPECTROMETER_RULE_MAX_ON)
		return SPECTROMETER_CAUSE_ON_TIME;
	return SPECTROMETER_CAUSE_RULE;
}

/* Under the lock. Returns whether the states just judged may be played. */
static bool take_judgement(struct spm_call *call, struct spm_run *run)
{
	const struct spm_judge *judge = &run->judging->judge;

	if (!judge->breach.kind) {
		spm_warmth_measure(run->judging->warmths, judge);
		return true;
	}
	run->breach = judge->breach;
	run->info.line = run->breach.rule.line;
	run->info.limit_ns = run->breach.limit_ns;
	spm_request_fail(&call->inst->programmer, cause_of(&run->breach),
			 call->act.now);
	return false;
}

static int write(struct spm_call *call, struct spm_run *run, void *arg)
{
	const struct spectrometer_states *batch = arg;
	/* Only calls that hold io_lock move the head. */
	u32 head = run->fifo_ring.head;
	int ret, count;

	count = enter_to_feed(call, run) ?: find_room(call, run, batch->count);
	if (spm_call_leave(call, count) < 0)
		return count;

	ret = spm_run_fill_fifo(run, head, u64_to_user_ptr(batch->states),
				count);
	if (!ret && run->ruled && !run->judging)
		ret = begin_judging(call, run);
	if (ret)
		return ret;
	if (run->judging)
		count = spm_run_judge_fifo(
			run, head, count,
			count == batch->count &&
				batch->flags & SPECTROMETER_WRITE_LAST);

	ret = enter_to_feed(call, run);
	if (!ret && (!run->judging || take_judgement(call, run)))
		spm_programmer_fed(&call->inst->programmer, count,
				   count == batch->count ? batch->flags : 0,
				   call->act);
	return spm_call_leave(call, ret) ?: count;
}

static bool write_may_go_on(const struct spm_run *run)
{
	const struct spm_ring *fifo = &run->fifo_ring;
	u32 used = READ_ONCE(fifo->head) - READ_ONCE(fifo->tail);

	return spm_run_takes_no_more(run) || used < SPECTROMETER_FIFO_STATES;
}

int spm_call_run_write(struct spm_call *call, void *arg)
{
	const struct spectrometer_states *batch = arg;
	bool block = !call->nonblock &&
		     !(batch->flags & SPECTROMETER_WRITE_NONBLOCK);
	struct spm_run *run;
	int ret;

	if (batch->flags & ~WRITE_FLAGS)
		return -EINVAL;
	run = get_run(call);
	for (;;) {
		ret = with_run(call, run, arg, write);
		if (ret != -EAGAIN || !block)
			break;
		ret = wait_event_interruptible(call->inst->programmer.users,
					       write_may_go_on(run));
		if (ret)
			break;
	}
	spm_run_put(run);
	return ret;
}

static int drain(struct spm_call *call, struct spm_run *run, void *arg)
{
	const struct spectrometer_trace *trace = arg;
	int ret = spm_call_enter(call);
	u32 count = min(trace->capacity, spm_ring_used(&run->trace_ring));

	if (!ret && !(run->flags & SPECTROMETER_BEGIN_TRACE))
		ret = -EINVAL;
	if (spm_call_leave(call, ret) || !count)
		return ret;

	/* Only calls that hold io_lock move the tail. */
	ret = spm_run_drain_trace(run, run->trace_ring.tail,
				  u64_to_user_ptr(trace->edges), count);
	if (ret)
		return ret;

	spin_lock_irq(&call->inst->lock);
	run->trace_ring.tail += count;
	spin_unlock_irq(&call->inst->lock);
	return count;
}

int spm_call_run_trace(struct spm_call *call, void *arg)
{
	const struct spectrometer_trace *trace = arg;
	struct spm_run *run;
	int ret;

	if (trace->reserved)
		return -EINVAL;
	run = get_run(call);
	ret = with_run(call, run, arg, drain);
	spm_run_put(run);
	return ret;
}

int spm_call_run_info(struct spm_call *call, void *arg)
{
	struct spectrometer_run_info *info = arg;
	struct spm_holder *holder;
	int ret = spm_call_enter(call);

	if (!ret)
		ret = check_own_run(call, call->client->run);
	if (!ret) {
		*info = call->client->run->info;
		holder = spm_holders_find(&call->inst->ownership.holders,
					  task_tgid(current));
		if (holder && holder->unread_run == info->id)
			spm_holder_forgive(holder);
	}
	return spm_call_leave(call, ret);
}

int spm_call_run_breach(struct spm_call *call, void *arg)
{
	struct spectrometer_breach *breach = arg;
	int ret = spm_call_enter(call);

	if (!ret)
		ret = check_own_run(call, call->client->run);
	if (!ret)
		*breach = call->client->run->breach;
	return spm_call_leave(call, ret);
}

/* A run that has ended may still have gates to be seen to. */
int spm_call_run_open_gate(struct spm_call *call, void *arg)
{
	struct spm_programmer *prog = &call->inst->programmer;
	int ret = spm_call_enter(call);
	struct spm_run *run = call->client->run;
	const u64 *opened = arg;

	if (!ret)
		ret = check_own_run(call, run);
	if (!ret && *opened > run->info.gates)
		ret = -EINVAL;
	if (ret)
		return spm_call_leave(call, ret);

	spm_run_count_gates(run, 0, *opened);
	if (run == prog->run) {
		spm_programmer_publish(prog);
		spm_programmer_call_player(prog);
	}
	return spm_call_leave(call, 0);
}
