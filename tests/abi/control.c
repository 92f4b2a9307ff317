// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Stop, abort, pause, continue, trigger and conditions, on the simulator. */
#include "support/harness.h"

#define TICK (2 * MS)

/* Plays 1, 2, 3 for ever. The 3 ends a scan. */
static void play_cycle(struct actor *runner)
{
	STORED(runner, PLAY(1, TICK), PLAY(2, TICK),
	       PLAY(3, TICK, SCAN, .op = SPECTROMETER_OP_JUMP));
}

/* Returns how often the trace is idle, or -1 unless the rest is that cycle. */
static int idle_spells_in_cycle(struct trace trace)
{
	uint64_t expected = 1;
	int spells = 0;

	for (size_t i = 0; i < trace.count; i++) {
		const struct spectrometer_edge *edge = &trace.edges[i];

		if (!edge->outputs) {
			spells++;
			continue;
		}
		if (edge->outputs != expected || i + 1 == trace.count ||
		    edge[1].time_ns - edge->time_ns != TICK)
			return -1;
		expected = expected % 3 + 1;
	}
	return spells;
}

TEST_F(device, stop_and_abort_succeed_with_nothing_running)
{
	struct actor *user = spawn(NMR1);

	ASSERT_EQ(0, CALL(user, STOP));
	ASSERT_EQ(0, CALL(user, ABORT));
	ASSERT_EQ(NOBODY, owner());
}

TEST_F(device, stop_ends_the_run_after_a_whole_state)
{
	struct actor *runner = spawn_loader(NMR1), *shell = spawn(NMR1);

	play_cycle(runner);
	AWAIT(status().run.scans);
	ASSERT_EQ(0, CALL(shell, STOP, .wait_ns = FOREVER));
	ASSERT_EQ(SPECTROMETER_IDLE, status().programmer);
	ASSERT_EQ(SPECTROMETER_RESULT_HALTED, collect(runner).result);
	ASSERT_EQ(NMR1, collect(runner).ended_by);
	ASSERT_EQ(1, idle_spells_in_cycle(read_trace(runner)));
}

TEST_F(device, stop_never_cuts_an_active_state_short_and_its_request_stands)
{
	struct actor *runner = spawn_runner(NMR1);
	struct spectrometer_run_info run;

	ASSERT_EQ(-ETIMEDOUT, CALL(runner, STOP, .wait_ns = 20 * MS));
	run = status().run;
	ASSERT_EQ(SPECTROMETER_REQUEST_STOP, run.request);
	ASSERT_EQ(run.started_ns + HOUR, run.state_ends_ns);
	ASSERT_EQ(PULSE, status().outputs);

	START(runner, STOP, .wait_ns = FOREVER);
	AWAIT(!kill(runner->pid, SIGUSR1) && has_answered(runner));
	ASSERT_EQ(-EINTR, finish(runner));
	ASSERT_EQ(SPECTROMETER_REQUEST_STOP, status().run.request);

	ASSERT_EQ(0, CALL(spawn(NMR1), STOP, .flags = SPECTROMETER_CONTROL_NOW,
			  .wait_ns = FOREVER));
	ASSERT_EQ(SPECTROMETER_RESULT_HALTED, status().last_run.result);
	ASSERT_EQ(0, status().outputs);
}

TEST_F(device, stop_waits_for_the_rest_of_a_strobed_state)
{
	struct actor *runner = spawn_loader(NMR1);

	STREAM(runner, PLAY(1, 30 * MS, .strobe = 2, .strobe_ns = 29 * MS,
			    .count = UINT32_MAX));
	AWAIT(status().outputs);
	ASSERT_EQ(0, CALL(runner, STOP, .wait_ns = FOREVER));
	ASSERT_EQ(0, collect(runner).played_ns % (30 * MS));
}

/* The ways in which a run can be in progress and yet play no active state */
enum lull {
	LOADING,
	IDLE_STATE,
	WAITING,
	PAUSED,
	LULLS
};

