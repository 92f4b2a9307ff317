// SPDX-License-Identifier: GPL-2.0
/* Where edges, stops and pauses fall, to the nanosecond. */
#include <linux/vmalloc.h>

#include "kmod/programmer/playback.h"
#include "lab.h"
#include "states.h"

#define SCAN SPECTROMETER_COND_SCAN
#define EXPERIMENT SPECTROMETER_COND_EXPERIMENT
#define WAIT SPECTROMETER_STATE_WAIT
#define TRIGGERED SPECTROMETER_BEGIN_TRIGGERED
#define STOP SPECTROMETER_REQUEST_STOP
#define PAUSE SPECTROMETER_REQUEST_PAUSE

/* Two scans, the second of which ends the experiment */
static const struct spectrometer_state scans[] = {
	STATE(100, 1),
	STATE(900, 0, .conditions = SCAN),
	STATE(100, 2),
	STATE(900, 0, .conditions = SCAN | EXPERIMENT),
};

static const struct spectrometer_state waiting[] = {
	STATE(100, 1, .flags = WAIT),
};

/* Line 0 may be on for 250 ns. */
static const struct spectrometer_backend_config limited = {
	.max_on_ns = { 250 },
};

/* Begins a traced run. No test has enough states to go round the FIFO. */
static struct spm_run *load(struct lab *lab,
			    const struct spectrometer_state *states, u32 count,
			    u32 flags)
{
	struct lab_claim *claim = lab_prepare(lab, NMR1);
	struct spm_run *run;

	lab_add_run(lab, claim, flags | SPECTROMETER_BEGIN_TRACE);
	KUNIT_ASSERT_EQ(lab->test, lab_submit(lab, claim), 0);
	run = claim->waiter.run;
	run->trace =
		vmalloc_array(SPECTROMETER_TRACE_EDGES, sizeof(*run->trace));
	run->fifo = vmalloc_array(count, sizeof(*states));
	KUNIT_ASSERT_TRUE(lab->test, run->trace && run->fifo);
	memcpy(run->fifo, states, count * sizeof(*states));
	return run;
}

static void feed(struct lab *lab, u32 count, u32 flags)
{
	spm_programmer_fed(&lab->prog, count, flags, lab_act(lab, NMR1));
	lab_play(lab, 0);
}

static struct spm_run *start(struct lab *lab,
			     const struct spectrometer_state *states, u32 count)
{
	struct spm_run *run = load(lab, states, count, 0);

	feed(lab, count, SPECTROMETER_WRITE_LAST);
	return run;
}

static void request(struct lab *lab, enum spectrometer_request what, uid_t by)
{
	KUNIT_EXPECT_EQ(lab->test,
			spm_request_make(&lab->prog, what, lab_act(lab, by)),
			0);
	lab_settle(lab);
}

static void request_at(struct lab *lab, enum spectrometer_request what,
		       u32 conditions)
{
	KUNIT_EXPECT_EQ(lab->test,
			spm_request_condition(&lab->prog, what, conditions,
					      lab_act(lab, NMR1)),
			0);
}

static int go_on(struct lab *lab)
{
	return spm_request_continue(&lab->prog, lab_act(lab, NMR1));
}

static int trigger(struct lab *lab)
{
	return spm_request_trigger(&lab->prog, lab_act(lab, NMR1));
}

/* The trace, as "TIME:OUTPUTS" for each edge */
static const char *edges(struct lab *lab, const struct spm_run *run)
{
	const size_t size = 128;
	char *text = kunit_kzalloc(lab->test, size, GFP_KERNEL);
	size_t length = 0;
	u32 i;

	KUNIT_ASSERT_NOT_NULL(lab->test, text);
	for (i = 0; i < run->trace_ring.head; i++)
		length += scnprintf(text + length, size - length, "%llu:%llx ",
				    run->trace[i].time_ns,
				    run->trace[i].outputs);
	return strim(text);
}

