// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The rules about lines, as the module enforces them, and inhibiting. */
#include "support/harness.h"

enum {
	TX = 1,
	UNBLANK = 2,
	RX = 4
};

#define NEEDS RULE(NEEDS, 0, .other = 1, .before_ns = 1000, .after_ns = 200)
#define EXCLUDES RULE(EXCLUDES, 0, .other = 2, .apart_ns = 5000)
#define INHIBITED .flags = SPECTROMETER_INHIBIT_COMMAND, .reason = "helium fill"

/* The breach for which the run was refused before its first edge, or 0 */
static unsigned int refusal(struct actor *runner)
{
	struct spectrometer_run_info run = collect(runner);

	if (run.result == SPECTROMETER_RESULT_COMPLETED)
		return 0;
	REQUIRE(run.result == SPECTROMETER_RESULT_ERROR &&
		run.cause == SPECTROMETER_CAUSE_RULE && !run.started_ns);
	return GET(runner, RUN_BREACH).kind;
}

#define JUDGED(runner, ...)                        \
	({                                         \
		REQUIRE(!CALL(runner, RUN_BEGIN)); \
		STREAM(runner, __VA_ARGS__);       \
		refusal(runner);                   \
	})

TEST_F(device, an_endless_loop_over_its_duty_plays_no_edge)
{
	struct spectrometer_breach breach;
	struct actor *runner;

	ASSERT_EQ(0, SET_RULES(DUTY(0, 3 * MS, 30 * MS)));
	runner = spawn_loader(NMR1);
	STORED(runner, PLAY(TX, 100 * US), JUMP(0, US, 0));
	ASSERT_EQ(SPECTROMETER_BREACH_TOO_LONG, refusal(runner));
	ASSERT_EQ(0, read_trace(runner).count);
	breach = GET(runner, RUN_BREACH);
	ASSERT_EQ(3 * MS, breach.limit_ns);
	ASSERT_LT(3 * MS, breach.value_ns);
	ASSERT_EQ(30 * MS, breach.rule.window_ns);
}

TEST_F(device, each_way_to_break_a_rule_about_two_lines_is_named)
{
	struct actor *user = spawn(NMR1);

	ASSERT_EQ(0, SET_RULES(NEEDS, EXCLUDES));
	ASSERT_EQ(0, JUDGED(user, PLAY(UNBLANK, 1000), PLAY(UNBLANK | TX, 9),
			    PLAY(UNBLANK, 200), PLAY(0, 4800), PLAY(RX, 9)));
	ASSERT_EQ(SPECTROMETER_BREACH_WITHOUT, JUDGED(user, PLAY(TX, 9)));
	ASSERT_EQ(SPECTROMETER_BREACH_BEFORE,
		  JUDGED(user, PLAY(UNBLANK, 999), PLAY(UNBLANK | TX, 9)));
	ASSERT_EQ(SPECTROMETER_BREACH_AFTER,
		  JUDGED(user, PLAY(UNBLANK, 1000), PLAY(UNBLANK | TX, 9),
			 PLAY(UNBLANK, 199)));
	ASSERT_EQ(SPECTROMETER_BREACH_TOGETHER,
		  JUDGED(user, PLAY(UNBLANK, 1000),
			 PLAY(UNBLANK | TX | RX, 9)));
	ASSERT_EQ(SPECTROMETER_BREACH_APART,
		  JUDGED(user, PLAY(RX, 9), PLAY(UNBLANK, 4999),
			 PLAY(UNBLANK | TX, 9)));
}

TEST_F(device, a_stream_is_stopped_short_of_the_state_that_offends)
{
	struct actor *runner;

	ASSERT_EQ(0, SET_RULES(EXCLUDES));
	runner = spawn_loader(NMR1);
	ASSERT_EQ(2, CALL(runner, RUN_WRITE, STATES(PLAY(RX, 9), PLAY(0, HOUR)),
			  .flags = SPECTROMETER_WRITE_START));
	AWAIT(status().run.played_ns);
	ASSERT_EQ(1, CALL(runner, RUN_WRITE, STATES(PLAY(TX | RX, 9))));
	ASSERT_EQ(-EPIPE, CALL(runner, RUN_WRITE, STATES(PLAY(0, 9))));
	ASSERT_EQ(SPECTROMETER_CAUSE_RULE, collect(runner).cause);
	ASSERT_EQ(2, GET(runner, RUN_BREACH).state);
	ASSERT_TRUE(TRACED(runner, { 0, RX }, { 9, 0 }));
}

