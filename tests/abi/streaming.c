// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A run's life, the FIFO and the trace, on the simulator. */
#include "support/harness.h"

#define FIFO SPECTROMETER_FIFO_STATES

TEST_F(device, a_run_plays_its_states_and_completes)
{
	struct actor *runner = spawn(NMR1);
	struct spectrometer_run_info run;

	ASSERT_EQ(0,
		  CALL(runner, RUN_BEGIN, .flags = SPECTROMETER_BEGIN_TRACE,
		       .name = "echo", .expected_ns = 7, .expected_scans = 2));
	ASSERT_EQ(SPECTROMETER_LOADING, status().programmer);
	ASSERT_EQ(0, status().run.started_ns);
	STREAM(runner, PLAY(1, 5 * US), PLAY(1ULL << 63, 10 * MS, SCAN),
	       PLAY(2, 1,
		    .conditions = SPECTROMETER_COND_SCAN |
				  SPECTROMETER_COND_EXPERIMENT));
	run = collect(runner);
	ASSERT_EQ(SPECTROMETER_RESULT_COMPLETED, run.result);
	ASSERT_EQ(SPECTROMETER_CAUSE_NONE, run.cause);
	ASSERT_EQ(NMR1, run.uid);
	ASSERT_EQ(NOBODY, run.ended_by);
	ASSERT_EQ(10005001, run.played_ns);
	ASSERT_EQ(2, run.scans);
	ASSERT_EQ(1, run.experiments);
	ASSERT_EQ(7, run.expected_ns);
	ASSERT_EQ(2, run.expected_scans);
	ASSERT_STREQ("echo", run.name);
	/* Real time: never sooner than its states take. */
	ASSERT_GE(now(), run.started_ns + run.played_ns);
	ASSERT_GE(run.elapsed_ns, run.played_ns);
	ASSERT_TRUE(TRACED(runner, { 0, 1 }, { 5000, 1ULL << 63 },
			   { 10005000, 2 }, { 10005001, 0 }));
	ASSERT_EQ(SPECTROMETER_IDLE, status().programmer);
	ASSERT_EQ(0, status().run.id);
	ASSERT_EQ(run.id, status().last_run.id);
	ASSERT_TRUE(holds(runner));
}

TEST_F(device, one_run_at_a_time_also_for_the_owner)
{
	struct actor *runner = spawn_loader(NMR1), *second = spawn(NMR1);

	ASSERT_EQ(-EINPROGRESS, CALL(runner, RUN_BEGIN));
	ASSERT_EQ(-EINPROGRESS, CALL(second, RUN_BEGIN));
	ASSERT_FALSE(holds(second));
}

TEST_F(device, only_the_runs_own_process_and_descriptor_feed_it)
{
	struct actor *runner = spawn_loader(NMR1), *child = spawn_child(runner);

	ASSERT_EQ(-EPERM, CALL(child, RUN_WRITE, STATES(PLAY(1, MS))));
	ASSERT_EQ(-EPERM, CALL(child, RUN_INFO));
	ASSERT_EQ(-ESRCH,
		  CALL(spawn_holder(NMR1), RUN_WRITE, STATES(PLAY(1, MS))));
}

TEST_F(device, repeats_and_equal_states_make_no_edges)
{
	struct actor *runner = spawn_loader(NMR1);

	STREAM(runner, PLAY(0, 10), PLAY(1, 10, .count = 3, SCAN), PLAY(1, 5),
	       PLAY(0, 10));
	ASSERT_EQ(3, collect(runner).scans);
	ASSERT_TRUE(TRACED(runner, { 0, 0 }, { 10, 1 }, { 45, 0 }));
}

TEST_F(device, a_strobe_is_brief_and_comes_with_each_repeat)
{
	struct actor *runner = spawn_loader(NMR1);

	STREAM(runner, PLAY(1, 100, .strobe = 2, .strobe_ns = 10, .count = 2),
	       PLAY(4, 100, .strobe = 4, .strobe_ns = 99));
	ASSERT_EQ(300, collect(runner).played_ns);
	ASSERT_TRUE(TRACED(runner, { 0, 3 }, { 10, 1 }, { 100, 3 }, { 110, 1 },
			   { 200, 0 }, { 299, 4 }, { 300, 0 }));
}

TEST_F(device, a_run_ends_at_the_administrators_idle_word)
{
	struct actor *runner;

	ASSERT_EQ(0, CALL(SELF, SET_BACKEND, .idle = 0x80));
	ASSERT_EQ(0x80, status().outputs);
	runner = spawn_loader(NMR1);
	STREAM(runner, PLAY(0, 10));
	collect(runner);
	ASSERT_TRUE(TRACED(runner, { 0, 0 }, { 10, 0x80 }));
	ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
	start_pulse(runner);
	ASSERT_EQ(0, CALL(runner, ABORT));
	ASSERT_EQ(0x80, status().outputs);
}

