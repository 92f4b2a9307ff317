// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What happens between scans, and between the runs of one program. */
#include "support/harness.h"

#define SERIES .flags = SPECTROMETER_BEGIN_SERIES

static struct actor *spawn_gated(uint32_t flags, uint64_t max_late_ns)
{
	struct actor *runner = spawn(NMR1);

	REQUIRE(!CALL(runner, RUN_BEGIN, .max_late_ns = max_late_ns,
		      .flags = flags | SPECTROMETER_BEGIN_TRACE));
	STREAM(runner, GATE(10, SCAN), PLAY(1, 5), GATE(10, SCAN));
	return runner;
}

TEST_F(device, a_shut_gate_holds_the_run_and_that_is_lateness)
{
	struct actor *runner = spawn_gated(0, 0);
	struct spectrometer_run_info run;

	AWAIT(status().run.scans == 1);
	ASSERT_TRUE(perform(runner, job_poll, POLLWRBAND));
	nap(20 * MS);
	ASSERT_TRUE(TRACED(runner, { 0, 0 }));
	ASSERT_EQ(-EINVAL, CALL(runner, RUN_OPEN_GATE, 2));
	ASSERT_EQ(0, CALL(runner, RUN_OPEN_GATE, 1));

	/* The last gate holds nothing back, but is still told of. */
	run = collect(runner);
	ASSERT_EQ(SPECTROMETER_RESULT_COMPLETED, run.result);
	ASSERT_TRUE(run.scans == 2 && run.gates == 2 && run.shut_gates == 1);
	ASSERT_EQ(25, run.played_ns);
	ASSERT_LE(20 * MS, run.worst_late_ns);
	ASSERT_EQ(0, CALL(runner, RUN_OPEN_GATE, 2));
	ASSERT_FALSE(perform(runner, job_poll, POLLWRBAND));
}

TEST_F(device, a_hold_ends_a_run_that_must_be_exact_or_not_so_late)
{
	ASSERT_EQ(SPECTROMETER_CAUSE_OVERRUN,
		  collect(spawn_gated(SPECTROMETER_BEGIN_EXACT, 0)).cause);
	ASSERT_EQ(SPECTROMETER_CAUSE_LATE, collect(spawn_gated(0, MS)).cause);
}

TEST_F(device, a_pause_does_not_open_a_gate)
{
	struct actor *runner = spawn_gated(0, 0);

	AWAIT(status().run.scans == 1);
	ASSERT_EQ(0, CALL(runner, PAUSE, .wait_ns = PATIENCE));
	ASSERT_EQ(0, CALL(runner, CONTINUE));
	nap(20 * MS);
	ASSERT_EQ(0, CALL(runner, STOP, .wait_ns = PATIENCE));
	ASSERT_EQ(1, collect(runner).scans);
	ASSERT_TRUE(TRACED(runner, { 0, 0 }));
}

TEST_F(device, a_gate_must_be_idle)
{
	struct actor *runner = spawn_loader(NMR1);

	ASSERT_EQ(-EINVAL,
		  CALL(runner, RUN_WRITE,
		       STATES(PLAY(1, 9, .flags = SPECTROMETER_STATE_GATE))));
	ASSERT_EQ(-EINVAL,
		  CALL(runner, RUN_STORE,
		       STATES(PLAY(1, 9, .flags = SPECTROMETER_STATE_GATE),
			      END)));
}

static struct spectrometer_run_info play_in_series(struct actor *runner)
{
	REQUIRE(!CALL(runner, RUN_BEGIN, SERIES));
	CALL(runner, RUN_WRITE, STATES(PLAY(1, 9)), LAST);
	return collect(runner);
}

TEST_F(device, a_stop_between_two_runs_ends_the_next_and_only_that)
{
	struct actor *runner = spawn(NMR1), *keeper = spawn(KEEPER);
	struct spectrometer_run_info run;

	play_in_series(runner);
	ASSERT_EQ(0, CALL(keeper, STOP));
	ASSERT_EQ(SPECTROMETER_PROCESS_STOPPED,
		  list(SELF, SPECTROMETER_LIST_HOLDERS).entries[0].flags);
	run = play_in_series(runner);
	ASSERT_EQ(SPECTROMETER_RESULT_HALTED, run.result);
	ASSERT_EQ(SPECTROMETER_CAUSE_BETWEEN_RUNS, run.cause);
	ASSERT_TRUE(run.ended_by == KEEPER && !run.started_ns);
	ASSERT_EQ(SPECTROMETER_RESULT_COMPLETED, play_in_series(runner).result);

	ASSERT_EQ(0, CALL(keeper, ABORT) | CALL(keeper, STOP));
	ASSERT_EQ(SPECTROMETER_RESULT_ABORTED, play_in_series(runner).result);

	ASSERT_EQ(0, CALL(keeper, STOP) | CALL(runner, RELEASE));
	ASSERT_EQ(SPECTROMETER_RESULT_COMPLETED, play_in_series(runner).result);
}

