// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Generated programs, played by the module and by an interpreter of our own. */
#include <sched.h>

#include "support/harness.h"

#define MAX_STATES 12
#define MAX_STEPS 200
/* A strobe, a remainder, and the return to idle */
#define MAX_EDGES (2 * MAX_STEPS + 1)

struct program {
	struct spectrometer_state states[MAX_STATES];
	unsigned int count;
};

struct prediction {
	enum {
		ENDLESS,
		FINITE,
		UNPLAYABLE
	} fate;
	struct spectrometer_edge edges[MAX_EDGES];
	unsigned int nr_edges;
	uint64_t time_ns;
	uint64_t scans;
};

struct interpreter {
	unsigned int index;
	unsigned int played;
	unsigned int depth;
	struct frame {
		unsigned int opener;
		unsigned int passes;
	} stack[2 * SPECTROMETER_MAX_DEPTH];
};

static void generate(struct program *program)
{
	unsigned int count = 1 + random_below(MAX_STATES), open[MAX_STATES],
		     depth = 0;

	*program = (struct program){ .count = count };
	for (unsigned int i = 0; i < count; i++) {
		struct spectrometer_state *state = &program->states[i];

		*state = (struct spectrometer_state)PLAY(
			random_below(4), 2 + random_below(5000),
			.conditions = random_below(2));
		state->op = random_below(3) ?
				    random_below(SPECTROMETER_OP_END + 1) :
				    SPECTROMETER_OP_NEXT;
		if (!random_below(4)) {
			state->strobe = 1 + random_below(3);
			state->strobe_ns =
				1 + random_below(state->duration_ns - 1);
		}
		if (state->op <= SPECTROMETER_OP_LOOP)
			state->count = state->op + random_below(3);
		if (state->op == SPECTROMETER_OP_LOOP)
			open[depth++] = i;
		else if (state->op == SPECTROMETER_OP_END_LOOP && depth &&
			 random_below(8))
			state->target = open[--depth];
		else if (state->op == SPECTROMETER_OP_END)
			*state = (struct spectrometer_state)END;
		else if (state->op != SPECTROMETER_OP_NEXT &&
			 state->op != SPECTROMETER_OP_RETURN)
			state->target = random_below(count);
	}
}

static void hold_levels(struct prediction *out, uint64_t levels, uint64_t ns)
{
	if (!out->nr_edges || out->edges[out->nr_edges - 1].outputs != levels)
		out->edges[out->nr_edges++] =
			(struct spectrometer_edge){ out->time_ns, levels };
	out->time_ns += ns;
}

/* Moves on from a state that has been played. Returns the fate so far. */
static int advance(struct interpreter *at, const struct program *program)
{
	const struct spectrometer_state *state = &program->states[at->index];
	struct frame *top = at->depth ? &at->stack[at->depth - 1] : NULL;
	bool in_loop = top &&
		       program->states[top->opener].op == SPECTROMETER_OP_LOOP;
	bool again = at->played;

	at->played = 0;
	switch (state->op) {
	case SPECTROMETER_OP_LOOP:
	case SPECTROMETER_OP_CALL:
		if (!again) {
			if (at->depth == ARRAY_SIZE(at->stack))
				return UNPLAYABLE;
			at->stack[at->depth++] =
				(struct frame){ at->index, state->count };
		}
		at->index = state->op == SPECTROMETER_OP_CALL ? state->target :
								at->index + 1;
		break;
	case SPECTROMETER_OP_END_LOOP:
		if (!in_loop || top->opener != state->target)
			return UNPLAYABLE;
		at->played = --top->passes > 0;
		at->depth -= !at->played;
		at->index = at->played ? state->target : at->index + 1;
		break;
	case SPECTROMETER_OP_RETURN:
		if (!top || in_loop)
			return top ? UNPLAYABLE : FINITE;
		at->index = top->opener + 1;
		at->depth--;
		break;
	default:
		at->index = state->op == SPECTROMETER_OP_JUMP ? state->target :
								at->index + 1;
	}
	return at->index < program->count ? ENDLESS : UNPLAYABLE;
}

