// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The evaluator on this host's own CPU, with eight rules and the worst programs. */
#include <stdio.h>

#include "../rules.h"
#include "base/clock.h"
#include "kmod/sequence/judge.h"

#define STATES SPECTROMETER_MAX_STORED
#define ECHO (sizeof(echo) / sizeof(*echo))
#define ROUNDS 9
#define TARGET_MS 100

static struct spectrometer_state memory[STATES];

static void fill(void)
{
	for (unsigned int i = 0; i < STATES; i++)
		memory[i] = echo[i % ECHO];
	memory[STATES - 1].op = SPECTROMETER_OP_RETURN;
}

static void nest_loops(void)
{
	for (unsigned int depth = 0; depth < SPECTROMETER_MAX_DEPTH; depth++) {
		memory[depth].op = SPECTROMETER_OP_LOOP;
		memory[depth].count = 3;
		memory[STATES - 2 - depth].op = SPECTROMETER_OP_END_LOOP;
		memory[STATES - 2 - depth].target = depth;
	}
}

/* Every state calls the next routine, so nothing can be skipped. */
static void nest_calls(void)
{
	const unsigned int length = STATES / SPECTROMETER_MAX_DEPTH;

	for (unsigned int i = 0; i < STATES; i++) {
		if (i % length == length - 1) {
			memory[i].op = SPECTROMETER_OP_RETURN;
		} else if (i < STATES - length) {
			memory[i].op = SPECTROMETER_OP_CALL;
			memory[i].target = (i / length + 1) * length;
		}
	}
}

static void time_program(const char *name, void (*shape)(void))
{
	const struct spectrometer_state call = { .op = SPECTROMETER_OP_CALL,
						 .count = 1000000 };
	static struct spm_judge judge;
	uint64_t best_ns = UINT64_MAX;

	fill();
	if (shape)
		shape();
	for (int round = 0; round < ROUNDS; round++) {
		uint64_t start = monotonic_ns(), ns;

		judge = (struct spm_judge){};
		spm_rules_set_list(&judge.rules, &eight_rules);
		spm_judge_begin(&judge, 0);
		spm_judge_states(&judge, &call, 1, memory);
		ns = ns_since(start);
		best_ns = ns < best_ns ? ns : best_ns;
	}
	printf("%-46s %6.1f ms, %s, %s\n", name, best_ns / 1e6,
	       judge.breach.kind == SPECTROMETER_BREACH_TOO_COMPLEX ?
		       "too complex" :
		       "judged",
	       best_ns / 1e6 < TARGET_MS ? "met" : "MISSED");
}

int main(void)
{
	time_program("32,768 states, a million times", NULL);
	time_program("the same in eight loops", nest_loops);
	time_program("the same as calls eight deep", nest_calls);
	return 0;
}