static void begin_lull(struct actor *runner, enum lull lull)
{
	REQUIRE(!CALL(runner, RUN_BEGIN));
	if (lull == IDLE_STATE) {
		STREAM(runner, PLAY(0, HOUR));
		AWAIT(status().run.state_ends_ns);
	} else if (lull != LOADING) {
		STREAM(runner, WAIT(PULSE, HOUR));
		await_programmer(SPECTROMETER_WAITING);
	}
	if (lull == PAUSED)
		REQUIRE(!CALL(runner, PAUSE, .wait_ns = PATIENCE));
}

TEST_F(device, stop_and_abort_end_a_loading_idle_waiting_or_paused_run_at_once)
{
	struct actor *runner = spawn(NMR1);

	for (enum lull lull = 0; lull < LULLS; lull++) {
		begin_lull(runner, lull);
		ASSERT_EQ(0, CALL(runner, STOP, .wait_ns = PATIENCE));
		ASSERT_EQ(0, status().outputs);
		ASSERT_EQ(SPECTROMETER_RESULT_HALTED,
			  GET(runner, RUN_INFO).result);
		begin_lull(runner, lull);
		ASSERT_EQ(0, CALL(runner, ABORT));
		ASSERT_EQ(0, status().outputs);
		ASSERT_EQ(SPECTROMETER_RESULT_ABORTED,
			  GET(runner, RUN_INFO).result);
	}
}

TEST_F(device, abort_cuts_a_long_state_short_and_the_next_run_works)
{
	struct actor *runner = spawn_runner(NMR1);
	struct trace trace;

	ASSERT_EQ(0, CALL(spawn(NMR1), ABORT));
	ASSERT_EQ(0, status().outputs);
	ASSERT_EQ(SPECTROMETER_IDLE, status().programmer);
	ASSERT_EQ(SPECTROMETER_RESULT_ABORTED, collect(runner).result);
	ASSERT_GT(HOUR, collect(runner).played_ns);
	trace = read_trace(runner);
	ASSERT_EQ(2, trace.count);
	ASSERT_EQ(0, trace.edges[1].outputs);

	ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
	STREAM(runner, PLAY(1, US));
	ASSERT_EQ(SPECTROMETER_RESULT_COMPLETED, collect(runner).result);
}

TEST_F(device,
       an_endless_loop_of_50_ns_states_can_be_aborted_stopped_and_paused)
{
	struct actor *runner = spawn(NMR1);

	for (int stop = 0; stop <= 1; stop++) {
		ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
		STORED(runner, PLAY(1, 50, SCAN), JUMP(2, 50, 0));
		AWAIT(status().run.scans > 10000);
		if (stop) {
			ASSERT_EQ(0, CALL(runner, PAUSE, .wait_ns = PATIENCE));
			ASSERT_EQ(0, CALL(runner, CONTINUE));
			ASSERT_EQ(0, CALL(runner, STOP, .wait_ns = PATIENCE));
		} else {
			ASSERT_EQ(0, CALL(runner, ABORT));
		}
		ASSERT_EQ(0, status().outputs);
		ASSERT_EQ(SPECTROMETER_IDLE, status().programmer);
	}
}

TEST_F(device, a_request_for_one_run_does_not_hit_its_successor)
{
	struct actor *runner = spawn_runner(NMR1);
	uint64_t first = status().run.id;

	ASSERT_EQ(0, CALL(runner, ABORT, .run = first));
	ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
	ASSERT_EQ(0, CALL(runner, ABORT, .run = first));
	ASSERT_EQ(0, CALL(runner, STOP, .run = first));
	ASSERT_EQ(-ESRCH, CALL(runner, PAUSE, .run = first));
	ASSERT_EQ(-ESRCH, CALL(runner, CONDITION, .run = first));
	ASSERT_EQ(first + 1, status().run.id);
}

TEST_F(device, a_paused_and_continued_run_loses_no_state)
{
	struct actor *runner = spawn_loader(NMR1);

	play_cycle(runner);
	for (int i = 0; i < 3; i++) {
		uint64_t scans = status().run.scans;

		AWAIT(status().run.scans > scans);
		ASSERT_EQ(0, CALL(runner, PAUSE, .wait_ns = FOREVER));
		ASSERT_EQ(SPECTROMETER_PAUSED, status().programmer);
		ASSERT_EQ(0, status().outputs);
		ASSERT_EQ(0, CALL(runner, PAUSE));
		if (i < 2)
			ASSERT_EQ(0, CALL(runner, CONTINUE));
	}
	ASSERT_EQ(0, CALL(runner, STOP, .wait_ns = FOREVER));
	ASSERT_EQ(0, collect(runner).played_ns % TICK);
	ASSERT_EQ(3, idle_spells_in_cycle(read_trace(runner)));
}

