// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Each word becomes one state. A subprogram is entered at its first state, so
 * the memory is rotated to bring the start address there. Words that the program
 * cannot reach are left over from earlier ones, and are dropped.
 */
#include "spinapi/run/translate.h"

#include <math.h>
#include <string.h>

#include "formats/flaw.h"
#include "spinapi/spinapi.h"

#define SHORT_PULSE_SHIFT 21
#define LONGEST_SHORT_PULSE 5

static uint32_t index_of(const struct translation *program, uint32_t address)
{
	return (address + program->nr_words - program->header.start) %
	       program->nr_words;
}

uint32_t address_of(const struct translation *program, uint32_t index)
{
	return (index + program->header.start) % program->nr_words;
}

/* 0, which the checker refuses, for what the library would not have written */
static uint64_t ns_of(const struct memory_word *word, double cycles)
{
	long double time = roundl(cycles * 1000.0L / word->clock_mhz);

	return time > 0 && time <= SPECTROMETER_MAX_DURATION_NS ? time : 0;
}

/* Code 0 keeps the lines low; 6 and 7 drive them for the whole length. */
static void shorten_pulse(struct spectrometer_state *state,
			  const struct memory_word *word)
{
	unsigned int code = word->flags >> SHORT_PULSE_SHIFT;
	uint64_t pulse_ns = ns_of(word, code);

	if (code > LONGEST_SHORT_PULSE || pulse_ns >= state->duration_ns)
		return;
	if (pulse_ns && state->outputs) {
		state->strobe = state->outputs;
		state->strobe_ns = pulse_ns;
	}
	state->outputs = 0;
}

static struct spectrometer_state state_of(const struct translation *program,
					  const struct memory_word *word)
{
	static const uint8_t ops[WAIT + 1] = {
		[LOOP] = SPECTROMETER_OP_LOOP,
		[END_LOOP] = SPECTROMETER_OP_END_LOOP,
		[JSR] = SPECTROMETER_OP_CALL,
		[RTS] = SPECTROMETER_OP_RETURN,
		[BRANCH] = SPECTROMETER_OP_JUMP,
	};
	uint32_t op = word->op;
	struct spectrometer_state state = {
		.duration_ns = ns_of(word, word->cycles * (op == LONG_DELAY ?
								   word->data :
								   1)),
		.outputs = word->flags,
		.count = op == LOOP ? word->data : 0,
		.op = op <= WAIT ? ops[op] : UINT8_MAX,
		.flags = op == WAIT ? SPECTROMETER_STATE_WAIT : 0,
	};

	if (op == STOP)
		return (struct spectrometer_state){ .op = SPECTROMETER_OP_END };
	if (op == END_LOOP || op == JSR || op == BRANCH)
		state.target = index_of(program, word->data);
	if (program->short_pulses) {
		state.outputs &= ALL_FLAGS_ON;
		if (!program->header.no_short_pulses)
			shorten_pulse(&state, word);
	}
	return state;
}

static bool falls_through(const struct memory_word *word)
{
	return word->op != STOP && word->op != RTS && word->op != BRANCH;
}

static bool jumps(const struct memory_word *word)
{
	return word->op == END_LOOP || word->op == JSR || word->op == BRANCH;
}

static int refuse(struct message *message, uint32_t address, const char *cause)
{
	return message_set(message, -1, "instruction %u: %s", address, cause);
}

struct reach {
	bool reached[MEMORY_WORDS];
	uint32_t queue[MEMORY_WORDS];
	uint32_t count;
};

static void arrive(struct reach *reach, uint32_t address)
{
	if (!reach->reached[address])
		reach->queue[reach->count++] = address;
	reach->reached[address] = true;
}

static int explore(const struct translation *program, struct reach *reach,
		   struct message *message)
{
	arrive(reach, program->header.start);
	for (uint32_t i = 0; i < reach->count; i++) {
		uint32_t address = reach->queue[i];
		const struct memory_word *word = &program->words[address];

		if (jumps(word) && word->data >= program->nr_words)
			return refuse(message, address,
				      "it jumps to where nothing is loaded");
		if (jumps(word))
			arrive(reach, word->data);
		if (!falls_through(word))
			continue;
		if (address + 1 == program->nr_words)
			return refuse(
				message, address,
				"nothing is loaded after it; end the program with STOP or BRANCH");
		if (address + 1 == program->header.start)
			return refuse(
				message, address,
				"it runs on into the start address, which only a BRANCH may lead to");
		arrive(reach, address + 1);
	}
	return 0;
}

static int check(const struct translation *program,
		 const struct spectrometer_abilities *can,
		 struct message *message)
{
	static struct spm_check_note notes[MEMORY_WORDS];
	uint32_t where;
	enum spm_flaw flaw = spm_check_subprogram(
		program->states, program->nr_states, can, notes, &where);

	if (flaw)
		return refuse(message, address_of(program, where),
			      FLAW_TEXT(flaw, &program->states[where], can));
	if (notes[0].closer < program->nr_states)
		return refuse(message, address_of(program, notes[0].closer),
			      "this RTS is reached without a JSR");
	return 0;
}

int translate(struct translation *program,
	      const struct spectrometer_abilities *can, struct message *message)
{
	static struct reach reach;

	if (program->header.programming)
		return message_set(
			message, -1,
			"the program is still being loaded: pb_stop_programming has not been called");
	if (!program->nr_words)
		return message_set(message, -1, "you have loaded no program");
	if (program->header.start >= program->nr_words)
		return refuse(message, program->header.start,
			      "nothing is loaded at this start address");
	if (explore(program, &reach, message))
		return -1;

	for (uint32_t i = 0; i < program->nr_words; i++) {
		uint32_t address = address_of(program, i);

		program->states[i].op = SPECTROMETER_OP_END;
		if (!reach.reached[address])
			continue;
		program->states[i] =
			state_of(program, &program->words[address]);
		program->nr_states = i + 1;
	}
	return check(program, can, message);
}

/* A copy of that state goes in front, which does not wait, and jumps past it. */
int pass_first_wait(struct translation *program, struct message *message)
{
	struct spectrometer_state *states = program->states;

	if (!(states->flags & SPECTROMETER_STATE_WAIT))
		return 0;
	if (program->nr_states == MEMORY_WORDS)
		return message_set(message, -1,
				   "the memory is too full to arm");
	memmove(states + 1, states, program->nr_states++ * sizeof(*states));
	program->added = 1;
	states->flags = 0;
	states->op = SPECTROMETER_OP_JUMP;
	states->target = 1;
	for (uint32_t i = 0; i < program->nr_states; i++)
		states[i].target += states[i].op == SPECTROMETER_OP_END_LOOP ||
				    states[i].op == SPECTROMETER_OP_CALL ||
				    states[i].op == SPECTROMETER_OP_JUMP;
	return 0;
}
