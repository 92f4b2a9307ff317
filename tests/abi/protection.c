// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What keeps the probe and the next user safe from a run that goes wrong. */
#include <pty.h>
#include <sys/ioctl.h>

#include "support/harness.h"

#define GRACE (SPECTROMETER_COLLECT_SECONDS * SECOND)

TEST_F(device,
       rule_14_a_death_in_mid_pulse_idles_the_outputs_before_the_next_owner)
{
	const int signals[] = { SIGINT, SIGKILL, SIGSEGV };

	signal(SIGINT, SIG_DFL);
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++) {
		struct actor *runner = spawn_runner(NMR1),
			     *next = spawn_waiter(NMR2);

		skip_events();
		ASSERT_EQ(signals[i], WTERMSIG(slay(runner, signals[i])));
		ASSERT_EQ(0, finish(next));
		ASSERT_EQ(0, status().outputs);
		ASSERT_EQ(SPECTROMETER_RESULT_ABORTED,
			  status().last_run.result);
		ASSERT_EQ(SPECTROMETER_CAUSE_DIED, status().last_run.cause);
		ASSERT_EQ(NMR1, find_event(SPECTROMETER_EVENT_RUN_ENDED).uid);
		ASSERT_EQ(NMR1, find_event(SPECTROMETER_EVENT_RELEASED).uid);
		ASSERT_EQ(NMR2, find_event(SPECTROMETER_EVENT_OWNED).uid);
		leave(next);
	}
}

TEST_F(device,
       a_run_dies_with_its_process_though_the_descriptor_and_ownership_live)
{
	struct actor *runner = spawn_runner(NMR1);

	ASSERT_EQ(0, CALL(spawn_child(runner), ACQUIRE));
	slay(runner, SIGKILL);
	await_programmer(SPECTROMETER_IDLE);
	ASSERT_EQ(0, status().outputs);
	ASSERT_EQ(NMR1, owner());
}

/* Returns the terminal's master, whose closing is the hang-up. */
static long job_take_terminal(long unused __attribute__((unused)))
{
	int master, terminal;

	REQUIRE(!openpty(&master, &terminal, NULL, NULL, NULL));
	REQUIRE(setsid() > 0 && !ioctl(terminal, TIOCSCTTY, 0));
	return master;
}

static long job_hang_up(long master)
{
	return outcome(close(master));
}

TEST_F(device, run_and_ownership_go_on_when_the_terminal_hangs_up)
{
	struct actor *runner = spawn_runner(NMR1);

	ASSERT_EQ(0, perform(runner, job_catch, SIGHUP));
	ASSERT_EQ(0, perform(runner, job_hang_up,
			     perform(runner, job_take_terminal, 0)));
	AWAIT(runner->signals[SIGHUP]);
	ASSERT_EQ(SPECTROMETER_RUNNING, status().programmer);
	ASSERT_TRUE(holds(runner));
}

static struct actor *spawn_limited_loader(uint64_t idle)
{
	REQUIRE(!CALL(SELF, SET_BACKEND, .idle = idle,
		      .max_on_ns = { [1] = 100, [63] = 50 }));
	return spawn_loader(NMR1);
}

/* Whether the run ended for that line's limit, before exceeding it. */
static bool tripped(struct actor *runner, unsigned int line)
{
	struct spectrometer_backend_config config =
		GET(SELF, GET_BACKEND).config;
	struct spectrometer_run_info run = collect(runner);
	struct trace trace = read_trace(runner);
	uint64_t on_ns = 0;

	for (size_t i = 0; i + 1 < trace.count; i++) {
		const struct spectrometer_edge *edge = &trace.edges[i];

		if ((edge->outputs ^ config.idle) >> line & 1)
			on_ns += edge[1].time_ns - edge->time_ns;
		else
			on_ns = 0;
		REQUIRE(on_ns <= config.max_on_ns[line]);
	}
	return run.result == SPECTROMETER_RESULT_ERROR &&
	       run.cause == SPECTROMETER_CAUSE_ON_TIME && run.line == line &&
	       run.limit_ns == config.max_on_ns[line] &&
	       status().outputs == config.idle;
}

TEST_F(device, a_line_may_be_on_for_exactly_its_limit_again_and_again)
{
	struct actor *runner = spawn_limited_loader(0);

	STREAM(runner, PLAY(2, 60), PLAY(3, 40), PLAY(1, 1), PLAY(2, 100),
	       PLAY(1, 500));
	ASSERT_EQ(SPECTROMETER_RESULT_COMPLETED, collect(runner).result);
}

TEST_F(device, on_time_adds_up_across_streamed_states)
{
	struct actor *runner = spawn_limited_loader(0);

	STREAM(runner, PLAY(2, 60), PLAY(3, 41));
	ASSERT_TRUE(tripped(runner, 1));
	ASSERT_EQ(0, collect(runner).started_ns);
}

