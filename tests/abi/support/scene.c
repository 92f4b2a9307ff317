// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <string.h>

#include "scene.h"

#define FIELD(name, member)                                    \
	{                                                      \
		offsetof(argument_##name, member),             \
			sizeof(((argument_##name *)0)->member) \
	}
#define SCENE(call, function, ...)                                \
	{                                                         \
		.name = #call, .number = SPECTROMETER_IOC_##call, \
		.prepare = function, __VA_ARGS__                  \
	}
#define CONTROL_FIELDS .checked = { FIELD(STOP, flags), FIELD(STOP, reserved) }
#define STATES_FIELDS                           \
	.checked = { FIELD(RUN_WRITE, flags) }, \
	.pointers = { FIELD(RUN_WRITE, states) }
#define FILL(name, ...) \
	(*(argument_##name *)argument = (argument_##name){ __VA_ARGS__ })
#define UNUSED __attribute__((unused))

static struct actor *as_holder(void *argument UNUSED)
{
	return spawn_holder(NMR1);
}

static struct actor *as_runner(void *argument UNUSED)
{
	return spawn_runner(NMR1);
}

static struct actor *as_root(void *argument UNUSED)
{
	return spawn(ROOT);
}

static struct actor *to_list(void *argument)
{
	FILL(LIST,
	     .processes =
		     address_of(scratch(sizeof(struct spectrometer_process))),
	     .capacity = 1);
	return spawn_holder(NMR1);
}

static struct actor *to_acquire(void *argument)
{
	FILL(ACQUIRE, .flags = SPECTROMETER_CLAIM_TAG, TAG("tag"),
	     .note = "note");
	return spawn(NMR1);
}

static struct actor *to_hand_over(void *argument)
{
	struct actor *holder = spawn_holder(NMR1);

	FILL(HANDOVER, .uid = spawn_waiter(NMR2)->uid);
	return holder;
}

static struct actor *to_revoke(void *argument)
{
	FILL(REVOKE, .flags = SPECTROMETER_REVOKE_ABORT);
	spawn_runner(NMR1);
	return spawn(KEEPER);
}

static struct actor *to_set_session(void *argument)
{
	FILL(SET_SESSION,
	     .flags = SPECTROMETER_CLAIM_SESSION | SPECTROMETER_CLAIM_TAG,
	     .session = 7, TAG("tag"));
	spawn_holder(NMR1);
	return spawn(KEEPER);
}

static struct actor *to_begin(void *argument)
{
	FILL(RUN_BEGIN, .flags = SPECTROMETER_BEGIN_TRACE);
	return to_acquire(&((struct spectrometer_begin *)argument)->claim);
}

static struct actor *to_store(void *argument)
{
	FILL(RUN_STORE, STATES(PLAY(1, MS), RETURN(2, MS)));
	return spawn_loader(NMR1);
}

static struct actor *to_write(void *argument)
{
	FILL(RUN_WRITE, STATES(PLAY(1, MS), PLAY(2, MS)), LAST);
	return spawn_loader(NMR1);
}

static struct actor *to_trace(void *argument)
{
	FILL(RUN_TRACE,
	     .edges = address_of(scratch(sizeof(struct spectrometer_edge))),
	     .capacity = 1);
	return spawn_runner(NMR1);
}

static struct actor *in_a_wait(void *argument UNUSED)
{
	struct actor *runner = spawn_loader(NMR1);

	STREAM(runner, WAIT(PULSE, HOUR));
	await_programmer(SPECTROMETER_WAITING);
	return runner;
}

static struct actor *to_interrupt_a_wait(void *argument)
{
	FILL(STOP, .wait_ns = PATIENCE);
	return in_a_wait(argument);
}

static struct actor *in_a_pause(void *argument)
{
	struct actor *runner = in_a_wait(argument);

	REQUIRE(!CALL(runner, PAUSE, .wait_ns = PATIENCE));
	return runner;
}

static struct actor *to_set_condition(void *argument)
{
	FILL(CONDITION, .request = SPECTROMETER_REQUEST_STOP,
	     .conditions = SPECTROMETER_COND_SCAN);
	return spawn_runner(NMR1);
}

static struct actor *to_set_policy(void *argument)
{
	FILL(SET_POLICY, .flags = SPECTROMETER_POLICY_PROJECTS, .digest = 1,
	     USERS({ .uid = NMR1, .project = 1 }), MEMBERS({ 1, NMR1 }),
	     THRESHOLDS({ .project = 1, .value = 9 }), TAG("tag"));
	return spawn(ROOT);
}

static struct actor *to_set_backend(void *argument)
{
	FILL(SET_BACKEND, .idle = 1);
	return spawn(ROOT);
}

static struct actor *to_attach(void *argument)
{
	FILL(PLAYER_ATTACH, BOARD);
	REQUIRE(!CALL(SELF, SET_BACKEND,
		      .kind = SPECTROMETER_BACKEND_EXTERNAL));
	return spawn(ROOT);
}

static struct actor *to_fetch(void *argument)
{
	struct spectrometer_state *room = scratch(2 * sizeof(*room));
	struct actor *player = spawn_player(), *runner = spawn(NMR1);

	REQUIRE(!CALL(runner, RUN_BEGIN));
	STORED(runner, RETURN(1, HOUR));
	FILL(PLAYER_FETCH,
	     .run = await_order(player, SPECTROMETER_ORDER_PLAY).run,
	     .stored = address_of(room), .nr_stored = 1,
	     .streamed = address_of(room + 1), .nr_streamed = 1);
	return player;
}

static struct actor *as_player(void *argument UNUSED)
{
	return spawn_player();
}

static struct actor *to_report(void *argument)
{
	struct actor *player = spawn_player();

	spawn_external_runner(player, NMR1);
	FILL(PLAYER_REPORT, .run = status().run.id,
	     .kind = SPECTROMETER_REPORT_IDLE);
	return player;
}

static struct actor *to_protect(void *argument)
{
	FILL(SET_PROTECTION, .nr_rules = 1, .rules = { DUTY(0, MS, SECOND) });
	return spawn(ROOT);
}

static struct actor *to_inhibit(void *argument)
{
	FILL(INHIBIT, .flags = SPECTROMETER_INHIBIT_COMMAND, .reason = "fill");
	spawn_runner(NMR1);
	return spawn(KEEPER);
}

static struct actor *to_reclaim(void *argument)
{
	spawn_holder(NMR1);
	spawn_waiter(NMR2);
	FILL(RECLAIM, status().owner.serial, status().owner.used_ns);
	return spawn(ROOT);
}

const struct scene scenes[NR_SCENES] = {
	SCENE(GET_CALLER, as_holder),
	SCENE(GET_BACKEND, as_holder),
	SCENE(GET_TAG, as_holder),
	SCENE(LIST, to_list, .checked = { FIELD(LIST, list) },
	      .pointers = { FIELD(LIST, processes) }),
	SCENE(SEEK_EVENTS, as_holder),
	SCENE(ACQUIRE, to_acquire,
	      .checked = { FIELD(ACQUIRE, flags), FIELD(ACQUIRE, reserved),
			   FIELD(ACQUIRE, project), FIELD(ACQUIRE, spare[0]),
			   FIELD(ACQUIRE, spare[1]) },
	      .pointers = { FIELD(ACQUIRE, tag) },
	      .texts = { FIELD(ACQUIRE, note) }),
	SCENE(RELEASE, as_holder,
	      .checked = { FIELD(RELEASE, flags), FIELD(RELEASE, reserved) }),
	SCENE(HANDOVER, to_hand_over, .checked = { FIELD(HANDOVER, reserved) }),
	SCENE(REVOKE, to_revoke,
	      .checked = { FIELD(REVOKE, flags), FIELD(REVOKE, reserved) }),
	SCENE(SET_SESSION, to_set_session,
	      .checked = { FIELD(SET_SESSION, flags) },
	      .pointers = { FIELD(SET_SESSION, tag) }),
	SCENE(RUN_BEGIN, to_begin,
	      .checked = { FIELD(RUN_BEGIN, flags), FIELD(RUN_BEGIN, reserved),
			   FIELD(RUN_BEGIN, claim.flags),
			   FIELD(RUN_BEGIN, claim.reserved),
			   FIELD(RUN_BEGIN, claim.spare[0]),
			   FIELD(RUN_BEGIN, claim.spare[1]) },
	      .pointers = { FIELD(RUN_BEGIN, claim.tag) },
	      .texts = { FIELD(RUN_BEGIN, name),
			 FIELD(RUN_BEGIN, claim.note) }),
	SCENE(RUN_STORE, to_store, STATES_FIELDS),
	SCENE(RUN_WRITE, to_write, STATES_FIELDS),
	SCENE(RUN_TRACE, to_trace, .checked = { FIELD(RUN_TRACE, reserved) },
	      .pointers = { FIELD(RUN_TRACE, edges) }),
	SCENE(RUN_INFO, as_runner),
	SCENE(STOP, to_interrupt_a_wait, CONTROL_FIELDS),
	SCENE(ABORT, as_runner, CONTROL_FIELDS),
	SCENE(PAUSE, to_interrupt_a_wait, CONTROL_FIELDS),
	SCENE(CONTINUE, in_a_pause, CONTROL_FIELDS),
	SCENE(TRIGGER, in_a_wait, CONTROL_FIELDS),
	SCENE(CONDITION, to_set_condition,
	      .checked = { FIELD(CONDITION, request),
			   FIELD(CONDITION, conditions) }),
	SCENE(SET_POLICY, to_set_policy,
	      .checked = { FIELD(SET_POLICY, flags),
			   FIELD(SET_POLICY, reserved) },
	      .pointers = { FIELD(SET_POLICY, users),
			    FIELD(SET_POLICY, members),
			    FIELD(SET_POLICY, thresholds),
			    FIELD(SET_POLICY, tag) }),
	SCENE(SET_BACKEND, to_set_backend,
	      .checked = { FIELD(SET_BACKEND, kind),
			   FIELD(SET_BACKEND, reserved) },
	      .texts = { FIELD(SET_BACKEND, gpio.chip) }),
	SCENE(GUARD, as_root),
	SCENE(PLAYER_ATTACH, to_attach,
	      .checked = { FIELD(PLAYER_ATTACH, features),
			   FIELD(PLAYER_ATTACH, reserved),
			   FIELD(PLAYER_ATTACH, spare[0]),
			   FIELD(PLAYER_ATTACH, spare[3]) },
	      .texts = { FIELD(PLAYER_ATTACH, name) }),
	SCENE(PLAYER_ORDER, as_player, .first_size = 32),
	SCENE(PLAYER_FETCH, to_fetch,
	      .pointers = { FIELD(PLAYER_FETCH, stored),
			    FIELD(PLAYER_FETCH, streamed) }),
	SCENE(PLAYER_REPORT, to_report, .first_size = 232,
	      .checked = { FIELD(PLAYER_REPORT, kind),
			   FIELD(PLAYER_REPORT, conditions),
			   FIELD(PLAYER_REPORT, cause),
			   FIELD(PLAYER_REPORT, reserved) },
	      .texts = { FIELD(PLAYER_REPORT, message) }),
	SCENE(GET_PROTECTION, as_holder),
	SCENE(SET_PROTECTION, to_protect,
	      .checked = { FIELD(SET_PROTECTION, nr_rules),
			   FIELD(SET_PROTECTION, reserved),
			   FIELD(SET_PROTECTION, interlock.flags),
			   FIELD(SET_PROTECTION, rules[0].reserved),
			   FIELD(SET_PROTECTION, rules[0].apart_ns),
			   FIELD(SET_PROTECTION, rules[1].on_ns) },
	      .texts = { FIELD(SET_PROTECTION, interlock.chip) }),
	SCENE(INHIBIT, to_inhibit,
	      .checked = { FIELD(INHIBIT, flags), FIELD(INHIBIT, uid),
			   FIELD(INHIBIT, error), FIELD(INHIBIT, reserved) },
	      .texts = { FIELD(INHIBIT, reason) }),
	SCENE(RUN_BREACH, as_runner),
	SCENE(RUN_OPEN_GATE, as_runner),
	SCENE(RECLAIM, to_reclaim),
	SCENE(KEEP_EVENTS, as_root),
};

void set_scene(const struct scene *scene, struct stage *stage)
{
	reset_instrument();
	memset(stage->argument, 0, sizeof(stage->argument));
	stage->caller = scene->prepare(stage->argument);
	take_snapshot(&stage->before);
}

long call_with(const struct scene *scene, const struct stage *stage,
	       const struct field *field, uint64_t value)
{
	char argument[MAX_ARGUMENT_SIZE];

	memcpy(argument, stage->argument, sizeof(argument));
	if (field->size > sizeof(value))
		memset(argument + field->offset, (int)value, field->size);
	else
		memcpy(argument + field->offset, &value, field->size);
	return call(stage->caller, scene->number, argument);
}
