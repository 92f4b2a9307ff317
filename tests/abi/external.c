// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The external back end. The test is the player. */
#include "support/harness.h"

TEST_F(device, without_a_player_runs_are_refused_not_simulated)
{
	struct actor *user = spawn(NMR1);

	ASSERT_EQ(0, CALL(SELF, SET_BACKEND,
			  .kind = SPECTROMETER_BACKEND_EXTERNAL));
	ASSERT_EQ(SPECTROMETER_BACKEND_EXTERNAL, status().backend);
	ASSERT_NE(0, status().backend_error);
	ASSERT_EQ(-ENODEV, CALL(user, RUN_BEGIN));
	ASSERT_EQ(NOBODY, owner());
	ASSERT_EQ(0, CALL(user, ACQUIRE));
}

TEST_F(device, there_is_one_player_until_it_closes_or_the_back_end_changes)
{
	struct actor *player = spawn_player(), *second = spawn(ROOT);

	ASSERT_EQ(0, status().backend_error);
	ASSERT_EQ(0xff, GET(SELF, GET_BACKEND).abilities.lines);
	ASSERT_EQ(0, strcmp("test board", status().backend_name));
	ASSERT_EQ(-EBUSY, CALL(second, PLAYER_ATTACH, BOARD));
	ASSERT_EQ(-ENOTCONN, CALL(second, PLAYER_ORDER));
	ASSERT_EQ(-ENOTCONN, CALL(second, PLAYER_FETCH));
	ASSERT_EQ(-ENOTCONN, report(second, SPECTROMETER_REPORT_LOST));

	ASSERT_EQ(0, perform(player, job_close, 0));
	ASSERT_NE(0, status().backend_error);
	ASSERT_EQ(0, CALL(second, PLAYER_ATTACH, BOARD));
	ASSERT_EQ(0, CALL(SELF, SET_BACKEND,
			  .kind = SPECTROMETER_BACKEND_EXTERNAL));
	ASSERT_EQ(0, CALL(second, PLAYER_ORDER));
	ASSERT_EQ(0, CALL(SELF, SET_BACKEND));
	ASSERT_EQ(-ENOTCONN, CALL(second, PLAYER_ORDER));
	ASSERT_GT(0, CALL(second, PLAYER_ATTACH, BOARD));
}

TEST_F(device, the_player_gets_the_whole_program_and_reports_its_course)
{
	const struct spectrometer_state routine[] = { PLAY(1, 100),
						      RETURN(2, 100) };
	const struct spectrometer_state stream[] = { WAIT(4, 50),
						     INVOKE(0, 3) };
	struct spectrometer_state *fetched =
		scratch(sizeof(routine) + sizeof(stream));
	struct actor *player = spawn_player(), *runner = spawn(NMR1);
	struct spectrometer_fetch fetch = { .stored = address_of(fetched),
					    .streamed = address_of(fetched + 2),
					    .nr_stored = 2,
					    .nr_streamed = 3 };
	struct spectrometer_order order;

	ASSERT_EQ(0, CALL(runner, RUN_BEGIN,
			  .flags = SPECTROMETER_BEGIN_TRIGGERED));
	ASSERT_EQ(0, CALL(runner, RUN_STORE, STATES(routine[0], routine[1])));
	ASSERT_EQ(1, CALL(runner, RUN_WRITE, STATES(stream[0]),
			  .flags = SPECTROMETER_WRITE_START));
	ASSERT_EQ(SPECTROMETER_ORDER_NONE, GET(player, PLAYER_ORDER).kind);
	STREAM(runner, stream[1]);
	ASSERT_TRUE(EVENTUALLY(perform(player, job_poll, POLLPRI)));
	order = GET(player, PLAYER_ORDER);
	ASSERT_FALSE(perform(player, job_poll, POLLPRI));
	ASSERT_EQ(SPECTROMETER_ORDER_PLAY, order.kind);
	ASSERT_EQ(SPECTROMETER_BEGIN_TRIGGERED, order.flags);
	ASSERT_EQ(2, order.nr_stored);
	ASSERT_EQ(2, order.nr_streamed);

	ASSERT_EQ(-ESRCH, call(player, SPECTROMETER_IOC_PLAYER_FETCH, &fetch));
	fetch.run = order.run;
	ASSERT_EQ(-EINVAL, call(player, SPECTROMETER_IOC_PLAYER_FETCH, &fetch));
	fetch.nr_streamed = 2;
	ASSERT_EQ(0, call(player, SPECTROMETER_IOC_PLAYER_FETCH, &fetch));
	ASSERT_EQ(0, memcmp(routine, fetched, sizeof(routine)));
	ASSERT_EQ(0, memcmp(stream, fetched + 2, sizeof(stream)));

	ASSERT_EQ(0, report(player, SPECTROMETER_REPORT_WAITING));
	ASSERT_EQ(SPECTROMETER_WAITING, status().programmer);
	ASSERT_EQ(0, CALL(runner, TRIGGER));
	ASSERT_TRUE(perform(player, job_poll, POLLPRI));
	ASSERT_EQ(1, GET(player, PLAYER_ORDER).triggers);
	ASSERT_EQ(0, CALL(player, PLAYER_REPORT, .run = order.run, .scans = 2));
	ASSERT_EQ(2, status().run.scans);
	ASSERT_EQ(0, CALL(player, PLAYER_REPORT, .run = order.run,
			  .kind = SPECTROMETER_REPORT_IDLE, .played_ns = 650,
			  .scans = 3));
	ASSERT_EQ(SPECTROMETER_RESULT_COMPLETED, collect(runner).result);
	ASSERT_EQ(650, collect(runner).played_ns);
	ASSERT_EQ(3, collect(runner).scans);
}