TEST_F(device, a_pause_in_an_idle_state_keeps_the_rest_of_it)
{
	struct actor *runner = spawn_loader(NMR1);
	uint64_t played, continued;

	STREAM(runner, PLAY(0, HOUR));
	AWAIT(status().run.state_ends_ns);
	ASSERT_EQ(0, CALL(runner, PAUSE, .wait_ns = PATIENCE));
	played = status().run.played_ns;
	continued = now();
	ASSERT_EQ(0, CALL(runner, CONTINUE));
	AWAIT(status().run.state_ends_ns);
	ASSERT_GE(status().run.state_ends_ns, continued + HOUR - played);
	ASSERT_LE(status().run.state_ends_ns, now() + HOUR - played);
}

TEST_F(device, continue_withdraws_a_pause_that_is_due_but_not_a_stop)
{
	struct actor *runner = spawn_runner(NMR1);

	ASSERT_EQ(-ENOMSG, CALL(runner, CONTINUE));
	ASSERT_EQ(-ETIMEDOUT, CALL(runner, PAUSE));
	ASSERT_EQ(SPECTROMETER_REQUEST_PAUSE, status().run.request);
	ASSERT_EQ(0, CALL(runner, CONTINUE));
	ASSERT_EQ(SPECTROMETER_REQUEST_NONE, status().run.request);

	ASSERT_EQ(-ETIMEDOUT, CALL(runner, STOP));
	CALL(runner, PAUSE);
	ASSERT_EQ(-ENOMSG, CALL(runner, CONTINUE));
	ASSERT_EQ(SPECTROMETER_REQUEST_STOP, status().run.request);
}

TEST_F(device, a_run_that_is_paused_while_loading_plays_nothing_until_continued)
{
	struct actor *runner = spawn_loader(NMR1);

	ASSERT_EQ(-ETIMEDOUT, CALL(runner, PAUSE));
	STREAM(runner, PLAY(1, 10));
	await_programmer(SPECTROMETER_PAUSED);
	ASSERT_TRUE(TRACED(runner, { 0, 0 }));
	ASSERT_EQ(0, CALL(runner, CONTINUE));
	ASSERT_EQ(10, collect(runner).played_ns);
}

TEST_F(device, a_pause_in_a_strobe_resumes_with_the_rest_of_its_state)
{
	struct actor *runner = spawn_loader(NMR1);

	STREAM(runner,
	       PLAY(0, 21 * MS, .strobe = 1, .strobe_ns = 20 * MS, .count = 3,
		    SCAN),
	       WAIT(0, 1));
	AWAIT(status().run.started_ns);
	ASSERT_EQ(0, CALL(runner, PAUSE, .wait_ns = FOREVER));
	ASSERT_EQ(0, CALL(runner, CONTINUE));
	await_programmer(SPECTROMETER_WAITING);
	ASSERT_EQ(3, status().run.scans);
	ASSERT_EQ(63 * MS, status().run.played_ns);
}

TEST_F(device, a_wait_holds_its_outputs_until_the_trigger)
{
	struct actor *runner = spawn_loader(NMR1);
	struct spectrometer_run_info run;
	uint64_t triggered;
	struct trace trace;

	ASSERT_EQ(-ENOMSG, CALL(runner, TRIGGER));
	STREAM(runner, PLAY(1, 10), WAIT(2, 20), PLAY(3, 30));
	await_programmer(SPECTROMETER_WAITING);
	ASSERT_EQ(2, status().outputs);
	triggered = now();
	ASSERT_EQ(0, CALL(runner, TRIGGER));
	run = collect(runner);
	ASSERT_EQ(60, run.played_ns);
	trace = read_trace(runner);
	ASSERT_EQ(4, trace.count);
	ASSERT_GE(run.started_ns + trace.edges[2].time_ns, triggered + 20);
	ASSERT_EQ(30, trace.edges[3].time_ns - trace.edges[2].time_ns);
}

