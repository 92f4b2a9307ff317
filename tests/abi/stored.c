// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Stored subprograms. */
#include "support/harness.h"

#define DEPTH SPECTROMETER_MAX_DEPTH

static long store(struct actor *runner, const struct spectrometer_state *states,
		  size_t count)
{
	return CALL(runner, RUN_STORE, .states = address_of(states),
		    .count = count);
}

TEST_F(device, loops_calls_and_jumps_play_in_order)
{
	struct actor *runner = spawn_loader(NMR1);

	STORED(runner, LOOP(1, 10, 2), GOSUB(2, 10, 5), END_LOOP(3, 10, 0),
	       JUMP(4, 10, 6), PLAY(9, 10), RETURN(5, 10), RETURN(6, 10));
	ASSERT_EQ(SPECTROMETER_RESULT_COMPLETED, collect(runner).result);
	ASSERT_TRUE(TRACED(runner, { 0, 1 }, { 10, 2 }, { 20, 5 }, { 30, 3 },
			   { 40, 1 }, { 50, 2 }, { 60, 5 }, { 70, 3 },
			   { 80, 4 }, { 90, 6 }, { 100, 0 }));
}

TEST_F(device, the_stream_calls_each_subprogram_by_its_address)
{
	struct actor *runner = spawn_loader(NMR1);
	long first =
		CALL(runner, RUN_STORE, STATES(PLAY(1, 10), RETURN(2, 10)));
	long second =
		CALL(runner, RUN_STORE, STATES(JUMP(3, 10, 1), RETURN(4, 10)));

	ASSERT_LE(0, first);
	ASSERT_LE(0, second);
	ASSERT_EQ(-EINVAL,
		  CALL(runner, RUN_WRITE, STATES(INVOKE(first + 1, 0))));
	ASSERT_EQ(-EINVAL,
		  CALL(runner, RUN_WRITE, STATES(INVOKE(UINT32_MAX, 0))));
	STREAM(runner, INVOKE(second, 2), PLAY(8, 10), INVOKE(first, 0));
	collect(runner);
	ASSERT_TRUE(TRACED(runner, { 0, 3 }, { 10, 4 }, { 20, 3 }, { 30, 4 },
			   { 40, 8 }, { 50, 1 }, { 60, 2 }, { 70, 0 }));

	/* Addresses do not outlive their run. */
	ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
	ASSERT_EQ(-EINVAL, CALL(runner, RUN_WRITE, STATES(INVOKE(first, 0))));
}

TEST_F(device, end_completes_the_run_from_inside_a_loop)
{
	struct actor *runner = spawn_loader(NMR1);

	STORED(runner, LOOP(1, 10, 5), END, END_LOOP(2, 10, 0), RETURN(3, 10));
	ASSERT_EQ(SPECTROMETER_RESULT_COMPLETED, collect(runner).result);
	ASSERT_TRUE(TRACED(runner, { 0, 1 }, { 10, 0 }));
}

TEST_F(device, an_endless_program_needs_no_feeder)
{
	struct actor *runner = spawn_loader(NMR1);
	uint64_t scans;

	STORED(runner, PLAY(1, MS, SCAN), JUMP(0, MS, 0));
	ASSERT_EQ(0, perform(runner, job_close, 0));
	ASSERT_EQ(0, kill(runner->pid, SIGSTOP));
	scans = status().run.scans;
	ASSERT_TRUE(EVENTUALLY(status().run.scans > scans + 5));
}