TEST_F(device, what_the_board_cannot_do_is_refused_before_the_first_edge)
{
	struct actor *player = spawn(ROOT), *runner = spawn(NMR1);

	ASSERT_EQ(0, CALL(player, SET_BACKEND,
			  .kind = SPECTROMETER_BACKEND_EXTERNAL));
	ASSERT_EQ(0, CALL(player, PLAYER_ATTACH, .lines = 3, .shortest_ns = 50,
			  .name = "small"));
	ASSERT_EQ(-EOPNOTSUPP,
		  CALL(runner, RUN_BEGIN, .flags = SPECTROMETER_BEGIN_TRACE));
	ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
	ASSERT_EQ(-ERANGE, CALL(runner, RUN_WRITE, STATES(PLAY(4, 50))));
	ASSERT_EQ(-ERANGE, CALL(runner, RUN_WRITE, STATES(PLAY(1, 49))));
	ASSERT_EQ(-ERANGE,
		  CALL(runner, RUN_WRITE,
		       STATES(PLAY(1, 99, .strobe = 2, .strobe_ns = 50))));
	ASSERT_EQ(-ERANGE, CALL(runner, RUN_STORE, STATES(RETURN(4, 50))));
	ASSERT_EQ(-EOPNOTSUPP, CALL(runner, RUN_WRITE, STATES(WAIT(1, 50))));
	ASSERT_EQ(-EOPNOTSUPP, CALL(runner, PAUSE));
	ASSERT_EQ(-EOPNOTSUPP, CALL(runner, TRIGGER));
	ASSERT_EQ(-EOPNOTSUPP,
		  CALL(runner, CONDITION, SPECTROMETER_REQUEST_STOP,
		       SPECTROMETER_COND_SCAN, 0));
	/* The board has been given nothing, so there is nothing to confirm. */
	ASSERT_EQ(0, CALL(runner, ABORT));
}

TEST_F(device, a_stream_that_overflows_a_board_is_an_error)
{
	const unsigned int count = SPECTROMETER_FIFO_STATES;
	uint64_t states = address_of(
		repeated((struct spectrometer_state)PLAY(1, 50), count));
	struct actor *player = spawn_player(), *runner = spawn(NMR1);

	ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
	write_all(runner, (struct spectrometer_states){ states, count, 0 });
	ASSERT_EQ(SPECTROMETER_LOADING, status().programmer);
	ASSERT_EQ(-EPIPE,
		  CALL(runner, RUN_WRITE, .states = states, .count = 1, LAST));
	ASSERT_EQ(SPECTROMETER_CAUSE_TOO_LONG, collect(runner).cause);
	ASSERT_EQ(SPECTROMETER_ORDER_NONE, GET(player, PLAYER_ORDER).kind);
}

TEST_F(device, the_players_refusal_or_failure_reaches_the_program)
{
	struct actor *player = spawn_player();

	for (int refused = 0; refused <= 1; refused++) {
		struct actor *runner = spawn_external_runner(player, NMR1);
		struct spectrometer_run_info run;

		ASSERT_EQ(-ESRCH, CALL(player, PLAYER_REPORT,
				       .run = status().run.id + 1,
				       .kind = SPECTROMETER_REPORT_FAILED));
		ASSERT_EQ(0,
			  CALL(player, PLAYER_REPORT, .run = status().run.id,
			       .message = "why",
			       .kind = refused ? SPECTROMETER_REPORT_REFUSED :
						 SPECTROMETER_REPORT_FAILED));
		run = collect(runner);
		ASSERT_EQ(SPECTROMETER_RESULT_ERROR, run.result);
		ASSERT_EQ(refused ? SPECTROMETER_CAUSE_REFUSED :
				    SPECTROMETER_CAUSE_BACKEND,
			  run.cause);
		ASSERT_STREQ("why", run.message);
		ASSERT_EQ(SPECTROMETER_IDLE, status().programmer);
	}
}

