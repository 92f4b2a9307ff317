// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Random operations by several users, one at a time. After each, its result and
 * all that the device shows must be what the model says.
 */
#include <sched.h>

#include "support/harness.h"
#include "support/model.h"

static const uid_t uids[MODEL_PROCESSES] = { NMR1, NMR1,   NMR1,   NMR2,
					     NMR2, KEEPER, KEEPER, VISITOR };

static struct model model;
static struct actor *actors[MODEL_PROCESSES];
static struct {
	uint64_t number;
	const char *name;
	int process;
} step;

/* Every failure aborts. */
static void say_where(int signal __attribute__((unused)))
{
	fprintf(stderr, "# ABI_SEED=%ju, operation %ju: %s by process %d\n",
		(uintmax_t)setting("ABI_SEED", 1), (uintmax_t)step.number,
		step.name, step.process);
}

static void agree(const char *what, long long predicted, long long seen)
{
	if (predicted != seen)
		fail("%s is %lld, not %lld", what, seen, predicted);
}

static void expect(long predicted, long result)
{
	agree("the result", predicted, result);
}

static unsigned int predicted_waiters(void)
{
	return model.queue.count + model.run_queue.count;
}

static void claim(int process, bool run, enum patience patience)
{
	const uint64_t waits[] = { 0, 1, FOREVER };
	long predicted = model_claim(&model, process, run, patience);

	if (run)
		START(actors[process], RUN_BEGIN,
		      .claim.wait_ns = waits[patience]);
	else
		START(actors[process], ACQUIRE, .wait_ns = waits[patience]);
	if (predicted == BLOCKS) {
		sched_yield();
		AWAIT(status().waiters == predicted_waiters() ||
		      has_answered(actors[process]));
	}
	if (predicted != BLOCKS || has_answered(actors[process]))
		expect(predicted, finish(actors[process]));
}

static void do_acquire(int process)
{
	claim(process, false, AT_ONCE);
}

static void do_wait(int process)
{
	claim(process, !random_below(4), FOR_EVER);
}

static void do_time_out(int process)
{
	claim(process, !random_below(4), BRIEFLY);
}

static void do_run(int process)
{
	claim(process, true, AT_ONCE);
}

static void do_release(int process)
{
	expect(model_release(&model, process), CALL(actors[process], RELEASE));
}

static void do_stop(int process)
{
	expect(model_end(&model, process, SPECTROMETER_RESULT_HALTED),
	       CALL(actors[process], STOP, .wait_ns = FOREVER));
}

static void do_abort(int process)
{
	expect(model_end(&model, process, SPECTROMETER_RESULT_ABORTED),
	       CALL(actors[process], ABORT));
}

static void do_pause(int process)
{
	expect(model_pause(&model, process),
	       CALL(actors[process], PAUSE, .wait_ns = FOREVER));
}

static void do_continue(int process)
{
	expect(model_continue(&model, process),
	       CALL(actors[process], CONTINUE));
}

static void do_trigger(int process)
{
	expect(model_trigger(&model, process), CALL(actors[process], TRIGGER));
}

static void do_hand_over(int process)
{
	uid_t to = uids[random_below(MODEL_PROCESSES)];

	expect(model_handover(&model, process, to),
	       CALL(actors[process], HANDOVER, .uid = to));
}

static void do_revoke(int process)
{
	bool aborts = random_below(2);

	expect(model_revoke(&model, process, aborts),
	       CALL(actors[process], REVOKE,
		    .flags = aborts ? SPECTROMETER_REVOKE_ABORT : 0));
}

static void do_reload(int process)
{
	model_reload(&model, random_below(3) ? NOBODY : uids[process]);
	unlist(model.unlisted);
}

static void do_inhibit(int process)
{
	bool inhibits = !random_below(8);

	expect(model_inhibit(&model, process, inhibits),
	       CALL(actors[process], INHIBIT, .reason = { inhibits ? 'x' : 0 },
		    .flags = inhibits ? SPECTROMETER_INHIBIT_COMMAND : 0));
}

static void do_reclaim(int process __attribute__((unused)))
{
	struct spectrometer_owner seen = status().owner;

	expect(model_reclaim(&model),
	       CALL(SELF, RECLAIM, seen.serial, seen.used_ns));
}

/* Always a new rule, about a line that no run uses */
static void do_change_rules(int process __attribute__((unused)))
{
	expect(model_change_rules(&model),
	       SET_RULES(DUTY(9, step.number + 1, HOUR)));
}

static void do_exec(int process)
{
	expect(0, perform(actors[process], job_exec, 0));
}

/* The child claims for its parent and exits, or else outlives it. */
static void do_fork(int process)
{
	struct actor *child = spawn_child(actors[process]);

	if (random_below(2)) {
		expect(model_claim(&model, process, false, AT_ONCE),
		       CALL(child, ACQUIRE,
			    .flags = SPECTROMETER_CLAIM_PARENT));
		leave(child);
	} else {
		model_exit(&model, process);
		leave(actors[process]);
		actors[process] = child;
	}
}

static void do_kill(int process)
{
	model_exit(&model, process);
	slay(actors[process], SIGKILL);
	actors[process] = spawn(uids[process]);
}

static void do_interrupt(int process)
{
	model_give_up(&model, process);
	expect(-EINTR, interrupt(actors[process]));
	/* The model does not remember places. */
	perform(actors[process], job_reopen, 0);
}

#define OPERATION(verb, share, needs)          \
	{                                      \
#verb, do_##verb, share, needs \
	}

