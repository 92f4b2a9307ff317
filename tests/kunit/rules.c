// SPDX-License-Identifier: GPL-2.0
/*
 * Many runs, paused, continued and stopped at random. All their edges together,
 * on the host's clock, must keep to the rules by brute force.
 */
#include <linux/prandom.h>
#include <linux/vmalloc.h>

#include "kmod/programmer/playback.h"
#include "lab.h"
#include "states.h"

#define TX BIT(0)
#define UNBLANK BIT(1)
#define RX BIT(2)

#define LEAD_NS 300
#define LAG_NS 100
#define APART_NS 700
#define WINDOW_NS 20000

#define RUNS 400
#define MAX_STATES 32
#define MAX_EDGES 256

static const struct spectrometer_protection protection = {
	.nr_rules = 4,
	.rules = {
		{ SPECTROMETER_RULE_MAX_DUTY, 0, .on_ns = 2000,
		  .window_ns = WINDOW_NS },
		{ SPECTROMETER_RULE_MAX_DUTY, 1, .on_ns = 4000,
		  .window_ns = WINDOW_NS },
		{ SPECTROMETER_RULE_NEEDS, 0, 1, .before_ns = LEAD_NS,
		  .after_ns = LAG_NS },
		{ SPECTROMETER_RULE_EXCLUDES, 0, 2, .apart_ns = APART_NS },
	},
};

struct bench {
	struct lab *lab;
	struct rnd_state random;
	struct task_struct *process;
	struct spectrometer_edge edges[RUNS * MAX_EDGES];
	u32 nr_edges;
	u32 played;
	u32 pauses;
	u32 waits;
};

static u32 below(struct bench *bench, u32 limit)
{
	return prandom_u32_state(&bench->random) % limit;
}

/* Most of these programs are legal, and some come close to each limit. */
static u32 make_program(struct bench *bench, struct spectrometer_state *states)
{
	struct spectrometer_state *state = states;
	u32 pulses = 1 + below(bench, 4);

	while (pulses--) {
		struct spectrometer_state pulse[] = {
			STATE(LEAD_NS + below(bench, 40), UNBLANK),
			STATE(1 + below(bench, 600), UNBLANK | TX),
			STATE(2 + below(bench, 300), UNBLANK, .strobe = TX,
			      .strobe_ns = 1),
			STATE(LAG_NS, UNBLANK),
			STATE(APART_NS - LAG_NS + below(bench, 9000), 0,
			      .flags = below(bench, 8) ?
					       0 :
					       SPECTROMETER_STATE_WAIT),
			STATE(1 + below(bench, 300), RX),
			STATE(APART_NS - LEAD_NS, 0),
		};

		memcpy(state, pulse, sizeof(pulse));
		state += ARRAY_SIZE(pulse);
	}
	return state - states - below(bench, 4);
}

/* Returns NULL if the judge refuses the program. */
static struct spm_run *load(struct bench *bench)
{
	struct lab *lab = bench->lab;
	struct lab_claim *claim = lab_prepare_for(lab, NMR1, bench->process);
	struct spm_judge *judge;
	struct spm_run *run;
	u32 count;

	lab_add_run(lab, claim, SPECTROMETER_BEGIN_TRACE);
	KUNIT_ASSERT_EQ(lab->test, lab_submit(lab, claim), 0);
	run = claim->waiter.run;
	run->trace = vmalloc_array(MAX_EDGES, sizeof(*run->trace));
	run->fifo = vmalloc_array(MAX_STATES, sizeof(*run->fifo));
	run->judging = kvzalloc(sizeof(*run->judging), GFP_KERNEL);
	KUNIT_ASSERT_TRUE(lab->test, run->trace && run->fifo && run->judging);

	count = make_program(bench, run->fifo);
	judge = &run->judging->judge;
	judge->rules = lab->prog.rules;
	spm_judge_begin(judge, SPM_JUDGE_CUTS_OFF);
	spm_judge_states(judge, run->fifo, count, NULL);
	spm_judge_end(judge);
	if (judge->breach.kind) {
		lab_end_run(lab, SPECTROMETER_RESULT_ERROR, NMR1);
		return NULL;
	}
	spm_warmth_measure(run->judging->warmths, judge);
	spm_programmer_fed(&lab->prog, count, SPECTROMETER_WRITE_LAST,
			   lab_act(lab, NMR1));
	bench->waits += !run->started;
	return run;
}