TEST_F(device, on_time_is_enforced_in_a_stored_loop)
{
	struct actor *runner = spawn_limited_loader(0);

	STORED(runner, JUMP(1ULL << 63, 7, 0));
	ASSERT_TRUE(tripped(runner, 63));
}

TEST_F(device, on_time_covers_a_strobe)
{
	struct actor *runner = spawn_limited_loader(0);

	STREAM(runner, PLAY(0, 500, .strobe = 2, .strobe_ns = 101));
	ASSERT_TRUE(tripped(runner, 1));
}

TEST_F(device, on_time_covers_a_wait)
{
	struct actor *runner = spawn_limited_loader(0);

	STREAM(runner, WAIT(2, 1));
	ASSERT_TRUE(tripped(runner, 1));
}

TEST_F(device, a_wait_counts_towards_the_on_time_of_the_state_after_it)
{
	struct actor *runner;

	ASSERT_EQ(0, CALL(SELF, SET_BACKEND, .max_on_ns = { [1] = HOUR }));
	runner = spawn_loader(NMR1);
	STREAM(runner, WAIT(2, HOUR));
	await_programmer(SPECTROMETER_WAITING);
	ASSERT_EQ(0, CALL(runner, TRIGGER));
	ASSERT_TRUE(tripped(runner, 1));
}

TEST_F(device, a_line_is_on_while_it_differs_from_the_idle_word)
{
	struct actor *runner = spawn_limited_loader(2);

	STREAM(runner, PLAY(2, 500), PLAY(0, 101));
	ASSERT_TRUE(tripped(runner, 1));
	ASSERT_EQ(1, GET(runner, RUN_BREACH).state);
}

TEST_F(device, lateness_is_reported_and_can_be_made_an_error)
{
	struct actor *runner = spawn_loader(NMR1);
	struct spectrometer_run_info run;

	/* No CPU keeps up with these. */
	STREAM(runner, PLAY(1, 2, .strobe = 2, .strobe_ns = 1, .count = 20000));
	run = collect(runner);
	ASSERT_EQ(SPECTROMETER_RESULT_COMPLETED, run.result);
	ASSERT_LT(1, run.worst_late_ns);

	ASSERT_EQ(0, CALL(runner, RUN_BEGIN, .max_late_ns = 1));
	STREAM(runner, PLAY(1, 2, .strobe = 2, .strobe_ns = 1, .count = 20000));
	run = collect(runner);
	ASSERT_EQ(SPECTROMETER_RESULT_ERROR, run.result);
	ASSERT_EQ(SPECTROMETER_CAUSE_LATE, run.cause);
	ASSERT_EQ(1, run.limit_ns);
	ASSERT_EQ(0, status().outputs);
}

static struct actor *spawn_aborted(struct actor *shell)
{
	struct actor *runner = spawn(ROOT);

	REQUIRE(!perform(runner, job_catch, SIGTERM));
	REQUIRE(!perform(runner, job_set_real_uid, NMR1));
	REQUIRE(!CALL(runner, RUN_BEGIN));
	REQUIRE(!CALL(shell, ABORT));
	return runner;
}

/* One test, so that the ten seconds pass once. */
TEST_F(device,
       only_a_process_that_leaves_an_abort_uncollected_is_terminated_then_killed)
{
	struct actor *shell = spawn_holder(NMR1), *halted = spawn_loader(NMR1);
	struct actor *notebook, *changed, *slow, *hung;
	uint64_t aborted, terminated;
	struct spectrometer_event event;

	ASSERT_EQ(0, CALL(shell, STOP, .wait_ns = FOREVER));
	notebook = spawn_aborted(shell);
	collect(notebook);
	changed = spawn_aborted(shell);
	ASSERT_EQ(0, perform(changed, job_set_real_uid, NMR2));
	slow = spawn_aborted(shell);
	aborted = now();
	hung = spawn_aborted(shell);

	AWAIT(slow->signals[SIGTERM]);
	collect(slow);
	AWAIT(hung->signals[SIGTERM]);
	ASSERT_EQ(slow->pid, await_event(SPECTROMETER_EVENT_SIGNAL).pid);
	event = await_event(SPECTROMETER_EVENT_SIGNAL);
	ASSERT_EQ(hung->pid, event.pid);
	ASSERT_EQ(SIGTERM, event.code);
	terminated = event.time_ns;
	ASSERT_LE(aborted + GRACE, terminated);

	event = await_event(SPECTROMETER_EVENT_SIGNAL);
	ASSERT_EQ(hung->pid, event.pid);
	ASSERT_EQ(SIGKILL, event.code);
	ASSERT_LE(aborted + 2 * GRACE, event.time_ns);
	ASSERT_EQ(1, hung->signals[SIGTERM]);
	ASSERT_EQ(SIGKILL, WTERMSIG(reap(hung)));

	ASSERT_EQ(0, notebook->signals[SIGTERM] + changed->signals[SIGTERM]);
	ASSERT_EQ(0, leave(notebook) | leave(changed) | leave(slow) |
			     leave(halted));
}

TEST_HARNESS_MAIN
