// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Fits states to the PulseBlaster's words, each of which has one opcode. */
#include <string.h>
#include <sys/param.h>

#include "base/clock.h"
#include "base/units.h"
#include "boards/pulseblaster/code.h"

/* A word lasts this much longer than its delay field says. */
#define OVERHEAD_CYCLES 3
#define MAX_CYCLES UINT32_MAX
/* What a long time is cut into when it has no convenient factor */
#define LONG_DELAY_CYCLES (1U << 30)
#define FACTORS_TRIED 4096

#define MAX_SHORT_PULSE_CYCLES 5
#define WHOLE_LENGTH (7U << BLASTER_SHORT_PULSE_LINES)

/* Old boards need these before a STOP, and before a WAIT that comes second. */
#define EXTRA_CYCLES_BEFORE_STOP 2
#define CYCLES_BEFORE_EARLY_WAIT 11

static uint32_t shortest(const struct board_code *code)
{
	return code->settings->shortest_cycles;
}

static uint64_t cycles_of(const struct board_code *code, uint64_t ns)
{
	return ns_to_cycles(ns, code->settings->clock_hz);
}

static uint32_t flags_for(const struct board_code *code, uint64_t outputs)
{
	return outputs | (code->settings->short_pulses ? WHOLE_LENGTH : 0);
}

struct board_word blaster_idle_word(const struct board_code *code,
				    enum blaster_op op)
{
	return (struct board_word){
		.flags = flags_for(code, code->idle),
		.op = op,
		.cycles = shortest(code) + EXTRA_CYCLES_BEFORE_STOP,
	};
}

/* The flags that carry on from a word's: a short pulse must not come again. */
static uint32_t sequel(const struct board_code *code, uint32_t flags)
{
	if (code->settings->short_pulses &&
	    (flags & WHOLE_LENGTH) != WHOLE_LENGTH)
		return flags_for(code, 0);
	return flags;
}

/*
 * For some firmware the vendor's library takes a cycle off a delay field that
 * ends in 0xff, and it does not tell which. So no word is given such a field.
 */
static bool fits_one_word(uint64_t cycles)
{
	uint64_t field = cycles - OVERHEAD_CYCLES;

	return cycles <= MAX_CYCLES &&
	       (field <= 0xff || (field & 0xff) != 0xff);
}

static int too_short(struct board_code *code, const char *what, uint64_t cycles,
		     uint64_t needed)
{
	uint64_t clock_hz = code->settings->clock_hz;

	return fail_because(code->cause,
			    "%s lasts %s, and the PulseBlaster needs %s for it",
			    what, DURATION_TEXT(cycles_to_ns(cycles, clock_hz)),
			    DURATION_TEXT(cycles_to_ns(needed, clock_hz)));
}

static int push(struct board_code *code, uint32_t flags, enum blaster_op op,
		uint32_t data, uint32_t cycles)
{
	if (code->count == code->capacity) {
		code->full = true;
		return fail_because(
			code->cause,
			"the program needs more than the PulseBlaster's %u instructions",
			code->capacity);
	}
	code->words[code->count++] =
		(struct board_word){ flags, op, data, cycles };
	return 0;
}

/* A multiplier that makes one LONG_DELAY of @cycles, or 0. */
static uint32_t find_factor(uint64_t cycles)
{
	uint64_t factor = cycles / MAX_CYCLES + 1;

	for (int i = 0; i < FACTORS_TRIED && factor <= BLASTER_MAX_COUNT;
	     i++, factor++)
		if (cycles % factor == 0 && fits_one_word(cycles / factor))
			return factor;
	return 0;
}

/* Words that do nothing but pass @cycles, which is at least the shortest. */
static int pass_time(struct board_code *code, uint32_t flags, uint64_t cycles)
{
	while (cycles > MAX_CYCLES) {
		uint64_t factor = find_factor(cycles);

		if (factor)
			return push(code, flags, BLASTER_LONG_DELAY, factor,
				    cycles / factor);
		factor = (cycles - shortest(code)) / LONG_DELAY_CYCLES;
		if (factor > BLASTER_MAX_COUNT)
			factor = BLASTER_MAX_COUNT;
		if (push(code, flags, BLASTER_LONG_DELAY, factor,
			 LONG_DELAY_CYCLES))
			return -1;
		cycles -= factor * LONG_DELAY_CYCLES;
	}
	if (!fits_one_word(cycles)) {
		if (push(code, flags, BLASTER_CONTINUE, 0, shortest(code)))
			return -1;
		cycles -= shortest(code);
	}
	return push(code, flags, BLASTER_CONTINUE, 0, cycles);
}