static void predict(const struct program *program, struct prediction *out)
{
	struct interpreter at = {};

	*out = (struct prediction){};
	for (int step = 0; step < MAX_STEPS && out->fate == ENDLESS; step++) {
		const struct spectrometer_state *state =
			&program->states[at.index];

		if (state->op == SPECTROMETER_OP_END) {
			out->fate = FINITE;
			break;
		}
		if (state->strobe)
			hold_levels(out, state->outputs ^ state->strobe,
				    state->strobe_ns);
		hold_levels(out, state->outputs,
			    state->duration_ns - state->strobe_ns);
		out->scans += state->conditions;
		if (state->op != SPECTROMETER_OP_NEXT ||
		    ++at.played >= state->count)
			out->fate = advance(&at, program);
	}
	if (out->fate == FINITE && out->nr_edges)
		hold_levels(out, 0, 0);
}

static bool plays_as_predicted(long address, const struct prediction *expected)
{
	struct spectrometer_edge edges[MAX_EDGES];
	unsigned int count = 0;
	struct spectrometer_run_info run;
	long filled;

	STREAM(SELF, INVOKE(address, 0));
	if (expected->fate == ENDLESS) {
		AWAIT(!status().run.id ||
		      status().run.played_ns >= expected->time_ns);
		REQUIRE(!CALL(SELF, ABORT));
	}
	run = collect(SELF);
	do {
		filled = CALL(SELF, RUN_TRACE,
			      .edges = address_of(edges + count),
			      .capacity = MAX_EDGES - count);
		count += filled;
	} while (filled > 0 && count < MAX_EDGES);

	if (count < expected->nr_edges ||
	    memcmp(edges, expected->edges,
		   expected->nr_edges * sizeof(*edges)) != 0)
		return false;
	return expected->fate == ENDLESS ||
	       (run.result == SPECTROMETER_RESULT_COMPLETED &&
		run.played_ns == expected->time_ns &&
		run.scans == expected->scans);
}

TEST_F(device, a_generated_program_is_refused_or_plays_the_predicted_edges)
{
	uint64_t programs = setting("ABI_OPERATIONS", 20000) / 100, played = 0;
	static struct prediction expected;
	struct program program;

	seed_random(0);
	ASSERT_EQ(0, CALL(SELF, SET_POLICY, USERS(USER(ROOT))));
	for (uint64_t i = 0; i < programs; i++) {
		long address;

		generate(&program);
		predict(&program, &expected);
		if (!status().run.id)
			ASSERT_EQ(0, CALL(SELF, RUN_BEGIN,
					  .flags = SPECTROMETER_BEGIN_TRACE));
		address = CALL(SELF, RUN_STORE,
			       .states = address_of(program.states),
			       .count = program.count);
		if (address == -ELOOP ||
		    (address == -EINVAL && expected.fate != FINITE))
			continue;
		if (address < 0 || expected.fate == UNPLAYABLE ||
		    !plays_as_predicted(address, &expected))
			fail("program %ju, of fate %d, stored as %ld",
			     (uintmax_t)i, expected.fate, address);
		played++;
	}
	ASSERT_LT(programs / 10, played);
	TH_LOG("%ju programs, %ju played", (uintmax_t)programs,
	       (uintmax_t)played);
}

/* Followed call by call, its 4,000^8 paths would never be checked or played. */
TEST_F(device, the_most_tangled_program_is_checked_and_starves_no_cpu)
{
	const unsigned int width = 4000,
			   count = (SPECTROMETER_MAX_DEPTH * width) + 1;
	struct spectrometer_state *states =
		repeated((struct spectrometer_state)RETURN(1, 1), count);
	struct actor *runner = spawn(NMR1);

	for (unsigned int i = 0; i + 1 < count; i++)
		if ((i + 1) % width)
			states[i] = (struct spectrometer_state)GOSUB(
				2, 1, (i / width + 1) * width);
	ASSERT_EQ(0, CALL(runner, RUN_BEGIN));
	play_stored(runner, (struct spectrometer_states){ address_of(states),
							  count, 0 });
	await_programmer(SPECTROMETER_RUNNING);

	for (int cpu = 0; cpu < 2; cpu++) {
		uint64_t played = status().run.played_ns;

		pin_to_cpu(cpu);
		AWAIT(status().run.played_ns > played);
		ASSERT_EQ(cpu, sched_getcpu());
	}
	ASSERT_EQ(0, CALL(runner, ABORT));
}

TEST_HARNESS_MAIN