/* Operations that make a process cost a hundred times as much as the rest. */
static const struct operation {
	const char *name;
	void (*perform)(int process);
	unsigned int weight;
	enum {
		ANY_PROCESS,
		A_FREE_ONE,
		A_WAITING_ONE
	} needs;
} operations[] = {
	OPERATION(acquire, 24, A_FREE_ONE),
	OPERATION(wait, 20, A_FREE_ONE),
	OPERATION(time_out, 8, A_FREE_ONE),
	OPERATION(run, 8, A_FREE_ONE),
	OPERATION(release, 50, A_FREE_ONE),
	OPERATION(stop, 6, A_FREE_ONE),
	OPERATION(abort, 6, A_FREE_ONE),
	OPERATION(pause, 10, A_FREE_ONE),
	OPERATION(continue, 12, A_FREE_ONE),
	OPERATION(trigger, 10, A_FREE_ONE),
	OPERATION(hand_over, 16, A_FREE_ONE),
	OPERATION(revoke, 12, A_FREE_ONE),
	OPERATION(inhibit, 20, A_FREE_ONE),
	OPERATION(reclaim, 4, ANY_PROCESS),
	OPERATION(change_rules, 2, ANY_PROCESS),
	OPERATION(exec, 1, A_FREE_ONE),
	OPERATION(fork, 1, A_FREE_ONE),
	OPERATION(interrupt, 10, A_WAITING_ONE),
	OPERATION(reload, 6, ANY_PROCESS),
	OPERATION(kill, 2, ANY_PROCESS),
};

static const struct operation *choose(int *process)
{
	for (;;) {
		const struct operation *operation =
			&operations[random_below(ARRAY_SIZE(operations))];
		bool waits;

		*process = random_below(MODEL_PROCESSES);
		waits = model.processes[*process].waits;
		if (random_below(50) < operation->weight &&
		    operation->needs != (waits ? A_FREE_ONE : A_WAITING_ONE))
			return operation;
	}
}

/* Lets the processes do what programs would: wake, collect, and load. */
static void follow_up(int former_runner, pid_t pid)
{
	for (int i = 0; i < MODEL_PROCESSES; i++) {
		if (model.processes[i].woken)
			agree("a waiter's result", model.processes[i].answer,
			      finish(actors[i]));
		model.processes[i].woken = false;
	}
	if (former_runner != NO_PROCESS && former_runner != model.runner &&
	    actors[former_runner]->pid == pid)
		agree("the run's result", model.last_result,
		      collect(actors[former_runner]).result);
	if (model.programmer == SPECTROMETER_LOADING) {
		STREAM(actors[model.runner], WAIT(PULSE, 1));
		model_load(&model);
	}
	/* Only the player's own steps may lag behind a call. */
	(void)EVENTUALLY(status().programmer == model.programmer);
}

static void compare_queue(enum spectrometer_list which,
			  const struct model_queue *queue)
{
	struct spectrometer_process entries[MODEL_PROCESSES] = {};

	for (int i = 0; i < queue->count; i++) {
		if (!i)
			agree("a queue's length", queue->count,
			      CALL(SELF, LIST, address_of(entries), 0,
				   MODEL_PROCESSES, which));
		agree("a waiter", actors[queue->members[i]]->pid,
		      entries[i].pid);
	}
}

static void compare(const struct spectrometer_status *start)
{
	struct spectrometer_status seen = status();
	unsigned int holders = 0;

	for (int i = 0; i < MODEL_PROCESSES; i++) {
		agree("a hold", model.processes[i].holds,
		      legacy_slots(actors[i]->pid));
		holders += model.processes[i].holds;
	}
	agree("the owner", model.owner, owner());
	agree("the holders", holders, seen.owner.holders);
	agree("the waiters", predicted_waiters(), seen.waiters);
	agree("the ownerships", model.ownerships,
	      seen.owner.serial - start->owner.serial);
	agree("the programmer", model.programmer, seen.programmer);
	agree("the outputs",
	      model.programmer == SPECTROMETER_WAITING ? PULSE : 0,
	      seen.outputs);
	agree("the inhibition", model.inhibited, seen.inhibit.flags);
	agree("the last result", model.last_result, seen.last_run.result);
	compare_queue(SPECTROMETER_LIST_QUEUE, &model.queue);
	compare_queue(SPECTROMETER_LIST_RUN_QUEUE, &model.run_queue);
}

TEST_F(device, the_device_does_what_the_model_says)
{
	uint64_t wanted = setting("ABI_OPERATIONS", 1500);
	struct spectrometer_status start = status();

	/* Waking another emulated CPU costs more than any operation. */
	pin_to_cpu(0);
	seed_random(0);
	sigaction(SIGABRT, &(struct sigaction){ .sa_handler = say_where },
		  NULL);
	model = (struct model){ .unlisted = NOBODY,
				.owner = NOBODY,
				.runner = NO_PROCESS,
				.last_result = start.last_run.result };
	for (int i = 0; i < MODEL_PROCESSES; i++) {
		model.processes[i].uid = uids[i];
		actors[i] = spawn(uids[i]);
	}
	for (step.number = 0; step.number < wanted; step.number++) {
		const struct operation *operation = choose(&step.process);
		int runner = model.runner;
		pid_t pid = runner == NO_PROCESS ? 0 : actors[runner]->pid;

		step.name = operation->name;
		operation->perform(step.process);
		follow_up(runner, pid);
		compare(&start);
	}
	ASSERT_LT(wanted / 100, model.runs);
	ASSERT_LT(wanted / 100, model.ownerships);
	TH_LOG("%ju operations, %ju ownerships, %ju runs", (uintmax_t)wanted,
	       (uintmax_t)model.ownerships, (uintmax_t)model.runs);
}

TEST_HARNESS_MAIN