static void a_program_plays_for_exactly_the_time_asked(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_run *run = start(lab, scans, ARRAY_SIZE(scans));

	lab_play(lab, 1999);
	KUNIT_EXPECT_EQ(test, lab->page.status->programmer,
			SPECTROMETER_RUNNING);
	KUNIT_EXPECT_EQ(test, lab->page.status->run.state_ends_ns,
			lab->now + 1);
	lab_play(lab, 1);
	KUNIT_EXPECT_STREQ(test, edges(lab, run), "0:1 100:0 1000:2 1100:0");
	KUNIT_EXPECT_EQ(test, run->info.result, SPECTROMETER_RESULT_COMPLETED);
	KUNIT_EXPECT_EQ(test, run->info.played_ns, 2000);
	KUNIT_EXPECT_EQ(test, run->info.scans, 2);
	KUNIT_EXPECT_EQ(test, run->info.experiments, 1);
}

static void a_run_ends_at_the_administrators_idle_word(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const struct spectrometer_backend_config config = { .idle = 2 };
	struct spm_run *run;

	lab_use_backend(lab, &config);
	run = start(lab, scans, ARRAY_SIZE(scans));
	lab_play(lab, 2000);
	KUNIT_EXPECT_STREQ(test, edges(lab, run),
			   "0:1 100:0 1000:2 1100:0 2000:2");
	KUNIT_EXPECT_EQ(test, lab->page.status->outputs, 2);
}

static void lateness_is_reported_and_never_adds_up(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_run *run = start(lab, scans, ARRAY_SIZE(scans));

	lab->now += 1050;
	lab_play(lab, 950);
	KUNIT_EXPECT_STREQ(test, edges(lab, run), "0:1 100:0 1000:2 1100:0");
	KUNIT_EXPECT_EQ(test, run->info.elapsed_ns, 2000);
	KUNIT_EXPECT_EQ(test, run->info.worst_late_ns, 950);
}

static void an_edge_later_than_allowed_is_an_error(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_run *run = start(lab, scans, ARRAY_SIZE(scans));

	run->max_late_ns = 30;
	lab->now += 100 + 30;
	lab_play(lab, 0);
	KUNIT_EXPECT_EQ(test, lab->prog.state, SPECTROMETER_RUNNING);
	lab->now += 900 + 1;
	lab_play(lab, 0);
	KUNIT_EXPECT_EQ(test, run->info.result, SPECTROMETER_RESULT_ERROR);
	KUNIT_EXPECT_EQ(test, run->info.cause, SPECTROMETER_CAUSE_LATE);
	KUNIT_EXPECT_EQ(test, lab->page.status->outputs, 0);
}

static void a_late_player_gets_one_real_edge_at_a_time(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const struct spectrometer_backend_config gpio = {
		.kind = SPECTROMETER_BACKEND_GPIO,
		.gpio = { .chip = "chip", .nr_lines = 2, .offsets = { 0, 1 } },
	};
	u64 started_ns = lab->now;

	lab_use_backend(lab, &gpio);
	start(lab, scans, ARRAY_SIZE(scans));
	lab->now += 1500;
	KUNIT_EXPECT_EQ(test, spm_playback_advance(&lab->prog, lab->now),
			started_ns + 100);
	KUNIT_EXPECT_EQ(test, lab->prog.outputs, 0);
	KUNIT_EXPECT_EQ(test, spm_playback_advance(&lab->prog, lab->now),
			started_ns + 1000);
	KUNIT_EXPECT_EQ(test, lab->prog.outputs, 2);
}

static void a_backlog_is_played_a_bounded_part_at_a_time(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const struct spectrometer_state many[] = {
		STATE(1, 1, .count = U32_MAX, .conditions = SCAN),
	};
	struct spm_run *run = start(lab, many, ARRAY_SIZE(many));

	spm_playback_advance(&lab->prog, lab->now + NSEC_PER_MSEC);
	KUNIT_EXPECT_GT(test, run->info.scans, 1);
	KUNIT_EXPECT_LT(test, run->info.scans, 1000);
}