TEST_F(device, a_paused_wait_goes_on_waiting)
{
	struct actor *runner = spawn(NMR1);

	begin_lull(runner, PAUSED);
	ASSERT_EQ(0, status().outputs);
	ASSERT_EQ(-ENOMSG, CALL(runner, TRIGGER));
	ASSERT_EQ(0, CALL(runner, CONTINUE));
	await_programmer(SPECTROMETER_WAITING);
	ASSERT_EQ(PULSE, status().outputs);
}

TEST_F(device, the_start_can_be_the_first_trigger_but_not_the_second)
{
	struct actor *runner = spawn(NMR1);

	ASSERT_EQ(0, CALL(runner, RUN_BEGIN,
			  .flags = SPECTROMETER_BEGIN_TRIGGERED));
	STREAM(runner, WAIT(1, 10), WAIT(2, 10));
	await_programmer(SPECTROMETER_WAITING);
	ASSERT_EQ(2, status().outputs);
}

TEST_F(device, a_conditional_stop_lands_on_a_state_with_all_its_bits)
{
	const unsigned int both = SPECTROMETER_COND_SCAN | SPECTROMETER_COND_4;
	struct actor *runner = spawn_loader(NMR1), *command = spawn(NMR1);
	struct spectrometer_run_info run;

	ASSERT_EQ(0,
		  CALL(command, CONDITION, .request = SPECTROMETER_REQUEST_STOP,
		       .conditions = both));
	leave(command);
	ASSERT_EQ(SPECTROMETER_REQUEST_STOP, status().run.conditional);
	ASSERT_EQ(both, status().run.conditions);
	STREAM(runner, PLAY(1, 10, SCAN),
	       PLAY(2, 10, .conditions = SPECTROMETER_COND_4),
	       PLAY(3, 10, .conditions = SPECTROMETER_COND_ALL, .count = 5),
	       PLAY(4, 10));
	run = collect(runner);
	ASSERT_EQ(SPECTROMETER_RESULT_HALTED, run.result);
	ASSERT_EQ(SPECTROMETER_CAUSE_CONDITION, run.cause);
	ASSERT_EQ(NMR1, run.ended_by);
	ASSERT_EQ(2, run.scans);
	ASSERT_TRUE(TRACED(runner, { 0, 1 }, { 10, 2 }, { 20, 3 }, { 30, 0 }));
}

TEST_F(device, a_conditional_pause_acts_once)
{
	struct actor *runner = spawn_loader(NMR1);

	ASSERT_EQ(0,
		  CALL(runner, CONDITION, .request = SPECTROMETER_REQUEST_PAUSE,
		       .conditions = SPECTROMETER_COND_SCAN));
	STREAM(runner, PLAY(1, 10), PLAY(2, 10, SCAN, .count = 3));
	await_programmer(SPECTROMETER_PAUSED);
	ASSERT_EQ(20, status().run.played_ns);
	ASSERT_EQ(0, status().outputs);
	ASSERT_EQ(0, CALL(runner, CONTINUE));
	ASSERT_EQ(SPECTROMETER_RESULT_COMPLETED, collect(runner).result);
	ASSERT_EQ(40, collect(runner).played_ns);
}

TEST_F(device, a_condition_can_be_cancelled_and_does_not_outlive_its_run)
{
	struct actor *runner = spawn_loader(NMR1);

	for (int cancel = 0; cancel <= 1; cancel++) {
		ASSERT_EQ(0, CALL(runner, CONDITION,
				  .request = SPECTROMETER_REQUEST_STOP,
				  .conditions = SPECTROMETER_COND_SCAN));
		if (cancel) {
			ASSERT_EQ(0, CALL(runner, CONDITION));
		} else {
			ASSERT_EQ(0, CALL(runner, ABORT));
			ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
		}
		STREAM(runner, PLAY(1, 10, SCAN, .count = 3));
		ASSERT_EQ(3, collect(runner).scans);
		ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
	}
}

TEST_HARNESS_MAIN
