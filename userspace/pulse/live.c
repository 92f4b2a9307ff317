// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Plays a sequence on the device. */
#include <string.h>

#include "frontend/snapshot.h"
#include "pulse/private.h"

static uint32_t load_subprogram(uint32_t address)
{
	if (!context->live.addresses[address]) {
		int loaded = foreground_store(context->foreground,
					      context->memory.states + address,
					      states_stored_at(address));

		if (loaded < 0)
			context_leave_sequence();
		context->live.addresses[address] = loaded + 1;
	}
	return context->live.addresses[address] - 1;
}

static void live_put(const struct spectrometer_state *state)
{
	struct spectrometer_state sent = *state;

	if (sent.op == SPECTROMETER_OP_CALL)
		sent.target = load_subprogram(sent.target);
	if (foreground_has_ended(context->foreground) ||
	    foreground_put(context->foreground, &sent))
		context_leave_sequence();
}

/* Returns false if @optional, and the sequence's own repeats need the room. */
static bool store_streamed(const struct block *streamed,
			   enum spectrometer_op ending, bool optional,
			   struct spectrometer_state *call)
{
	struct block block = { 0 };
	int error = block_add_streamed(&block, streamed->states,
				       streamed->count, context->memory.states);

	error = error ?: block_seal(&block, SPECTROMETER_OP_NEXT);
	if (optional && (error || block.count > context->live.spare_states)) {
		block_free(&block);
		return false;
	}
	states_check_room(context->name, error);
	context->live.spare_states += context->memory.count;
	*call = states_store(context->name, &block, ending);
	context->live.spare_states -= context->memory.count;
	block_free(&block);
	return true;
}

static void live_repeat(const struct block *streamed, uint64_t times)
{
	struct spectrometer_state call;

	if (times == PROGRAM_FOREVER) {
		store_streamed(streamed, SPECTROMETER_OP_JUMP, false, &call);
		live_put(&call);
		context_leave_sequence();
	}
	if (times == 1 ||
	    !store_streamed(streamed, SPECTROMETER_OP_RETURN, true, &call)) {
		for (; times; times--)
			for (uint32_t i = 0; i < streamed->count; i++)
				live_put(&streamed->states[i]);
		return;
	}
	for (; times; times -= call.count) {
		call.count = times < UINT32_MAX ? times : UINT32_MAX;
		live_put(&call);
	}
}

void pulse_start_at(const char *where)
{
	context_need_sequence(where);
	if (!(context->can.features & SPECTROMETER_CAN_STREAM))
		pulse_error_at(
			where,
			"the back end (%s) cannot start before the program is complete",
			context->can.name);
	scans_start();
	unblank_start();
	if (!context->showing &&
	    foreground_flush(context->foreground, SPECTROMETER_WRITE_START))
		context_leave_sequence();
}

void live_survey(void)
{
	struct spectrometer_backend_info backend;
	struct spectrometer_status status;
	struct message message;

	context_check(foreground_survey(context->dev, &backend, &message),
		      &message);
	context->can = backend.abilities;
	context->conf.kernel = backend.config;
	rules_in_force(context->dev, &context->conf.protection);

	spectrometer_get_status(context->dev, &status);
	if (status.abi < 2 && (context->after_scan || context->keeps_time))
		context_fail(
			STATUS_FAILED,
			"the loaded module is of an earlier release, and can neither hold between scans nor promise exact timing; the new one is loaded by the next boot");
}

int live_finish(struct spectrometer_run_info *result)
{
	struct foreground_run *foreground = context->foreground;

	foreground_complete(foreground);
	context->foreground = NULL;
	return foreground_finish(foreground, result);
}

int live_play(void (*sequence)(void), const struct program *rehearsed,
	      struct spectrometer_run_info *result)
{
	const struct program_summary *summary = &rehearsed->summary;
	static const struct sink sink = { live_put, live_repeat };
	const struct sink *filtered;
	const struct foreground_plan plan = {
		.speaker = context->name,
		.name = context->name,
		.expected_ns = summary_expected_ns(summary),
		.expected_scans = summary_expected_scans(summary),
		.lines = summary->extent == PROGRAM_UNKNOWN ?
				 0 :
				 summary_lines(summary),
		.flags = context_timing() | SPECTROMETER_BEGIN_SERIES,
		.manners = context->manners,
		.record = context->record,
		.at_gate = context->after_scan ? between_call : NULL,
	};
	struct message message;

	memset(context->live.addresses, 0, sizeof(context->live.addresses));
	context->live.spare_states =
		SPECTROMETER_MAX_STORED - rehearsed->tree.source.nr_stored;

	context_check(foreground_begin(&context->foreground, context->dev,
				       &context->options, &plan, &message),
		      &message);
	filtered = unblank_filter(&sink);
	if (!foreground_has_ended(context->foreground) &&
	    context_call_sequence(sequence, filtered))
		context_call_sequence(unblank_finish, filtered);
	return live_finish(result);
}

void engine_reset(void)
{
	rehearsal_reset();
	origins_reset();
	unblank_reset();
	between_reset();
	scans_reset();
	states_reset();
}