static void an_empty_fifo_is_an_error_and_stretches_nothing(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_run *run = load(lab, scans, ARRAY_SIZE(scans), 0);

	feed(lab, 2, 0);
	KUNIT_EXPECT_EQ(test, lab->prog.state, SPECTROMETER_LOADING);
	feed(lab, 0, SPECTROMETER_WRITE_START);
	lab_play(lab, 999);
	feed(lab, 1, 0);
	lab_play(lab, 5000);
	KUNIT_EXPECT_STREQ(test, edges(lab, run), "0:1 100:0 1000:2 1100:0");
	KUNIT_EXPECT_EQ(test, run->info.result, SPECTROMETER_RESULT_ERROR);
	KUNIT_EXPECT_EQ(test, run->info.cause, SPECTROMETER_CAUSE_UNDERRUN);
	KUNIT_EXPECT_EQ(test, run->info.elapsed_ns, 1100);
}

static void a_full_trace_counts_what_it_loses_and_has_no_gap(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const struct spectrometer_state pulses[] = {
		STATE(2, 0, .strobe = 1, .strobe_ns = 1, .count = U32_MAX),
	};
	struct spm_run *run = start(lab, pulses, ARRAY_SIZE(pulses));

	lab->now += SPECTROMETER_TRACE_EDGES - 1;
	lab_play(lab, 0);
	KUNIT_EXPECT_EQ(test, run->info.lost_edges, 0);
	lab_play(lab, 3);
	run->trace_ring.tail = run->trace_ring.head;
	lab_play(lab, 4);
	KUNIT_EXPECT_EQ(test, run->info.lost_edges, 7);
	KUNIT_EXPECT_EQ(test, run->trace_ring.head, SPECTROMETER_TRACE_EDGES);
}

static void an_abort_cuts_a_pulse_short(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_run *run = start(lab, scans, ARRAY_SIZE(scans));

	lab_play(lab, 40);
	lab_end_run(lab, SPECTROMETER_RESULT_ABORTED, KEEPER);
	KUNIT_EXPECT_STREQ(test, edges(lab, run), "0:1 40:0");
	KUNIT_EXPECT_EQ(test, run->info.played_ns, 40);
	KUNIT_EXPECT_EQ(test, spm_playback_due(&lab->prog), SPM_NEVER);
}

static void a_stop_lets_a_pulse_finish(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_run *run = start(lab, scans, ARRAY_SIZE(scans));

	lab_play(lab, 40);
	request(lab, STOP, KEEPER);
	/* Neither of these takes a stop back. */
	request(lab, PAUSE, NMR1);
	KUNIT_EXPECT_EQ(test, go_on(lab), -ENOMSG);
	lab_play(lab, 60);
	KUNIT_EXPECT_STREQ(test, edges(lab, run), "0:1 100:0");
	KUNIT_EXPECT_EQ(test, run->info.result, SPECTROMETER_RESULT_HALTED);
	KUNIT_EXPECT_EQ(test, run->info.ended_by, KEEPER);
}

static void a_stop_between_pulses_takes_effect_at_once(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_run *run = start(lab, scans, ARRAY_SIZE(scans));

	lab_play(lab, 500);
	request(lab, STOP, NMR1);
	KUNIT_EXPECT_EQ(test, run->info.result, SPECTROMETER_RESULT_HALTED);
	KUNIT_EXPECT_EQ(test, run->info.played_ns, 500);
	KUNIT_EXPECT_EQ(test, run->info.scans, 0);
}

static void a_stop_waits_for_a_strobe_but_not_its_idle_rest(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const struct spectrometer_state strobed[] = {
		STATE(SECONDS(60), 0, .strobe = 1, .strobe_ns = 100),
	};
	struct spm_run *run = start(lab, strobed, ARRAY_SIZE(strobed));

	request(lab, STOP, NMR1);
	lab_play(lab, 100);
	KUNIT_EXPECT_STREQ(test, edges(lab, run), "0:1 100:0");
	KUNIT_EXPECT_EQ(test, run->info.result, SPECTROMETER_RESULT_HALTED);
}

