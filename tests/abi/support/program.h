/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Writing pulse programs, playing them, and judging what was played. */
#ifndef ABI_PROGRAM_H
#define ABI_PROGRAM_H

#include "instrument.h"

/* A state: outputs, duration, and then any other fields. */
#define PLAY(levels, ns, ...)                                         \
	{                                                             \
		.outputs = (levels), .duration_ns = (ns), __VA_ARGS__ \
	}
#define WAIT(levels, ns, ...) \
	PLAY(levels, ns, .flags = SPECTROMETER_STATE_WAIT, __VA_ARGS__)
#define LOOP(levels, ns, times) \
	PLAY(levels, ns, .op = SPECTROMETER_OP_LOOP, .count = (times))
#define END_LOOP(levels, ns, to) \
	PLAY(levels, ns, .op = SPECTROMETER_OP_END_LOOP, .target = (to))
#define JUMP(levels, ns, to) \
	PLAY(levels, ns, .op = SPECTROMETER_OP_JUMP, .target = (to))
#define GOSUB(levels, ns, to) \
	PLAY(levels, ns, .op = SPECTROMETER_OP_CALL, .target = (to))
#define RETURN(levels, ns) PLAY(levels, ns, .op = SPECTROMETER_OP_RETURN)
#define END                               \
	{                                 \
		.op = SPECTROMETER_OP_END \
	}
/* The streamed state that plays a subprogram */
#define INVOKE(address, times)                                   \
	{                                                        \
		.op = SPECTROMETER_OP_CALL, .target = (address), \
		.count = (times)                                 \
	}

#define GATE(ns, ...) PLAY(0, ns, .flags = SPECTROMETER_STATE_GATE, __VA_ARGS__)

/* Rules, and a call that makes them the only ones */
#define RULE(name, about, ...)                                                 \
	{                                                                      \
		.kind = SPECTROMETER_RULE_##name, .line = (about), __VA_ARGS__ \
	}
#define DUTY(line, on, window) \
	RULE(MAX_DUTY, line, .on_ns = (on), .window_ns = (window))
#define SET_RULES(...)                                                         \
	CALL(SELF, SET_PROTECTION, .rules = { __VA_ARGS__ },                   \
	     .nr_rules = sizeof((struct spectrometer_rule[]){ __VA_ARGS__ }) / \
			 sizeof(struct spectrometer_rule))

#define SCAN .conditions = SPECTROMETER_COND_SCAN
#define LAST .flags = SPECTROMETER_WRITE_LAST

/* The outputs of spawn_runner() and of the player's runs */
#define PULSE 0x5

/* A new actor whose traced run has no states yet. */
struct actor *spawn_loader(uid_t uid);
/* A new actor in the middle of a state that lasts an hour. */
struct actor *spawn_runner(uid_t uid);
void start_pulse(struct actor *loader);

/* Completes the program with these states, or with this subprogram. */
#define STREAM(actor, ...) \
	write_all(actor,   \
		  (struct spectrometer_states){ STATES(__VA_ARGS__), LAST })
#define STORED(actor, ...) \
	play_stored(actor, (struct spectrometer_states){ STATES(__VA_ARGS__) })
void write_all(struct actor *actor, struct spectrometer_states states);
void play_stored(struct actor *actor, struct spectrometer_states states);

/* @count copies of a state, in scratch memory. */
struct spectrometer_state *repeated(struct spectrometer_state state,
				    size_t count);

void await_programmer(enum spectrometer_programmer state);
/* Waits for the run's end, and collects its result. */
struct spectrometer_run_info collect(struct actor *actor);

struct trace {
	size_t count;
	struct spectrometer_edge *edges;
};

struct trace read_trace(struct actor *actor);
/* Whether the trace is exactly these { time, outputs }. If not, says how. */
#define TRACED(actor, ...)                                           \
	traced(actor, (struct spectrometer_edge[]){ __VA_ARGS__ },   \
	       sizeof((struct spectrometer_edge[]){ __VA_ARGS__ }) / \
		       sizeof(struct spectrometer_edge))
bool traced(struct actor *actor, const struct spectrometer_edge *edges,
	    size_t count);

/* The board that the test pretends to drive, as the external player. */
#define BOARD                                                   \
	.lines = 0xff, .shortest_ns = 50, .name = "test board", \
	.features = SPECTROMETER_CAN_WAIT | SPECTROMETER_CAN_TRIGGER

/* Chooses the external back end, and attaches a new actor to it. */
struct actor *spawn_player(void);
struct spectrometer_order await_order(struct actor *player,
				      enum spectrometer_order_kind kind);
/* A new actor whose run the player has reported as running. */
struct actor *spawn_external_runner(struct actor *player, uid_t uid);
void start_external_pulse(struct actor *player, struct actor *runner);
/* Tells of the run in progress, if there is one. */
long report(struct actor *player, enum spectrometer_report_kind kind);

#endif