TEST_F(device, an_empty_program_completes)
{
	struct actor *runner = spawn_loader(NMR1);

	ASSERT_EQ(0, CALL(runner, RUN_WRITE, LAST));
	ASSERT_EQ(SPECTROMETER_RESULT_COMPLETED, collect(runner).result);
	ASSERT_EQ(0, collect(runner).played_ns);
}

TEST_F(device, nothing_follows_the_last_state)
{
	struct actor *runner = spawn_runner(NMR1);

	ASSERT_EQ(-EALREADY, CALL(runner, RUN_WRITE, STATES(PLAY(1, MS))));
	ASSERT_EQ(0, CALL(runner, ABORT));
	ASSERT_EQ(-EPIPE, CALL(runner, RUN_WRITE, STATES(PLAY(1, MS))));
}

TEST_F(device, a_malformed_state_is_refused_with_all_its_batch)
{
	const struct spectrometer_state malformed[] = {
		PLAY(1, 0),
		PLAY(1, SPECTROMETER_MAX_DURATION_NS + 1),
		PLAY(1, -1ULL),
		PLAY(1, 10, .strobe = 1),
		PLAY(1, 10, .strobe_ns = 1),
		PLAY(1, 10, .strobe = 1, .strobe_ns = 10),
		PLAY(1, 10, .conditions = 0x10),
		PLAY(1, 10, .flags = 2),
		PLAY(1, 10, .target = 1),
		PLAY(1, 10, .op = 7),
		LOOP(1, 10, 2),
		JUMP(1, 10, 0),
		GOSUB(1, 10, 0),
		END,
		INVOKE(0, 0),
	};
	struct actor *runner = spawn_loader(NMR1);

	for (size_t i = 0; i < ARRAY_SIZE(malformed); i++) {
		ASSERT_EQ(-EINVAL,
			  CALL(runner, RUN_WRITE,
			       STATES(PLAY(2, 10), malformed[i]), LAST))
		{
			TH_LOG("state %zu", i);
		}
	}
	STREAM(runner, PLAY(4, 10));
	collect(runner);
	ASSERT_TRUE(TRACED(runner, { 0, 4 }, { 10, 0 }));
}

TEST_F(device, the_longest_states_do_not_wrap_time)
{
	struct actor *runner = spawn_loader(NMR1);

	STREAM(runner,
	       PLAY(1, SPECTROMETER_MAX_DURATION_NS, .count = UINT32_MAX));
	AWAIT(status().outputs);
	ASSERT_GT(status().run.state_ends_ns,
		  now() + SPECTROMETER_MAX_DURATION_NS / 2);
	ASSERT_EQ(-ETIMEDOUT, CALL(runner, STOP, .wait_ns = 10 * MS));
	ASSERT_EQ(1, status().outputs);
}

TEST_F(device, playing_starts_when_the_fifo_is_full_and_abort_frees_its_writer)
{
	uint64_t states = address_of(
		repeated((struct spectrometer_state)PLAY(PULSE, HOUR), FIFO));
	struct actor *runner = spawn_loader(NMR1), *shell = spawn(NMR1);

	write_all(runner, (struct spectrometer_states){ .states = states,
							.count = FIFO - 1 });
	ASSERT_EQ(SPECTROMETER_LOADING, status().programmer);
	ASSERT_TRUE(perform(runner, job_poll, POLLOUT));
	ASSERT_EQ(1, CALL(runner, RUN_WRITE, .states = states, .count = 1));
	AWAIT(status().outputs == PULSE);

	/* The state that is playing has left room for one. */
	ASSERT_EQ(1, CALL(runner, RUN_WRITE, .states = states, .count = 9,
			  .flags = SPECTROMETER_WRITE_NONBLOCK));
	ASSERT_EQ(-EAGAIN, CALL(runner, RUN_WRITE, .states = states, .count = 9,
				.flags = SPECTROMETER_WRITE_NONBLOCK));
	ASSERT_FALSE(perform(runner, job_poll, POLLOUT));

	START(runner, RUN_WRITE, .states = states, .count = 9);
	AWAIT(!kill(runner->pid, SIGUSR1) && has_answered(runner));
	ASSERT_EQ(-EINTR, finish(runner));
	/* Lets a signal that was still on its way arrive. */
	ASSERT_TRUE(holds(runner));

	START(runner, RUN_WRITE, .states = states, .count = 9);
	ASSERT_EQ(0, CALL(shell, ABORT));
	ASSERT_EQ(-EPIPE, finish(runner));
	ASSERT_EQ(0, status().outputs);

	/* Nothing of the old FIFO is left for the next run. */
	ASSERT_EQ(0,
		  CALL(runner, RUN_BEGIN, .flags = SPECTROMETER_BEGIN_TRACE));
	STREAM(runner, PLAY(2, 10));
	collect(runner);
	ASSERT_TRUE(TRACED(runner, { 0, 2 }, { 10, 0 }));
}