TEST_F(device, heat_outlives_the_run_the_owner_and_a_reload)
{
	struct actor *first, *next;

	/* No run has been measured against a new rule. */
	reload_module();
	reset_instrument();
	ASSERT_EQ(0, SET_RULES(DUTY(0, 100, HOUR)));
	first = spawn(NMR1);
	ASSERT_EQ(0, JUDGED(first, PLAY(TX, 60)));
	leave(first);
	ASSERT_EQ(0, SET_RULES(EXCLUDES, DUTY(0, 100, HOUR)));

	next = spawn(NMR2);
	ASSERT_EQ(0, JUDGED(next, PLAY(TX, 40)));
	ASSERT_EQ(0, JUDGED(next, PLAY(RX, 40)));
	ASSERT_EQ(0, CALL(next, RUN_BEGIN));
	STREAM(next, PLAY(TX, 1));
	ASSERT_EQ(SPECTROMETER_LOADING, status().programmer);
	ASSERT_LT(now() + HOUR - 10 * PATIENCE, status().run.cooling_until_ns);
}

TEST_F(device, a_run_that_has_waited_to_cool_then_plays)
{
	struct actor *user = spawn(NMR1);
	uint64_t first_ns;

	ASSERT_EQ(0, SET_RULES(DUTY(0, 100, SECOND)));
	ASSERT_EQ(0, JUDGED(user, PLAY(TX, 100)));
	first_ns = status().last_run.started_ns;
	ASSERT_EQ(0, JUDGED(user, PLAY(TX, 100)));
	ASSERT_LE(first_ns + SECOND, status().last_run.started_ns);
}

static struct actor *spawn_transmitting(void)
{
	struct actor *runner;

	REQUIRE(!SET_RULES(NEEDS));
	runner = spawn_loader(NMR1);
	STREAM(runner, PLAY(UNBLANK, 5000), WAIT(UNBLANK | TX, 9),
	       PLAY(UNBLANK, 300));
	await_programmer(SPECTROMETER_WAITING);
	return runner;
}

static bool lasts(const struct spectrometer_edge *edge, uint64_t outputs,
		  uint64_t ns)
{
	return edge->outputs == outputs &&
	       edge[1].time_ns - edge->time_ns == ns;
}

TEST_F(device, pause_continue_and_stop_keep_the_lag_and_the_lead)
{
	struct actor *runner = spawn_transmitting();
	struct trace trace;

	ASSERT_EQ(0, CALL(runner, PAUSE, .wait_ns = PATIENCE));
	ASSERT_EQ(0, CALL(runner, CONTINUE));
	await_programmer(SPECTROMETER_WAITING);
	ASSERT_EQ(0, CALL(runner, STOP, .wait_ns = PATIENCE));
	ASSERT_EQ(SPECTROMETER_RESULT_HALTED, collect(runner).result);
	ASSERT_EQ(1, collect(runner).pauses);

	trace = read_trace(runner);
	ASSERT_EQ(8, trace.count);
	ASSERT_TRUE(lasts(&trace.edges[2], UNBLANK, 200));
	ASSERT_TRUE(lasts(&trace.edges[4], UNBLANK, 1000));
	ASSERT_EQ(UNBLANK | TX, trace.edges[5].outputs);
	ASSERT_TRUE(lasts(&trace.edges[6], UNBLANK, 200));
}

TEST_F(device, an_underrun_keeps_the_lag_but_an_abort_drops_everything)
{
	struct actor *runner = spawn_transmitting();

	ASSERT_EQ(0, CALL(runner, ABORT));
	ASSERT_EQ(3, read_trace(runner).count);

	ASSERT_EQ(0,
		  CALL(runner, RUN_BEGIN, .flags = SPECTROMETER_BEGIN_TRACE));
	ASSERT_EQ(2, CALL(runner, RUN_WRITE, .flags = SPECTROMETER_WRITE_START,
			  STATES(PLAY(UNBLANK, 1000), PLAY(UNBLANK | TX, 9))));
	ASSERT_EQ(SPECTROMETER_CAUSE_UNDERRUN, collect(runner).cause);
	ASSERT_TRUE(TRACED(runner, { 0, UNBLANK }, { 1000, UNBLANK | TX },
			   { 1009, UNBLANK }, { 1209, 0 }));
}