TEST_F(device, a_flawed_subprogram_is_refused_before_it_runs)
{
	struct actor *runner = spawn_loader(NMR1);

	ASSERT_EQ(-EINVAL, CALL(runner, RUN_STORE));
	ASSERT_EQ(-EINVAL, CALL(runner, RUN_STORE, STATES(PLAY(1, 10))));
	ASSERT_EQ(-EINVAL, CALL(runner, RUN_STORE, STATES(RETURN(1, 0))));
	ASSERT_EQ(-EINVAL, CALL(runner, RUN_STORE, STATES(JUMP(1, 10, 1))));
	ASSERT_EQ(-EINVAL,
		  CALL(runner, RUN_STORE, STATES(END_LOOP(1, 10, 0), END)));
	ASSERT_EQ(-EINVAL,
		  CALL(runner, RUN_STORE,
		       STATES(LOOP(1, 10, 0), END_LOOP(1, 10, 0), END)));
	ASSERT_EQ(-EINVAL, CALL(runner, RUN_STORE,
				STATES(LOOP(1, 10, 2), RETURN(1, 10))));
	ASSERT_EQ(-EINVAL,
		  CALL(runner, RUN_STORE,
		       STATES(LOOP(1, 10, 2), END_LOOP(1, 10, 1), END)));
	ASSERT_EQ(-EINVAL,
		  CALL(runner, RUN_STORE,
		       STATES(GOSUB(1, 10, 2), END, END_LOOP(1, 10, 0))));
	ASSERT_EQ(-EINVAL,
		  CALL(runner, RUN_STORE,
		       STATES(PLAY(1, 10, .op = SPECTROMETER_OP_END))));
	ASSERT_EQ(-EINVAL,
		  CALL(runner, RUN_STORE, STATES(PLAY(1, 10, .op = 0xff))));
	ASSERT_EQ(-ELOOP,
		  CALL(runner, RUN_STORE, STATES(GOSUB(1, 10, 0), END)));
	ASSERT_EQ(-ELOOP, CALL(runner, RUN_STORE,
			       STATES(LOOP(1, 10, 2), JUMP(1, 10, 0))));
	ASSERT_EQ(SPECTROMETER_LOADING, status().programmer);
	ASSERT_EQ(-EINVAL, CALL(runner, RUN_WRITE, STATES(INVOKE(0, 0))));
}

static long store_nested_loops(struct actor *runner, int depth)
{
	struct spectrometer_state *states = repeated(
		(struct spectrometer_state)RETURN(0, 1), 2 * depth + 1);

	for (int i = 0; i < depth; i++) {
		states[i] = (struct spectrometer_state)LOOP(0, 1, 2);
		states[2 * depth - 1 - i] =
			(struct spectrometer_state)END_LOOP(0, 1, i);
	}
	states[depth].conditions = SPECTROMETER_COND_SCAN;
	return store(runner, states, 2 * depth + 1);
}

static long store_nested_calls(struct actor *runner, int depth)
{
	struct spectrometer_state *states = repeated(
		(struct spectrometer_state)RETURN(0, 1), 2 * depth + 1);

	for (int i = 0; i < 2 * depth; i += 2)
		states[i] = (struct spectrometer_state)GOSUB(0, 1, i + 2);
	states[2 * depth].conditions = SPECTROMETER_COND_EXPERIMENT;
	return store(runner, states, 2 * depth + 1);
}

TEST_F(device, loops_and_calls_nest_eight_deep_and_no_deeper)
{
	struct actor *runner = spawn_loader(NMR1);
	long loops = store_nested_loops(runner, DEPTH);
	long calls = store_nested_calls(runner, DEPTH);

	ASSERT_EQ(-ELOOP, store_nested_loops(runner, DEPTH + 1));
	ASSERT_EQ(-ELOOP, store_nested_calls(runner, DEPTH + 1));
	STREAM(runner, INVOKE(loops, 0), INVOKE(calls, 0));
	ASSERT_EQ(1 << DEPTH, collect(runner).scans);
	ASSERT_EQ(1, collect(runner).experiments);
}

TEST_F(device, the_store_takes_its_limit_and_not_one_more)
{
	const unsigned int limit = SPECTROMETER_MAX_STORED;
	struct spectrometer_state *states =
		repeated((struct spectrometer_state)PLAY(1, 1), limit + 1);
	struct actor *runner = spawn_loader(NMR1);
	long large, small;

	states[limit] = (struct spectrometer_state)RETURN(1, 1);
	ASSERT_EQ(-ENOSPC, store(runner, states, limit + 1));
	ASSERT_EQ(-ENOSPC, store(runner, states, UINT32_MAX));
	large = store(runner, states + 2, limit - 1);
	ASSERT_EQ(-ENOSPC, store(runner, states + limit - 1, 2));
	small = store(runner, states + limit, 1);
	ASSERT_EQ(-ENOSPC, store(runner, states + limit, 1));
	STREAM(runner, INVOKE(large, 0), INVOKE(small, 0));
	ASSERT_EQ(limit, collect(runner).played_ns);
}

TEST_HARNESS_MAIN