static void meddle(struct bench *bench, struct spm_run *run)
{
	struct spm_programmer *prog = &bench->lab->prog;
	struct spm_act act = lab_act(bench->lab, NMR1);
	u32 choice = below(bench, 200);

	if (!choice)
		spm_request_make(prog, SPECTROMETER_REQUEST_STOP, act);
	else if (choice < 15 && run->info.pauses < 20)
		spm_request_make(prog, SPECTROMETER_REQUEST_PAUSE, act);
	else if (choice < 100)
		spm_request_continue(prog, act);
	else
		spm_request_trigger(prog, act);
}

static void play_one(struct bench *bench)
{
	struct spm_run *run = load(bench);
	struct lab *lab = bench->lab;
	u32 i;

	if (!run)
		return;
	while (lab->prog.run) {
		lab_play(lab, below(bench, 400));
		if (lab->prog.run)
			meddle(bench, run);
		lab_settle(lab);
	}
	KUNIT_ASSERT_NE(lab->test, run->info.result, SPECTROMETER_RESULT_ERROR);
	for (i = 0; i < run->trace_ring.head; i++) {
		bench->edges[bench->nr_edges] = run->trace[i];
		bench->edges[bench->nr_edges++].time_ns += run->info.started_ns;
	}
	bench->played++;
	bench->pauses += run->info.pauses;
}

static u64 on_time_from(const struct bench *bench, u32 first, u64 line)
{
	const struct spectrometer_edge *edge = &bench->edges[first];
	u64 closes = edge->time_ns + WINDOW_NS, on_ns = 0;

	for (; edge < bench->edges + bench->nr_edges - 1 &&
	       edge->time_ns < closes;
	     edge++) {
		if (edge->outputs & line)
			on_ns += min(edge[1].time_ns, closes) - edge->time_ns;
	}
	return on_ns;
}

static void check_edges(struct kunit *test, const struct bench *bench)
{
	u64 was = 0, tx_at = 0, unblank_at = 0, rx_at = 0;
	u32 i;

	for (i = 0; i < bench->nr_edges; i++) {
		u64 on = bench->edges[i].outputs,
		    time = bench->edges[i].time_ns;

		tx_at = (on ^ was) & TX ? time : tx_at;
		rx_at = (on ^ was) & RX ? time : rx_at;
		unblank_at = (on ^ was) & UNBLANK ? time : unblank_at;
		if (on & TX)
			KUNIT_ASSERT_TRUE_MSG(test,
					      on == (TX | UNBLANK) &&
						      time - unblank_at >=
							      LEAD_NS &&
						      time - rx_at >= APART_NS,
					      "edge %u", i);
		if (on & RX)
			KUNIT_ASSERT_GE(test, time - tx_at, APART_NS);
		if (was & ~on & UNBLANK)
			KUNIT_ASSERT_GE(test, time - tx_at, LAG_NS);
		KUNIT_ASSERT_LE(test, on_time_from(bench, i, TX),
				protection.rules[0].on_ns);
		KUNIT_ASSERT_LE(test, on_time_from(bench, i, UNBLANK),
				protection.rules[1].on_ns);
		was = on;
	}
}

KUNIT_DEFINE_ACTION_WRAPPER(free_bench, vfree, struct bench *);

static void no_pause_stop_or_later_run_breaks_a_rule(struct kunit *test)
{
	struct bench *bench = vzalloc(sizeof(*bench));
	struct lab *lab = test->priv;
	struct spm_duty *windows;
	unsigned int i;

	KUNIT_ASSERT_NOT_NULL(test, bench);
	KUNIT_ASSERT_EQ(test,
			kunit_add_action_or_reset(test, free_bench, bench), 0);
	windows = kunit_kcalloc(test, protection.nr_rules, sizeof(*windows),
				GFP_KERNEL);
	KUNIT_ASSERT_NOT_NULL(test, windows);
	spm_heat_change_rules(&lab->prog.heat, &lab->prog.rules, &protection,
			      windows);
	spm_rules_set_list(&lab->prog.rules, &protection);

	bench->lab = lab;
	bench->process = lab_acquire(lab, NMR1, 0)->waiter.task;
	prandom_seed_state(&bench->random, 1);
	for (i = 0; i < RUNS; i++)
		play_one(bench);

	check_edges(test, bench);
	KUNIT_EXPECT_GT(test, bench->played, RUNS / 2);
	KUNIT_EXPECT_GT(test, bench->pauses, RUNS);
	KUNIT_EXPECT_GT(test, bench->waits, RUNS / 10);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(no_pause_stop_or_later_run_breaks_a_rule), {}
};

static struct kunit_suite rules_suite = {
	.name = "spectrometer-rules",
	.init = lab_init,
	.test_cases = cases,
};

kunit_test_suite(rules_suite);
