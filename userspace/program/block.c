// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/block.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static int reserve(struct block *block, uint32_t more)
{
	uint32_t needed = block->count + more;
	struct spectrometer_state *states;

	if (needed > SPECTROMETER_MAX_STORED)
		return -ENOSPC;
	if (needed <= block->capacity)
		return 0;
	states = reallocarray(block->states, 2 * needed, sizeof(*states));
	if (!states)
		return -ENOMEM;
	block->states = states;
	block->capacity = 2 * needed;
	return 0;
}

int block_add(struct block *block, const struct spectrometer_state *states,
	      uint32_t count)
{
	int error = reserve(block, count);

	if (error || !count)
		return error;
	memcpy(block->states + block->count, states, count * sizeof(*states));
	block->count += count;
	return 0;
}

int block_add_sealed(struct block *block,
		     const struct spectrometer_state *states, uint32_t count)
{
	int error = block_add(block, states, count);

	if (!error && count)
		block->states[block->count - 1].op = SPECTROMETER_OP_NEXT;
	return error;
}

/* The other end of the loop that begins or ends at @index, or else @index. */
static uint32_t partner(const struct block *block, uint32_t index)
{
	int depth = 0;

	for (;;) {
		depth += block->states[index].op == SPECTROMETER_OP_LOOP;
		depth -= block->states[index].op == SPECTROMETER_OP_END_LOOP;
		if (!depth)
			return index;
		index += depth > 0 ? 1 : -1;
	}
}

static void make_plain(struct spectrometer_state *state)
{
	state->op = SPECTROMETER_OP_NEXT;
	state->count = 0;
	state->target = 0;
}

/* Frees the first or the last state to take an op, by peeling off a pass. */
static int peel(struct block *block, bool front)
{
	uint32_t first = front ? 0 : partner(block, block->count - 1);
	uint32_t length = partner(block, first) - first + 1;
	uint32_t plain = first;

	if (block->states[first].count > 1) {
		int error = reserve(block, length);

		if (error)
			return error;
		block->states[first].count--;
		memmove(block->states + first + length, block->states + first,
			(block->count - first) * sizeof(*block->states));
		block->count += length;
		plain += front ? 0 : length;
	}
	make_plain(&block->states[plain]);
	make_plain(&block->states[plain + length - 1]);
	return 0;
}

int block_repeat(struct block *block, uint32_t times)
{
	uint32_t product;
	int error;

	if (times == 1 || !block->count)
		return 0;
	if (block->count == 1 &&
	    !__builtin_mul_overflow(block->states->count ?: 1, times,
				    &product)) {
		block->states->count = product;
		return 0;
	}

	error = peel(block, true) ?: peel(block, false);
	if (error)
		return error;
	block->states[0].op = SPECTROMETER_OP_LOOP;
	block->states[0].count = times;
	block->states[block->count - 1].op = SPECTROMETER_OP_END_LOOP;
	return 0;
}

int block_seal(struct block *block, enum spectrometer_op op)
{
	int error = peel(block, false);

	if (error)
		return error;
	block->states[block->count - 1].op = op;
	for (uint32_t i = 0; i < block->count; i++)
		if (block->states[i].op == SPECTROMETER_OP_END_LOOP)
			block->states[i].target = partner(block, i);
	return 0;
}

uint32_t block_sealed_length(const struct spectrometer_state *states)
{
	uint32_t last = 0;

	while (states[last].op != SPECTROMETER_OP_RETURN &&
	       states[last].op != SPECTROMETER_OP_JUMP)
		last++;
	return last + 1;
}

static int add_called(struct block *block,
		      const struct spectrometer_state *states, uint32_t times)
{
	struct block called = { 0 };
	int error =
		block_add_sealed(&called, states, block_sealed_length(states));

	if (!error)
		error = block_repeat(&called, times);
	if (!error)
		error = block_add(block, called.states, called.count);
	block_free(&called);
	return error;
}

int block_add_streamed(struct block *block,
		       const struct spectrometer_state *states, uint32_t count,
		       const struct spectrometer_state *memory)
{
	int error = 0;

	for (; count && !error; count--, states++)
		error = states->op == SPECTROMETER_OP_CALL ?
				add_called(block, memory + states->target,
					   states->count ?: 1) :
				block_add(block, states, 1);
	return error;
}

void block_free(struct block *block)
{
	free(block->states);
	*block = (struct block){ 0 };
}