/* Each FIFO's worth ends in a wait, so that a slow host causes no underrun. */
TEST_F(device, a_stream_longer_than_the_fifo_plays_exactly_the_time_asked_for)
{
	const unsigned int batch = FIFO * 3 / 4, batches = 4;
	struct spectrometer_state *states =
		repeated((struct spectrometer_state)PLAY(1, 7, SCAN), batch);
	struct actor *runner = spawn(NMR1), *shell = spawn(NMR1);
	struct spectrometer_states write = { address_of(states), batch,
					     SPECTROMETER_WRITE_START };

	states[batch / 2].flags = SPECTROMETER_STATE_WAIT;
	ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
	write_all(runner, write);
	for (unsigned int i = 1; i <= batches; i++) {
		AWAIT(status().programmer == SPECTROMETER_WAITING &&
		      status().run.scans == i * batch - batch / 2);
		write_all(runner, (struct spectrometer_states){
					  write.states, batch / 2 + 1, 0 });
		ASSERT_EQ(0, CALL(shell, TRIGGER));
		write_all(runner, (struct spectrometer_states){
					  address_of(states + batch / 2 + 1),
					  batch / 2 - 1, 0 });
	}
	ASSERT_EQ(0, CALL(runner, RUN_WRITE, LAST));
	AWAIT(status().programmer == SPECTROMETER_WAITING &&
	      status().run.scans == batches * batch + batch / 2);
	ASSERT_EQ(0, CALL(shell, TRIGGER));
	ASSERT_EQ(SPECTROMETER_RESULT_COMPLETED, collect(runner).result);
	ASSERT_EQ(7ULL * (batches + 1) * batch, collect(runner).played_ns);
}

TEST_F(device, an_empty_fifo_is_an_error_and_time_is_not_stretched)
{
	struct actor *runner = spawn_loader(NMR1);

	ASSERT_EQ(1, CALL(runner, RUN_WRITE, STATES(PLAY(1, MS)),
			  .flags = SPECTROMETER_WRITE_START));
	ASSERT_EQ(SPECTROMETER_RESULT_ERROR, collect(runner).result);
	ASSERT_EQ(SPECTROMETER_CAUSE_UNDERRUN, collect(runner).cause);
	ASSERT_EQ(0, status().outputs);
	ASSERT_TRUE(TRACED(runner, { 0, 1 }, { MS, 0 }));
	ASSERT_EQ(-EPIPE, CALL(runner, RUN_WRITE, STATES(PLAY(1, MS))));
}

TEST_F(device, a_trace_can_be_polled_and_read_during_the_run)
{
	struct actor *runner = spawn_loader(NMR1);

	ASSERT_FALSE(perform(runner, job_poll, POLLRDBAND));
	start_pulse(runner);
	ASSERT_TRUE(EVENTUALLY(perform(runner, job_poll, POLLRDBAND)));
	ASSERT_TRUE(TRACED(runner, { 0, PULSE }));
	ASSERT_FALSE(perform(runner, job_poll, POLLRDBAND));
}

TEST_F(device, a_trace_that_loses_edges_says_so_and_has_no_gaps)
{
	const unsigned int edges = 2 * 40000;
	struct actor *runner = spawn_loader(NMR1);
	struct spectrometer_run_info run;
	struct trace trace;

	STREAM(runner,
	       PLAY(0, 20, .strobe = 1, .strobe_ns = 10, .count = edges / 2));
	run = collect(runner);
	ASSERT_EQ(SPECTROMETER_RESULT_COMPLETED, run.result);
	trace = read_trace(runner);
	ASSERT_EQ(SPECTROMETER_TRACE_EDGES, trace.count);
	ASSERT_EQ(edges - SPECTROMETER_TRACE_EDGES, run.lost_edges);
	for (size_t i = 0; i < trace.count; i++)
		ASSERT_EQ(10 * i, trace.edges[i].time_ns);
}

TEST_HARNESS_MAIN