static void a_stop_ends_a_wait_at_once(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_run *run = start(lab, waiting, ARRAY_SIZE(waiting));

	lab_play(lab, 5000);
	request(lab, STOP, NMR1);
	KUNIT_EXPECT_STREQ(test, edges(lab, run), "0:1 5000:0");
	KUNIT_EXPECT_EQ(test, run->info.result, SPECTROMETER_RESULT_HALTED);
}

static void a_board_stops_at_once_and_refuses_to_pause(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_act act = lab_act(lab, NMR1);

	lab_begin_on_board(lab, NMR1);
	KUNIT_EXPECT_EQ(test, spm_request_make(&lab->prog, PAUSE, act),
			-EOPNOTSUPP);
	KUNIT_EXPECT_EQ(test,
			spm_request_condition(&lab->prog, STOP, SCAN, act),
			-EOPNOTSUPP);
	KUNIT_EXPECT_EQ(test, trigger(lab), -EOPNOTSUPP);
	request(lab, STOP, NMR1);
	KUNIT_EXPECT_EQ(test, lab->prog.state, SPECTROMETER_ENDING);
}

static void a_pause_at_any_moment_loses_no_state(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_run *run = start(lab, scans, ARRAY_SIZE(scans));

	/* In a pulse, it falls due at 100, and lasts 10,000. */
	lab_play(lab, 40);
	request(lab, PAUSE, NMR1);
	lab_play(lab, 60 + 10000);
	KUNIT_EXPECT_EQ(test, go_on(lab), 0);

	/* In a delay, it takes effect at once, and lasts 20,000. */
	lab_play(lab, 300);
	request(lab, PAUSE, NMR1);
	KUNIT_EXPECT_EQ(test, lab->prog.state, SPECTROMETER_PAUSED);
	lab_play(lab, 20000);
	KUNIT_EXPECT_EQ(test, go_on(lab), 0);

	lab_play(lab, SECONDS(1));
	KUNIT_EXPECT_STREQ(test, edges(lab, run), "0:1 100:0 31000:2 31100:0");
	KUNIT_EXPECT_EQ(test, run->info.played_ns, 2000);
	KUNIT_EXPECT_EQ(test, run->info.elapsed_ns, 32000);
	KUNIT_EXPECT_EQ(test, run->info.scans, 2);
}

static void continuing_withdraws_a_pause_that_is_still_due(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_run *run = start(lab, scans, ARRAY_SIZE(scans));

	request(lab, PAUSE, NMR1);
	KUNIT_EXPECT_EQ(test, go_on(lab), 0);
	KUNIT_EXPECT_EQ(test, go_on(lab), -ENOMSG);
	lab_play(lab, 2000);
	KUNIT_EXPECT_EQ(test, run->info.result, SPECTROMETER_RESULT_COMPLETED);
}

static void
a_conditional_stop_needs_all_its_bits_in_one_state(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_run *run = start(lab, scans, ARRAY_SIZE(scans));

	request_at(lab, STOP, SCAN | EXPERIMENT);
	lab_play(lab, SECONDS(1));
	KUNIT_EXPECT_EQ(test, run->info.result, SPECTROMETER_RESULT_HALTED);
	KUNIT_EXPECT_EQ(test, run->info.cause, SPECTROMETER_CAUSE_CONDITION);
	KUNIT_EXPECT_EQ(test, run->info.played_ns, 2000);
}

static void
a_conditional_pause_acts_once_at_the_end_of_a_scan(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_run *run = start(lab, scans, ARRAY_SIZE(scans));

	request_at(lab, PAUSE, SCAN);
	lab_play(lab, 5000);
	KUNIT_EXPECT_EQ(test, run->info.played_ns, 1000);
	KUNIT_EXPECT_EQ(test, go_on(lab), 0);
	lab_play(lab, 1000);
	KUNIT_EXPECT_STREQ(test, edges(lab, run), "0:1 100:0 5000:2 5100:0");
	KUNIT_EXPECT_EQ(test, run->info.result, SPECTROMETER_RESULT_COMPLETED);
	KUNIT_EXPECT_EQ(test, run->info.scans, 2);
}

