// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <poll.h>
#include <stdio.h>

#include "program.h"

struct actor *spawn_loader(uid_t uid)
{
	struct actor *actor = spawn(uid);

	REQUIRE(!CALL(actor, RUN_BEGIN, .flags = SPECTROMETER_BEGIN_TRACE,
		      .name = "test"));
	return actor;
}

void start_pulse(struct actor *loader)
{
	STREAM(loader, PLAY(PULSE, HOUR));
	AWAIT(status().programmer == SPECTROMETER_RUNNING &&
	      status().outputs == PULSE);
}

struct actor *spawn_runner(uid_t uid)
{
	struct actor *actor = spawn_loader(uid);

	start_pulse(actor);
	return actor;
}

void write_all(struct actor *actor, struct spectrometer_states states)
{
	do {
		long taken = call(actor, SPECTROMETER_IOC_RUN_WRITE, &states);

		if (taken < 0)
			fail("RUN_WRITE gave %ld", taken);
		states.states += taken * sizeof(struct spectrometer_state);
		states.count -= taken;
	} while (states.count);
}

void play_stored(struct actor *actor, struct spectrometer_states states)
{
	long address = call(actor, SPECTROMETER_IOC_RUN_STORE, &states);

	if (address < 0)
		fail("RUN_STORE gave %ld", address);
	STREAM(actor, INVOKE(address, 0));
}

struct spectrometer_state *repeated(struct spectrometer_state state,
				    size_t count)
{
	struct spectrometer_state *states = scratch(count * sizeof(state));

	for (size_t i = 0; i < count; i++)
		states[i] = state;
	return states;
}

void await_programmer(enum spectrometer_programmer state)
{
	if (!EVENTUALLY(status().programmer == state))
		fail("the programmer stays in state %u, not %u",
		     status().programmer, state);
}

static long job_await(long events)
{
	struct pollfd request = { .fd = descriptor, .events = events };

	return poll(&request, 1, 2 * PATIENCE / MS) == 1;
}

struct spectrometer_run_info collect(struct actor *actor)
{
	REQUIRE(perform(actor, job_await, POLLPRI));
	return GET(actor, RUN_INFO);
}

struct trace read_trace(struct actor *actor)
{
	struct spectrometer_edge *edges = NULL;
	size_t count = 0;
	long filled;

	/* Most traces are short; only a long one pays for a large buffer. */
	for (size_t room = 512;; room = SPECTROMETER_TRACE_EDGES + 1) {
		struct spectrometer_edge *larger =
			scratch(room * sizeof(*edges));

		for (size_t i = 0; i < count; i++)
			larger[i] = edges[i];
		edges = larger;
		do {
			filled = CALL(actor, RUN_TRACE,
				      .edges = address_of(edges + count),
				      .capacity = room - count);
			REQUIRE(filled >= 0);
			count += filled;
		} while (filled && count < room);
		if (!filled || room > SPECTROMETER_TRACE_EDGES)
			return (struct trace){ count, edges };
	}
}

bool traced(struct actor *actor, const struct spectrometer_edge *edges,
	    size_t count)
{
	struct trace trace = read_trace(actor);

	for (size_t i = 0; i < count && i < trace.count; i++) {
		const struct spectrometer_edge *seen = &trace.edges[i];

		if (seen->time_ns == edges[i].time_ns &&
		    seen->outputs == edges[i].outputs)
			continue;
		fprintf(stderr,
			"# edge %zu is %#llx at %llu, not %#llx at %llu\n", i,
			seen->outputs, seen->time_ns, edges[i].outputs,
			edges[i].time_ns);
		return false;
	}
	if (trace.count != count)
		fprintf(stderr, "# %zu edges, not %zu\n", trace.count, count);
	return trace.count == count;
}

struct actor *spawn_player(void)
{
	struct actor *player = spawn(ROOT);

	REQUIRE(!CALL(player, SET_BACKEND,
		      .kind = SPECTROMETER_BACKEND_EXTERNAL));
	REQUIRE(!CALL(player, PLAYER_ATTACH, BOARD));
	return player;
}

struct spectrometer_order await_order(struct actor *player,
				      enum spectrometer_order_kind kind)
{
	struct spectrometer_order order = { 0 };

	AWAIT((order = GET(player, PLAYER_ORDER)).kind == kind);
	return order;
}

void start_external_pulse(struct actor *player, struct actor *runner)
{
	struct spectrometer_order order;

	REQUIRE(!CALL(runner, RUN_BEGIN));
	STREAM(runner, PLAY(PULSE, HOUR));
	order = await_order(player, SPECTROMETER_ORDER_PLAY);
	REQUIRE(!CALL(player, PLAYER_FETCH, .run = order.run, .nr_streamed = 1,
		      .streamed = address_of(
			      scratch(sizeof(struct spectrometer_state)))));
	REQUIRE(!report(player, SPECTROMETER_REPORT_RUNNING));
}

struct actor *spawn_external_runner(struct actor *player, uid_t uid)
{
	struct actor *runner = spawn(uid);

	start_external_pulse(player, runner);
	return runner;
}

long report(struct actor *player, enum spectrometer_report_kind kind)
{
	return CALL(player, PLAYER_REPORT, .run = status().run.id,
		    .kind = kind);
}