/* Holds @flags for @cycles, of which the first word has @op or opens a loop. */
static int hold(struct board_code *code, uint32_t flags, enum blaster_op op,
		uint64_t cycles)
{
	uint32_t count = code->opening;

	if (cycles < shortest(code))
		return too_short(code, "a state or a part of a strobe", cycles,
				 shortest(code));
	if (count)
		op = BLASTER_LOOP;
	code->opening = 0;

	if (fits_one_word(cycles))
		return push(code, flags, op, count, cycles);
	if (op == BLASTER_CONTINUE && sequel(code, flags) == flags)
		return pass_time(code, flags, cycles);
	if (push(code, flags, op, count, shortest(code)))
		return -1;
	return pass_time(code, sequel(code, flags), cycles - shortest(code));
}

/* The flags with which the board makes the strobe by itself, or 0. */
static uint32_t short_pulse(const struct board_code *code,
			    const struct spectrometer_state *state)
{
	uint64_t cycles = cycles_of(code, state->strobe_ns);

	if (!code->settings->short_pulses || state->outputs || !cycles ||
	    cycles > MAX_SHORT_PULSE_CYCLES)
		return 0;
	return state->strobe | cycles << BLASTER_SHORT_PULSE_LINES;
}

int blaster_play(struct board_code *code,
		 const struct spectrometer_state *state, uint64_t times)
{
	bool waits = state->flags & SPECTROMETER_STATE_WAIT;
	uint64_t ns = span_multiply(state->duration_ns, times);
	uint64_t strobe_cycles = cycles_of(code, state->strobe_ns);
	uint32_t flags = flags_for(code, state->outputs);
	uint32_t pulse = short_pulse(code, state);
	uint64_t cycles;

	if (ns > INT64_MAX)
		return fail_because(code->cause, "a state lasts for centuries");
	cycles = cycles_of(code, ns);

	if (!waits && (pulse || !state->strobe))
		return hold(code, pulse ? pulse : flags, BLASTER_CONTINUE,
			    cycles);
	if (!waits) {
		if (hold(code, flags ^ state->strobe, BLASTER_CONTINUE,
			 strobe_cycles))
			return -1;
		return hold(code, flags, BLASTER_CONTINUE,
			    cycles - strobe_cycles);
	}

	if (state->strobe)
		return fail_because(
			code->cause,
			"the PulseBlaster cannot start a strobe at a trigger; wait in a state of its own");
	/* The LOOP's own word becomes part of the wait, whose length is open. */
	if (code->opening &&
	    hold(code, flags, BLASTER_CONTINUE, shortest(code)))
		return -1;
	return hold(code, flags, BLASTER_WAIT, cycles);
}

bool blaster_divisible(const struct board_code *code,
		       const struct spectrometer_state *state)
{
	return cycles_of(code, state->duration_ns) >= 2 * shortest(code);
}

/* Splits the last word, whose opcode is taken, so that a CONTINUE ends it. */
static int free_last_word(struct board_code *code)
{
	struct board_word *last = &code->words[code->count - 1];
	uint32_t cycles = last->cycles;

	if (last->op == BLASTER_LONG_DELAY) {
		if (--last->data == 1) {
			last->op = BLASTER_CONTINUE;
			last->data = 0;
		}
		return push(code, last->flags, BLASTER_CONTINUE, 0, cycles);
	}
	if (cycles < 2 * shortest(code))
		return too_short(code, "a wait that ends a loop or a routine",
				 cycles, 2 * shortest(code));
	last->cycles = shortest(code);
	return pass_time(code, sequel(code, last->flags),
			 cycles - shortest(code));
}

