// SPDX-License-Identifier: GPL-2.0
/*
 * The thread that plays runs for the simulator and for GPIO. A thread rather
 * than a timer, because setting a line may sleep.
 */
#include <linux/kthread.h>
#include <linux/poll.h>

#include "playback.h"
#include "player.h"

/* The simulator has no edge to be on time for, so it takes steps in batches. */
#define BATCH_NS (200 * NSEC_PER_USEC)

/* A program that the CPU cannot keep up with must still leave it to others. */
#define STINT_NS (4 * NSEC_PER_MSEC)
#define REST_NS (500 * NSEC_PER_USEC)

/* The most that it wakes early, to spin until an edge is due */
#define MAX_LEAD_NS (500 * NSEC_PER_USEC)

/**
 * struct player - the thread's own state
 * @inst: the instrument
 * @order: the programmer's order when it last looked
 * @due_ns: when it next has something to do
 * @real_lines: the back end has them
 * @lead_ns: how long waking has lately taken, at worst
 * @switches: its count of voluntary context switches at @awake_ns
 * @awake_ns: since when it has not slept
 */
struct player {
	struct spm_instrument *inst;
	u32 order;
	u64 due_ns;
	bool real_lines;
	u64 lead_ns;
	unsigned long switches;
	u64 awake_ns;
};

static bool must_drive(const struct spm_programmer *prog)
{
	return prog->backend.ops->drive &&
	       (prog->outputs != prog->driven ||
		(prog->unsure && prog->state == SPECTROMETER_ENDING));
}

/* After a failure it tries once more, for idle outputs, before it gives up. */
static void note_driven(struct spm_programmer *prog, u64 outputs, int error,
			u64 now)
{
	bool was_for_idle = spm_programmer_wants_idle(prog) &&
			    outputs == prog->backend.config.idle;

	prog->driven = outputs;
	prog->unsure = error;
	if (error && !prog->backend.error)
		spm_programmer_withdraw(prog, error, SPM_ACT_OF_NOBODY(now));
	if (error && was_for_idle)
		spm_programmer_fault(prog, SPECTROMETER_CAUSE_BACKEND, now);
	spm_programmer_publish(prog);
}

/* Decides what is next, and drops the lock. */
static void look_ahead(struct player *player, u64 now)
	__releases(&player->inst->lock)
{
	struct spm_programmer *prog = &player->inst->programmer;
	struct spm_run *run = prog->run;
	__poll_t news = 0;

	/* Only this thread drives, so no edge is on its way to the lines. */
	player->real_lines = prog->backend.ops->drive;
	if (player->real_lines && !must_drive(prog) && !prog->unsure)
		spm_programmer_confirm(prog, now);

	player->order = prog->order;
	player->due_ns = must_drive(prog) ? 0 : spm_playback_due(prog);

	if (run && !run->complete)
		news |= EPOLLOUT | EPOLLWRNORM;
	if (run && spm_ring_used(&run->trace_ring))
		news |= EPOLLRDBAND;
	if (prog->state == SPECTROMETER_PAUSED)
		news |= EPOLLPRI;
	spm_unlock(player->inst, now);

	if (news && wq_has_sleeper(&prog->users))
		__wake_up(&prog->users, TASK_NORMAL, 0, poll_to_key(news));
}

static void play(struct player *player)
{
	struct spm_instrument *inst = player->inst;
	struct spm_programmer *prog = &inst->programmer;
	u64 now, edge_due, outputs;
	int error;

	mutex_lock(&inst->backend_lock);
	now = spm_lock(inst);
	edge_due = spm_playback_advance(prog, now);
	if (must_drive(prog)) {
		outputs = prog->outputs;
		spm_unlock(inst, now);
		error = prog->backend.ops->drive(inst->hardware, outputs);
		now = spm_lock(inst);
		note_driven(prog, outputs, error, now);
		if (edge_due)
			spm_playback_note_lateness(prog, now - edge_due, now);
	}
	look_ahead(player, now);
	mutex_unlock(&inst->backend_lock);
}

static bool has_news(struct player *player)
{
	return READ_ONCE(player->inst->programmer.order) != player->order ||
	       kthread_should_stop();
}

/* Returns false if news cut it short. */
static bool sleep_until(struct player *player, u64 time)
{
	struct wait_queue_head *queue = &player->inst->programmer.players;
	ktime_t expiry = time;
	bool slept = false;
	DEFINE_WAIT(wait);

	prepare_to_wait(queue, &wait, TASK_IDLE);
	if (!has_news(player))
		slept = !schedule_hrtimeout(time == SPM_NEVER ? NULL : &expiry,
					    HRTIMER_MODE_ABS);
	finish_wait(queue, &wait);
	return slept;
}

/* Wakes as early as waking tends to be late, and spins at most a quarter. */
static void wait_for_edge(struct player *player, u64 now)
{
	u64 wake_ns = player->due_ns -
		      min(player->lead_ns, (player->due_ns - now) / 4);
	u64 late_ns;

	if (!sleep_until(player, wake_ns))
		return;
	late_ns = ktime_get_ns() - wake_ns;
	player->lead_ns -= player->lead_ns / 128;
	player->lead_ns = clamp_t(u64, late_ns + late_ns / 4, player->lead_ns,
				  MAX_LEAD_NS);

	while (ktime_get_ns() < player->due_ns && !has_news(player))
		cpu_relax();
}

static void wait_for_work(struct player *player)
{
	u64 now = ktime_get_ns();

	if (current->nvcsw != player->switches) {
		player->switches = current->nvcsw;
		player->awake_ns = now;
	}

	if (player->due_ns == SPM_NEVER)
		sleep_until(player, SPM_NEVER);
	else if (player->due_ns && now - player->awake_ns > STINT_NS &&
		 player->due_ns < now + REST_NS)
		sleep_until(player, now + REST_NS);
	else if (player->due_ns <= now)
		cond_resched();
	else if (player->real_lines)
		wait_for_edge(player, now);
	else
		sleep_until(player, max(player->due_ns, now + BATCH_NS));
}

static int player_thread(void *inst)
{
	struct player player = { .inst = inst };

	while (!kthread_should_stop()) {
		play(&player);
		wait_for_work(&player);
	}
	return 0;
}

int spm_player_start(struct spm_instrument *inst)
{
	inst->player = kthread_run(player_thread, inst, KBUILD_MODNAME);
	return PTR_ERR_OR_ZERO(inst->player);
}

void spm_player_stop(struct spm_instrument *inst)
{
	kthread_stop(inst->player);
}