static void a_cancelled_condition_does_nothing(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_run *run = start(lab, scans, ARRAY_SIZE(scans));

	request_at(lab, STOP, SCAN);
	lab_play(lab, 999);
	request_at(lab, SPECTROMETER_REQUEST_NONE, 0);
	lab_play(lab, 1001);
	KUNIT_EXPECT_EQ(test, run->info.result, SPECTROMETER_RESULT_COMPLETED);
}

static void a_waiting_state_lasts_from_its_trigger(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_run *run = start(lab, waiting, ARRAY_SIZE(waiting));

	lab_play(lab, 5000);
	KUNIT_EXPECT_EQ(test, lab->prog.state, SPECTROMETER_WAITING);
	KUNIT_EXPECT_EQ(test, trigger(lab), 0);
	KUNIT_EXPECT_EQ(test, trigger(lab), -ENOMSG);
	lab_play(lab, 100);
	KUNIT_EXPECT_STREQ(test, edges(lab, run), "0:1 5100:0");
	KUNIT_EXPECT_EQ(test, run->info.played_ns, 100);
}

static void a_paused_wait_is_idle_and_then_waits_again(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_run *run = start(lab, waiting, ARRAY_SIZE(waiting));

	lab_play(lab, 1000);
	request(lab, PAUSE, NMR1);
	KUNIT_EXPECT_EQ(test, trigger(lab), -ENOMSG);
	lab_play(lab, 1000);
	KUNIT_EXPECT_EQ(test, go_on(lab), 0);
	lab_play(lab, 1000);
	KUNIT_EXPECT_EQ(test, trigger(lab), 0);
	lab_play(lab, 100);
	KUNIT_EXPECT_STREQ(test, edges(lab, run), "0:1 1000:0 2000:1 3100:0");
}

static void
the_start_can_trigger_the_first_wait_and_no_other(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const struct spectrometer_state twice[] = {
		STATE(100, 1, .flags = WAIT, .count = 2),
	};
	struct spm_run *run = load(lab, twice, ARRAY_SIZE(twice), TRIGGERED);

	feed(lab, 1, SPECTROMETER_WRITE_LAST);
	lab_play(lab, 1000);
	KUNIT_EXPECT_EQ(test, lab->prog.state, SPECTROMETER_WAITING);
	KUNIT_EXPECT_EQ(test, run->info.played_ns, 100);
}

static void a_pause_before_the_start_keeps_its_trigger(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_run *run = load(lab, waiting, 1, TRIGGERED);

	request(lab, PAUSE, NMR1);
	feed(lab, 1, SPECTROMETER_WRITE_LAST);
	lab_play(lab, 1000);
	KUNIT_EXPECT_EQ(test, go_on(lab), 0);
	lab_play(lab, 100);
	KUNIT_EXPECT_STREQ(test, edges(lab, run), "0:0 1000:1 1100:0");
}

static void
a_state_that_would_outlast_an_on_time_never_begins(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const struct spectrometer_state states[] = {
		STATE(150, 1), STATE(100, 3), STATE(1000, 2),
		STATE(150, 1), STATE(101, 3),
	};
	struct spm_run *run;

	lab_use_backend(lab, &limited);
	run = start(lab, states, ARRAY_SIZE(states));
	lab_play(lab, SECONDS(1));
	KUNIT_EXPECT_STREQ(test, edges(lab, run),
			   "0:1 150:3 250:2 1250:1 1400:0");
	KUNIT_EXPECT_EQ(test, run->info.result, SPECTROMETER_RESULT_ERROR);
	KUNIT_EXPECT_EQ(test, run->info.cause, SPECTROMETER_CAUSE_ON_TIME);
	KUNIT_EXPECT_EQ(test, run->info.limit_ns, 250);
}