TEST_F(device, stop_abort_and_revoke_return_once_the_player_confirms)
{
	struct actor *player = spawn_player(), *keeper = spawn(KEEPER);

	for (int way = 0; way < 3; way++) {
		struct actor *runner = spawn_external_runner(player, NMR1);

		if (way == 0)
			START(keeper, STOP, .wait_ns = FOREVER);
		else if (way == 1)
			START(keeper, ABORT);
		else
			START(keeper, REVOKE,
			      .flags = SPECTROMETER_REVOKE_ABORT);
		await_order(player, SPECTROMETER_ORDER_IDLE);
		/* A report that crossed the order does not undo it. */
		ASSERT_EQ(0, report(player, SPECTROMETER_REPORT_RUNNING));
		ASSERT_EQ(SPECTROMETER_ENDING, status().programmer);
		ASSERT_EQ(NMR1, owner());
		ASSERT_FALSE(has_answered(keeper));
		ASSERT_EQ(0, report(player, SPECTROMETER_REPORT_IDLE));
		ASSERT_EQ(0, finish(keeper));
		ASSERT_EQ(way ? SPECTROMETER_RESULT_ABORTED :
				SPECTROMETER_RESULT_HALTED,
			  collect(runner).result);
	}
	ASSERT_EQ(NOBODY, owner());
}

TEST_F(device, rule_14_a_user_who_asks_while_the_outputs_go_idle_waits_it_out)
{
	struct actor *player = spawn_player(), *next = spawn(NMR2);

	slay(spawn_external_runner(player, NMR1), SIGKILL);
	ASSERT_NE(0, legacy_page->owned);
	ASSERT_EQ(0, legacy_page->connected);
	ASSERT_EQ(NMR1, owner());
	QUEUE(next, ACQUIRE);
	await_order(player, SPECTROMETER_ORDER_IDLE);
	ASSERT_FALSE(has_answered(next));
	ASSERT_EQ(0, report(player, SPECTROMETER_REPORT_IDLE));
	ASSERT_EQ(0, finish(next));
	ASSERT_EQ(NMR2, owner());
	ASSERT_EQ(SPECTROMETER_CAUSE_DIED, status().last_run.cause);
}

TEST_F(device, rule_14_without_confirmation_the_programmer_is_faulted)
{
	struct actor *player = spawn_player(),
		     *runner = spawn_external_runner(player, NMR1);
	struct actor *keeper = spawn(KEEPER), *asker = spawn(NMR3),
		     *waiter = spawn_waiter(NMR2);
	uint64_t died = now();

	slay(runner, SIGKILL);
	START(asker, ACQUIRE);
	ASSERT_EQ(-EIO, CALL(keeper, ABORT));
	ASSERT_LE(died + SPECTROMETER_CONFIRM_SECONDS * SECOND, now());
	ASSERT_EQ(-EIO, finish(asker));
	ASSERT_EQ(SPECTROMETER_FAULTED, status().programmer);
	ASSERT_EQ(-EIO, CALL(keeper, STOP));
	ASSERT_EQ(-EIO, CALL(keeper, RUN_BEGIN));
	ASSERT_EQ(NMR1, owner());
	ASSERT_FALSE(has_answered(waiter));

	ASSERT_EQ(SPECTROMETER_ORDER_IDLE, GET(player, PLAYER_ORDER).kind);
	ASSERT_EQ(0, report(player, SPECTROMETER_REPORT_IDLE));
	ASSERT_EQ(0, finish(waiter));
	ASSERT_EQ(0, CALL(waiter, RUN_BEGIN));
}

TEST_F(device, a_player_that_dies_in_a_run_leaves_a_fault_for_its_successor)
{
	struct actor *player = spawn_player(),
		     *runner = spawn_external_runner(player, NMR1);

	slay(player, SIGKILL);
	await_programmer(SPECTROMETER_FAULTED);
	ASSERT_EQ(SPECTROMETER_RESULT_ERROR, collect(runner).result);
	ASSERT_EQ(-EIO, CALL(runner, ABORT));
	ASSERT_EQ(-EIO, CALL(runner, RUN_BEGIN));
	spawn_player();
	ASSERT_EQ(SPECTROMETER_IDLE, status().programmer);
	ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
}

TEST_F(device, a_board_that_is_lost_between_runs_is_a_fault_too)
{
	struct actor *player = spawn_player(), *user = spawn(NMR1);

	ASSERT_EQ(0, report(player, SPECTROMETER_REPORT_LOST));
	ASSERT_EQ(SPECTROMETER_FAULTED, status().programmer);
	ASSERT_EQ(-EIO, CALL(user, RUN_BEGIN));
	ASSERT_EQ(-EIO, CALL(user, ACQUIRE));
	ASSERT_EQ(0, report(player, SPECTROMETER_REPORT_IDLE));
	ASSERT_EQ(0, CALL(user, RUN_BEGIN));
}

TEST_F(device, a_player_that_leaves_before_it_has_the_run_leaves_no_fault)
{
	struct actor *player = spawn_player(), *runner = spawn(NMR1);

	ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
	leave(player);
	ASSERT_EQ(SPECTROMETER_CAUSE_BACKEND, collect(runner).cause);
	ASSERT_EQ(SPECTROMETER_IDLE, status().programmer);
}

TEST_HARNESS_MAIN
