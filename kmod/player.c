// SPDX-License-Identifier: GPL-2.0
/*
 * The thread that plays runs for the simulator and for GPIO. A thread rather
 * than a timer, because setting a line may sleep.
 */
#include <linux/kthread.h>
#include <linux/string.h>

#include "player.h"
#include "programmer/playback.h"

/* The simulator has no edge to be on time for, so it takes steps in batches. */
#define BATCH_NS (200 * NSEC_PER_USEC)

/* In states or edges; see has_work_for_user() */
#define WORTH_WAKING 1024

/*
 * A program that the CPU cannot keep up with must still leave it to others. A
 * rest must not stretch a pulse on a line whose on-time is limited, so it is
 * put off while one is on. A run that leaves no gap for it ends as an error.
 */
#define STINT_NS (4 * NSEC_PER_MSEC)
#define LONGEST_STINT_NS (100 * NSEC_PER_MSEC)
#define REST_NS (500 * NSEC_PER_USEC)

/* The most that it wakes early, to spin until an edge is due */
#define MAX_LEAD_NS (500 * NSEC_PER_USEC)

/**
 * struct player - the thread's own state
 * @inst: the instrument
 * @order: the programmer's order when it last looked
 * @due_ns: when it next has something to do
 * @real_lines: the back end has them
 * @may_rest: none of them with a longest on-time or a duty limit is on
 * @lead_ns: how long waking has lately taken, at worst
 * @switches: its count of voluntary context switches at @awake_ns
 * @awake_ns: since when it has not slept
 * @stint_ns: for how long that was, if it is not about to sleep
 */
struct player {
	struct spm_instrument *inst;
	u32 order;
	u64 due_ns;
	bool real_lines;
	bool may_rest;
	u64 lead_ns;
	unsigned long switches;
	u64 awake_ns;
	u64 stint_ns;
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

/* Only this thread drives, so no edge can be on its way to the lines. */
static bool must_confirm(const struct spm_programmer *prog)
{
	return prog->backend.ops->drive && spm_programmer_wants_idle(prog) &&
	       !must_drive(prog) && !prog->unsure;
}

/* These two drop the lock meanwhile, and return the time. */
static u64 drive(struct spm_instrument *inst, u64 now) __must_hold(&inst->lock)
{
	struct spm_programmer *prog = &inst->programmer;
	u64 outputs = prog->outputs;
	int error;

	spm_unlock(inst, now);
	error = prog->backend.ops->drive(inst->hardware, outputs);
	now = spm_lock(inst);
	note_driven(prog, outputs, error, now);
	return now;
}

static u64 confirm(struct spm_instrument *inst, u64 now)
	__must_hold(&inst->lock)
{
	struct spm_programmer *prog = &inst->programmer;
	int error;

	spm_unlock(inst, now);
	error = prog->backend.ops->confirm(inst->hardware);
	now = spm_lock(inst);
	if (error)
		note_driven(prog, prog->driven, error, now);
	else
		spm_programmer_confirm(prog, now);
	return now;
}

/* Between close edges, waking the run's process must be worth the time. */
static bool has_work_for_user(const struct spm_run *run, bool hurried)
{
	u32 room = SPECTROMETER_FIFO_STATES - spm_ring_used(&run->fifo_ring);
	u32 least = hurried ? WORTH_WAKING : 1;

	return (!run->complete && room >= least) ||
	       spm_ring_used(&run->trace_ring) >= least;
}

static void give_up(struct spm_programmer *prog, u64 now)
{
	strscpy(prog->run->info.message, "the CPU cannot keep up with it",
		sizeof(prog->run->info.message));
	spm_programmer_end(prog, SPECTROMETER_RESULT_ERROR,
			   SPECTROMETER_CAUSE_BACKEND, SPM_ACT_OF_NOBODY(now));
}

static void look_ahead(struct player *player, u64 now)
{
	struct spm_programmer *prog = &player->inst->programmer;
	u64 limited = prog->rules.limited | prog->rules.heated;

	player->real_lines = prog->backend.ops->drive;
	player->may_rest = !player->real_lines ||
			   !((prog->driven ^ prog->rules.idle) & limited);
	if (!player->may_rest && spm_programmer_is_live(prog) &&
	    player->stint_ns > LONGEST_STINT_NS)
		give_up(prog, now);

	player->order = prog->order;
	if (must_drive(prog) || must_confirm(prog))
		player->due_ns = 0;
	else
		player->due_ns = spm_playback_due(prog);

	if (prog->state == SPECTROMETER_PAUSED ||
	    (prog->run &&
	     has_work_for_user(prog->run, player->due_ns < now + BATCH_NS)))
		spm_programmer_wake_users(prog);
}

static void play(struct player *player)
{
	struct spm_instrument *inst = player->inst;
	struct spm_programmer *prog = &inst->programmer;
	u64 now, edge_due;

	mutex_lock(&inst->backend_lock);
	now = spm_lock(inst);
	edge_due = spm_playback_advance(prog, now);
	if (must_drive(prog)) {
		now = drive(inst, now);
		if (edge_due)
			spm_playback_note_lateness(prog, now - edge_due, now);
	}
	if (must_confirm(prog))
		now = confirm(inst, now);
	look_ahead(player, now);
	spm_unlock(inst, now);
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

static void rest(struct player *player, u64 now)
{
	sleep_until(player, now + REST_NS);
	player->stint_ns = 0;
}

static void wait_for_work(struct player *player)
{
	u64 now = ktime_get_ns();

	if (current->nvcsw != player->switches) {
		player->switches = current->nvcsw;
		player->awake_ns = now;
	}
	if (player->due_ns < now + REST_NS)
		player->stint_ns = now - player->awake_ns;
	else
		player->stint_ns = 0;

	if (player->due_ns == SPM_NEVER)
		sleep_until(player, SPM_NEVER);
	else if (player->due_ns && player->may_rest &&
		 player->stint_ns > STINT_NS)
		rest(player, now);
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