TEST_F(device, the_lag_after_an_underrun_counts_as_heat)
{
	struct actor *runner;

	/* No run has been measured against a new rule. */
	reload_module();
	reset_instrument();
	ASSERT_EQ(0, SET_RULES(NEEDS, DUTY(1, 1300, HOUR)));
	runner = spawn_loader(NMR1);
	ASSERT_EQ(2, CALL(runner, RUN_WRITE, .flags = SPECTROMETER_WRITE_START,
			  STATES(PLAY(UNBLANK, 1000), PLAY(UNBLANK | TX, 9))));
	ASSERT_EQ(SPECTROMETER_CAUSE_UNDERRUN, collect(runner).cause);

	ASSERT_EQ(0, JUDGED(runner, PLAY(UNBLANK, 1300 - 1209)));
	ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
	STREAM(runner, PLAY(UNBLANK, 1));
	ASSERT_LT(now(), status().run.cooling_until_ns);
}

TEST_F(device, a_board_is_never_given_a_program_that_breaks_a_rule)
{
	struct actor *player = spawn_player(), *user = spawn(NMR1);

	ASSERT_EQ(0, SET_RULES(DUTY(0, MS, SECOND)));
	ASSERT_EQ(SPECTROMETER_BREACH_IN_WAIT, JUDGED(user, WAIT(TX, US)));
	ASSERT_EQ(0, GET(player, PLAYER_ORDER).run);
}

TEST_F(device, inhibiting_aborts_and_refuses_but_a_waiting_run_waits_on)
{
	struct actor *runner = spawn_runner(NMR1), *keeper = spawn(KEEPER);
	struct actor *patient = spawn(NMR1);

	QUEUE(patient, RUN_BEGIN, .claim.wait_ns = FOREVER);
	ASSERT_EQ(0, CALL(keeper, INHIBIT, INHIBITED));
	ASSERT_EQ(0, status().outputs);
	ASSERT_EQ(SPECTROMETER_CAUSE_INHIBITED, collect(runner).cause);
	ASSERT_EQ(-ESHUTDOWN, CALL(runner, RUN_BEGIN));
	ASSERT_EQ(KEEPER, find_event(SPECTROMETER_EVENT_INHIBIT).uid);
	ASSERT_STREQ("helium fill", next_event().text);
	ASSERT_EQ(NMR1, owner());
	ASSERT_EQ(1, status().waiters);

	ASSERT_EQ(0, CALL(keeper, INHIBIT));
	ASSERT_EQ(0, finish(patient));
}

TEST_F(device, only_an_administrator_says_who_inhibited_and_when)
{
	ASSERT_EQ(-EPERM, CALL(spawn(KEEPER), INHIBIT, INHIBITED, .uid = NMR1,
			       .since_real_ns = 7));
	ASSERT_EQ(0, CALL(SELF, INHIBIT, INHIBITED, .uid = NMR1,
			  .since_real_ns = 7));
	ASSERT_EQ(NMR1, status().inhibit.uid);
	ASSERT_EQ(7, status().inhibit.since_real_ns);
}

TEST_F(device, an_interlock_that_cannot_be_read_refuses_runs)
{
	ASSERT_EQ(0, CALL(SELF, SET_PROTECTION, .interlock.chip = "absent"));
	ASSERT_EQ(SPECTROMETER_INHIBIT_UNREADABLE, status().inhibit.flags);
	ASSERT_EQ(-ESHUTDOWN, CALL(spawn(NMR1), RUN_BEGIN));
	ASSERT_EQ(-ESHUTDOWN, CALL(SELF, INHIBIT));
	ASSERT_EQ(0, CALL(SELF, SET_PROTECTION));
	ASSERT_EQ(0, CALL(spawn(NMR1), RUN_BEGIN));
}

TEST_HARNESS_MAIN