static void a_wait_cannot_outlast_an_on_time(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_run *run;

	lab_use_backend(lab, &limited);
	run = start(lab, waiting, ARRAY_SIZE(waiting));
	KUNIT_EXPECT_EQ(test, spm_playback_due(&lab->prog), lab->now + 250);
	/* The trace keeps to the schedule, however late the player is. */
	lab->now += 300;
	lab_play(lab, 0);
	KUNIT_EXPECT_STREQ(test, edges(lab, run), "0:1 250:0");
	KUNIT_EXPECT_EQ(test, run->info.cause, SPECTROMETER_CAUSE_ON_TIME);
}

static void a_line_that_idles_high_is_on_while_it_is_low(struct kunit *test)
{
	struct lab *lab = test->priv;
	static const struct spectrometer_backend_config inverted = {
		.idle = 2,
		.max_on_ns = { 0, 250 },
	};
	static const struct spectrometer_state states[] = {
		STATE(1000, 3),
		STATE(251, 1),
	};
	struct spm_run *run;

	lab_use_backend(lab, &inverted);
	run = start(lab, states, ARRAY_SIZE(states));
	lab_play(lab, SECONDS(1));
	KUNIT_EXPECT_STREQ(test, edges(lab, run), "0:3 1000:2");
	KUNIT_EXPECT_EQ(test, run->info.cause, SPECTROMETER_CAUSE_ON_TIME);
	KUNIT_EXPECT_EQ(test, run->info.line, 1);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_program_plays_for_exactly_the_time_asked),
	KUNIT_CASE(a_run_ends_at_the_administrators_idle_word),
	KUNIT_CASE(lateness_is_reported_and_never_adds_up),
	KUNIT_CASE(an_edge_later_than_allowed_is_an_error),
	KUNIT_CASE(a_late_player_gets_one_real_edge_at_a_time),
	KUNIT_CASE(a_backlog_is_played_a_bounded_part_at_a_time),
	KUNIT_CASE(an_empty_fifo_is_an_error_and_stretches_nothing),
	KUNIT_CASE(a_full_trace_counts_what_it_loses_and_has_no_gap),
	KUNIT_CASE(an_abort_cuts_a_pulse_short),
	KUNIT_CASE(a_stop_lets_a_pulse_finish),
	KUNIT_CASE(a_stop_between_pulses_takes_effect_at_once),
	KUNIT_CASE(a_stop_waits_for_a_strobe_but_not_its_idle_rest),
	KUNIT_CASE(a_stop_ends_a_wait_at_once),
	KUNIT_CASE(a_board_stops_at_once_and_refuses_to_pause),
	KUNIT_CASE(a_pause_at_any_moment_loses_no_state),
	KUNIT_CASE(continuing_withdraws_a_pause_that_is_still_due),
	KUNIT_CASE(a_conditional_stop_needs_all_its_bits_in_one_state),
	KUNIT_CASE(a_conditional_pause_acts_once_at_the_end_of_a_scan),
	KUNIT_CASE(a_cancelled_condition_does_nothing),
	KUNIT_CASE(a_waiting_state_lasts_from_its_trigger),
	KUNIT_CASE(a_paused_wait_is_idle_and_then_waits_again),
	KUNIT_CASE(the_start_can_trigger_the_first_wait_and_no_other),
	KUNIT_CASE(a_pause_before_the_start_keeps_its_trigger),
	KUNIT_CASE(a_state_that_would_outlast_an_on_time_never_begins),
	KUNIT_CASE(a_wait_cannot_outlast_an_on_time),
	KUNIT_CASE(a_line_that_idles_high_is_on_while_it_is_low),
	{}
};

static struct kunit_suite playback_suite = {
	.name = "spectrometer-playback",
	.init = lab_init,
	.test_cases = cases,
};

kunit_test_suite(playback_suite);