int blaster_close(struct board_code *code, enum blaster_op op, uint32_t data)
{
	if (code->words[code->count - 1].op != BLASTER_CONTINUE &&
	    free_last_word(code))
		return -1;
	code->words[code->count - 1].op = op;
	code->words[code->count - 1].data = data;
	return 0;
}

/* Some firmware holds the STOP's own flags, and some those of the word before. */
int blaster_stop(struct board_code *code)
{
	uint32_t cycles = shortest(code) + EXTRA_CYCLES_BEFORE_STOP;
	uint32_t idle = flags_for(code, code->idle);
	bool settled = false;

	if (code->count) {
		const struct board_word *last = &code->words[code->count - 1];

		settled = last->flags == idle && last->cycles >= cycles &&
			  last->op != BLASTER_JSR;
	}
	if (!settled && push(code, idle, BLASTER_CONTINUE, 0, cycles))
		return -1;
	return push(code, idle, BLASTER_STOP, 0, cycles);
}

static int prepend(struct board_code *code, struct board_word word)
{
	struct board_word *words = code->words;

	if (push(code, 0, BLASTER_CONTINUE, 0, 0))
		return -1;
	memmove(words + 1, words, (code->count - 1) * sizeof(word));
	words[0] = word;
	for (uint32_t i = 0; i < code->count; i++)
		if (words[i].op == BLASTER_END_LOOP ||
		    words[i].op == BLASTER_JSR || words[i].op == BLASTER_BRANCH)
			words[i].data++;
	return 0;
}

int blaster_lead_in(struct board_code *code, bool triggered)
{
	const struct board_word *words = code->words;
	struct board_word idle = {
		.flags = flags_for(code, code->idle),
		.cycles = shortest(code) + CYCLES_BEFORE_EARLY_WAIT,
	};

	if (triggered && words[0].op == BLASTER_WAIT) {
		/* Its time is played by a copy, which then jumps past it. */
		struct board_word copy = { words[0].flags, BLASTER_BRANCH, 1,
					   words[0].cycles };

		if (prepend(code, copy))
			return -1;
	}
	if (words[0].op == BLASTER_WAIT ||
	    (code->count > 1 && words[1].op == BLASTER_WAIT &&
	     words[0].cycles < CYCLES_BEFORE_EARLY_WAIT))
		return prepend(code, idle);
	return 0;
}

struct spectrometer_state blaster_state_of(const struct board_code *code,
					   const struct board_word *word)
{
	/* After a STOP the next segment may come, so it is no END. */
	static const uint8_t ops[BLASTER_WAIT + 1] = {
		[BLASTER_STOP] = SPECTROMETER_OP_RETURN,
		[BLASTER_LOOP] = SPECTROMETER_OP_LOOP,
		[BLASTER_END_LOOP] = SPECTROMETER_OP_END_LOOP,
		[BLASTER_JSR] = SPECTROMETER_OP_CALL,
		[BLASTER_RTS] = SPECTROMETER_OP_RETURN,
		[BLASTER_BRANCH] = SPECTROMETER_OP_JUMP,
	};
	uint64_t times = word->op == BLASTER_LONG_DELAY ? word->data : 1;
	uint64_t clock_hz = code->settings->clock_hz;
	uint64_t ns = cycles_to_ns(times * word->cycles, clock_hz);
	struct spectrometer_state state = {
		.duration_ns = MIN(ns, SPECTROMETER_MAX_DURATION_NS),
		.outputs = word->flags & ~flags_for(code, 0),
		.op = ops[word->op],
		.flags = word->op == BLASTER_WAIT ? SPECTROMETER_STATE_WAIT : 0,
	};

	if (word->op == BLASTER_LOOP)
		state.count = word->data;
	else if (state.op != SPECTROMETER_OP_NEXT)
		state.target = word->data;
	if (sequel(code, word->flags) != word->flags) {
		uint32_t cycles = word->flags >> BLASTER_SHORT_PULSE_LINES;

		if (cycles == word->cycles)
			return state;
		state.strobe = state.outputs;
		state.strobe_ns = cycles_to_ns(cycles, clock_hz);
		state.outputs = 0;
	}
	return state;
}