TEST_F(device, an_abort_frees_the_instrument_from_a_suspended_program)
{
	struct actor *runner = spawn_loader(NMR1), *keeper = spawn(KEEPER);

	ASSERT_EQ(0, kill(runner->pid, SIGSTOP));
	ASSERT_EQ(0, CALL(keeper, STOP, .wait_ns = PATIENCE));
	ASSERT_EQ(SPECTROMETER_PROCESS_UNCOLLECTED,
		  list(SELF, SPECTROMETER_LIST_HOLDERS).entries[0].flags);
	ASSERT_EQ(0, CALL(keeper, ABORT));
	AWAIT(owner() == NOBODY);
}

TEST_F(device, a_program_that_tidies_up_with_an_abort_is_not_signalled)
{
	struct actor *runner = spawn_loader(NMR1);

	STREAM(runner, PLAY(1, 9));
	AWAIT(status().last_run.id && !status().run.id);
	ASSERT_EQ(0, CALL(runner, ABORT));
	nap((SPECTROMETER_COLLECT_SECONDS + 1) * SECOND);
	ASSERT_EQ(NMR1, owner());
}

TEST_F(device, an_ownership_that_has_been_used_since_is_not_reclaimed)
{
	struct actor *runner = spawn_holder(NMR1), *next = spawn_waiter(NMR2);
	struct spectrometer_owner seen = status().owner;

	play_in_series(runner);
	ASSERT_EQ(-EINPROGRESS, CALL(SELF, RECLAIM, seen.serial, seen.used_ns));
	ASSERT_EQ(0, CALL(SELF, RECLAIM, seen.serial, status().owner.used_ns));
	ASSERT_EQ(0, finish(next));
	ASSERT_EQ(SPECTROMETER_ENDING_IDLE,
		  find_event(SPECTROMETER_EVENT_RELEASED).code);
}

/* Returns a board's player, which has taken the first of two streamed states. */
static struct actor *start_streaming(struct actor *runner)
{
	struct spectrometer_state *state = scratch(sizeof(*state));
	struct actor *player = spawn_player();

	REQUIRE(!CALL(player, PLAYER_ATTACH, .lines = 0xff, .name = "board",
		      .features = SPECTROMETER_CAN_GATE |
				  SPECTROMETER_CAN_PAUSE |
				  SPECTROMETER_CAN_STREAM));
	REQUIRE(!CALL(runner, RUN_BEGIN));
	REQUIRE(CALL(runner, RUN_WRITE, STATES(PLAY(7, 9), GATE(9)),
		     .flags = SPECTROMETER_WRITE_START) == 2);
	REQUIRE(!CALL(player, PLAYER_FETCH, .run = status().run.id,
		      .nr_streamed = 1, .streamed = address_of(state)));
	REQUIRE(state->outputs == 7);
	REQUIRE(!report(player, SPECTROMETER_REPORT_RUNNING));
	return player;
}

TEST_F(device, a_board_streams_tells_of_gates_and_rests_where_it_can)
{
	struct actor *runner = spawn(NMR1), *player = start_streaming(runner);
	uint64_t run = status().run.id;

	ASSERT_EQ(1, GET(player, PLAYER_ORDER).nr_streamed);
	ASSERT_EQ(0, CALL(player, PLAYER_REPORT, .run = run, .gates = 1));
	ASSERT_EQ(0, CALL(runner, RUN_OPEN_GATE, 1));
	ASSERT_TRUE(perform(player, job_poll, POLLPRI));
	ASSERT_EQ(1, GET(player, PLAYER_ORDER).opened_gates);

	ASSERT_EQ(-ETIMEDOUT, CALL(runner, PAUSE));
	ASSERT_EQ(0, report(player, SPECTROMETER_REPORT_RESTING));
	ASSERT_EQ(SPECTROMETER_ORDER_REST, GET(player, PLAYER_ORDER).kind);
	ASSERT_EQ(0, CALL(runner, CONTINUE));
	ASSERT_EQ(SPECTROMETER_ORDER_PLAY, GET(player, PLAYER_ORDER).kind);

	ASSERT_EQ(0, CALL(runner, CONDITION,
			  .request = SPECTROMETER_REQUEST_STOP, SCAN));
	ASSERT_EQ(0, CALL(player, PLAYER_REPORT, .run = run, SCAN,
			  .kind = SPECTROMETER_REPORT_RESTING));
	ASSERT_EQ(SPECTROMETER_ORDER_IDLE, GET(player, PLAYER_ORDER).kind);
	ASSERT_EQ(0, report(player, SPECTROMETER_REPORT_IDLE));
	ASSERT_EQ(SPECTROMETER_CAUSE_CONDITION, collect(runner).cause);
}

TEST_F(device, a_board_may_decline_a_pause_and_say_why)
{
	struct actor *runner = spawn(NMR1), *player = start_streaming(runner);

	START(runner, PAUSE, .wait_ns = PATIENCE);
	AWAIT(GET(player, PLAYER_ORDER).request == SPECTROMETER_REQUEST_PAUSE);
	ASSERT_EQ(0, CALL(player, PLAYER_REPORT, .run = status().run.id,
			  .kind = SPECTROMETER_REPORT_DECLINED,
			  .message = "lost"));
	ASSERT_EQ(-EOPNOTSUPP, finish(runner));
	ASSERT_STREQ("lost", status().run.message);
	ASSERT_EQ(SPECTROMETER_RUNNING, status().programmer);
}

TEST_HARNESS_MAIN
