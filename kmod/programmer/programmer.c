// SPDX-License-Identifier: GPL-2.0
/*
 * A run's life:
 *
 *	IDLE -> LOADING -> RUNNING, WAITING or PAUSED -> ENDING -> IDLE
 *							   |	    ^
 *							   +-> FAULTED
 */
#include <linux/pid.h>
#include <linux/string.h>
#include <linux/ktime.h>

#include "programmer.h"

void spm_programmer_publish(struct spm_programmer *prog)
{
	struct spectrometer_status *status =
		spm_status_edit(prog->events->page);
	struct spm_run *run = prog->run;

	status->programmer = prog->state;
	status->outputs = prog->driven;
	if (!run)
		return;
	run->info.state_ends_ns =
		run->clock_runs ? run->due_ns + run->step.rest_ns : 0;
	status->run = run->info;
}

static void publish_backend(struct spm_programmer *prog)
{
	struct spectrometer_status *status =
		spm_status_edit(prog->events->page);
	const struct spm_backend *backend = &prog->backend;

	status->backend = backend->config.kind;
	status->backend_error = -backend->error;
	strscpy_pad(status->backend_name, backend->abilities.name,
		    sizeof(status->backend_name));
	spm_programmer_publish(prog);
}

static void set_availability(struct spm_programmer *prog,
			     const struct spectrometer_abilities *abilities,
			     int error, struct spm_act act)
{
	struct spectrometer_event *event;

	if (error)
		prog->backend.abilities = (struct spectrometer_abilities){};
	else
		prog->backend.abilities = *abilities;
	strscpy_pad(prog->backend.abilities.name, abilities->name,
		    sizeof(abilities->name));
	prog->backend.error = error;
	publish_backend(prog);

	event = spm_event_add(prog->events, SPECTROMETER_EVENT_BACKEND, act);
	event->code = -error;
	event->detail = prog->backend.config.kind;
	strscpy(event->text, abilities->name, sizeof(event->text));
}

void spm_programmer_init(struct spm_programmer *prog, struct spm_events *events)
{
	prog->events = events;
	prog->confirm_by_ns = SPM_NEVER;
	INIT_LIST_HEAD(&prog->spent);
	init_waitqueue_head(&prog->players);
	init_waitqueue_head(&prog->users);
	prog->backend.ops = spm_backend_find(&prog->backend.config);
	prog->backend.abilities = prog->backend.ops->abilities;
	publish_backend(prog);
}

void spm_programmer_configure(struct spm_programmer *prog,
			      const struct spm_backend_ops *ops,
			      const struct spectrometer_backend_config *config)
{
	struct spm_backend *backend = &prog->backend;

	backend->ops = ops;
	backend->config = *config;
	backend->error = -ENODEV;
	spm_rules_set_limits(&prog->rules, config);
	prog->outputs = config->idle;
	prog->driven = config->idle;
	prog->unsure = true;
}

void spm_programmer_declare(struct spm_programmer *prog,
			    const struct spectrometer_abilities *abilities,
			    struct spm_act act)
{
	prog->unsure = false;
	set_availability(prog, abilities, 0, act);
	spm_programmer_confirm(prog, act.now);
}

void spm_programmer_withdraw(struct spm_programmer *prog, int error,
			     struct spm_act act)
{
	spm_programmer_end(prog, SPECTROMETER_RESULT_ERROR,
			   SPECTROMETER_CAUSE_BACKEND,
			   SPM_ACT_OF_NOBODY(act.now));
	set_availability(prog, &prog->backend.ops->abilities, error, act);
}

void spm_programmer_call_player(struct spm_programmer *prog)
{
	WRITE_ONCE(prog->order, prog->order + 1);
	wake_up_all(&prog->players);
	if (prog->external)
		wake_up_all(prog->external);
}

void spm_programmer_wake_users(struct spm_programmer *prog)
{
	wake_up_all(&prog->users);
	if (prog->run && prog->run->poll)
		wake_up_all(prog->run->poll);
}

void spm_programmer_set_state(struct spm_programmer *prog,
			      enum spectrometer_programmer state,
			      struct spm_act act)
{
	struct spectrometer_event *event;

	if (prog->state == state)
		return;
	prog->state = state;
	spm_programmer_publish(prog);
	event = spm_event_add(prog->events, SPECTROMETER_EVENT_PROGRAMMER, act);
	event->code = state;
	spm_programmer_wake_users(prog);
}

void spm_programmer_set_outputs(struct spm_programmer *prog, u64 outputs,
				u64 time)
{
	struct spm_run *run = prog->run;

	if (outputs == prog->outputs)
		return;
	prog->outputs = outputs;
	if (!prog->backend.ops->drive)
		prog->driven = outputs;
	spm_lines_set(&run->lines, (outputs ^ run->idle) & run->ruled, time);
	spm_run_record_edge(run, time, outputs);
}

u64 spm_programmer_on_time_ends(const struct spm_programmer *prog, u64 outputs,
				u64 time, unsigned int *line)
{
	return spm_lines_deadline(&prog->run->lines, &prog->rules,
				  outputs ^ prog->rules.idle, time, line);
}

int spm_programmer_vet(const struct spm_programmer *prog,
		       const struct spm_run *run)
{
	if (prog->state == SPECTROMETER_FAULTED)
		return -EIO;
	if (prog->backend.error || prog->suspending)
		return -ENODEV;
	if (run->flags & SPECTROMETER_BEGIN_TRACE &&
	    !(prog->backend.abilities.features & SPECTROMETER_CAN_TRACE))
		return -EOPNOTSUPP;
	return spm_programmer_is_inhibited(prog) ? -ESHUTDOWN : 0;
}

static struct spectrometer_event *
add_run_event(struct spm_programmer *prog, enum spectrometer_event_type type,
	      struct spm_act act)
{
	struct spectrometer_event *event =
		spm_event_add(prog->events, type, act);

	event->pid = pid_nr(prog->run->process);
	strscpy(event->text, prog->run->info.name, sizeof(event->text));
	return event;
}

void spm_programmer_begin(struct spm_programmer *prog, struct spm_run *run,
			  u64 now)
{
	struct spm_act act = { .now = now, .uid = run->info.uid };

	kref_get(&run->ref);
	run->can = prog->backend.abilities;
	run->info.id = ++prog->last_id;
	run->idle = prog->rules.idle;
	run->ruled = prog->rules.limited | prog->rules.named;
	run->step.outputs = run->idle;
	prog->run = run;
	spm_programmer_publish(prog);
	add_run_event(prog, SPECTROMETER_EVENT_RUN_BEGAN, act);
	spm_programmer_set_state(prog, SPECTROMETER_LOADING, act);
}

bool spm_programmer_cool(struct spm_programmer *prog, u64 time, u64 now)
{
	struct spectrometer_run_info *info = &prog->run->info;
	struct spectrometer_event *event;

	if (time > now && !info->cooling_until_ns) {
		event = spm_event_add(prog->events, SPECTROMETER_EVENT_COOLING,
				      SPM_ACT_OF_NOBODY(now));
		event->value = time - now;
		spm_programmer_wake_users(prog);
	}
	info->cooling_until_ns = time > now ? time : 0;
	spm_programmer_publish(prog);
	return time > now;
}

void spm_programmer_start(struct spm_programmer *prog, struct spm_act act)
{
	bool external = prog->backend.ops->external;
	struct spm_run *run = prog->run;

	if (run->judging &&
	    spm_programmer_cool(prog,
				spm_heat_allows_start(&prog->heat, &prog->rules,
						      run->judging->warmths,
						      external),
				act.now))
		return;

	run->started = true;
	/* An external player's run is LOADING until it reports otherwise. */
	if (!external) {
		run->info.played_at_ns = act.now;
		spm_programmer_set_state(prog, SPECTROMETER_RUNNING, act);
	}
	spm_programmer_call_player(prog);
}

void spm_programmer_fed(struct spm_programmer *prog, u32 count, u32 flags,
			struct spm_act act)
{
	struct spm_run *run = prog->run;

	run->fifo_ring.head += count;
	run->complete = flags & SPECTROMETER_WRITE_LAST;
	if (run->started) {
		if (prog->backend.ops->external)
			spm_programmer_call_player(prog);
		return;
	}

	if (run->complete ||
	    (spm_run_streams(run) &&
	     (flags & SPECTROMETER_WRITE_START ||
	      spm_ring_used(&run->fifo_ring) == SPECTROMETER_FIFO_STATES)))
		run->ready = true;
	if (run->ready)
		spm_programmer_start(prog, act);
}

/* Whether hardware may be playing, so that idle outputs need confirming. */
static bool needs_player(const struct spm_programmer *prog)
{
	const struct spm_backend_ops *ops = prog->backend.ops;

	return prog->run->started && (ops->drive || ops->external);
}

void spm_programmer_end(struct spm_programmer *prog,
			enum spectrometer_result result,
			enum spectrometer_cause cause, struct spm_act act)
{
	struct spm_run *run = prog->run;
	u64 time;

	if (!spm_programmer_is_live(prog))
		return;

	time = spm_run_stop_clock(run, act.now);
	spm_programmer_set_outputs(prog, prog->backend.config.idle, time);
	if (run->info.started_ns)
		run->info.elapsed_ns = time - run->info.started_ns;
	run->info.ended_by = act.uid;
	run->info.request = SPECTROMETER_REQUEST_NONE;
	run->info.conditional = SPECTROMETER_REQUEST_NONE;
	run->info.conditions = 0;
	run->info.cooling_until_ns = 0;
	spm_run_forget_decline(run);
	run->verdict = result;
	run->info.cause = cause;

	prog->confirm_by_ns =
		act.now + (u64)SPECTROMETER_CONFIRM_SECONDS * NSEC_PER_SEC;
	if (!needs_player(prog)) {
		/* Nobody will see this state, so it is not worth an event. */
		prog->state = SPECTROMETER_ENDING;
		spm_status_edit(prog->events->page)->programmer = prog->state;
		return;
	}
	spm_programmer_set_state(prog, SPECTROMETER_ENDING, act);
	spm_programmer_call_player(prog);
}

static void keep_heat(struct spm_programmer *prog, u64 now)
{
	struct spm_run *run = prog->run;
	bool whole = run->verdict == SPECTROMETER_RESULT_COMPLETED;

	if (run->started && run->info.cause != SPECTROMETER_CAUSE_REFUSED)
		spm_heat_add_run(&prog->heat, &prog->rules,
				 run->judging ? run->judging->warmths : NULL,
				 whole ? run->info.started_ns : 0, now);
}

/* A signal would only spoil the core dump of a process that is dying. */
static bool was_aborted(const struct spm_run *run)
{
	return run->verdict == SPECTROMETER_RESULT_ABORTED &&
	       run->info.cause != SPECTROMETER_CAUSE_DIED;
}

static void hand_out_result(struct spm_programmer *prog, u64 now)
{
	struct spectrometer_status *status =
		spm_status_edit(prog->events->page);
	struct spm_run *run = prog->run;
	struct spm_act act = { .now = now, .uid = run->info.ended_by };
	struct spectrometer_event *event;

	keep_heat(prog, now);
	run->info.result = run->verdict;
	run->info.state_ends_ns = 0;
	event = add_run_event(prog, SPECTROMETER_EVENT_RUN_ENDED, act);
	event->code = run->info.result;
	event->detail = run->info.cause;
	event->value = run->info.played_ns;
	event->count = run->info.scans;

	status->last_run = run->info;
	status->run = (struct spectrometer_run_info){};
	spm_programmer_wake_users(prog);
	list_add(&run->spent, &prog->spent);
	prog->run = NULL;
	prog->confirm_by_ns = SPM_NEVER;
}

void spm_programmer_confirm(struct spm_programmer *prog, u64 now)
{
	if (!spm_programmer_wants_idle(prog))
		return;
	if (prog->run) {
		prog->last_aborted = was_aborted(prog->run);
		hand_out_result(prog, now);
	} else {
		spm_heat_assume_worst(&prog->heat, &prog->rules, now);
	}
	spm_programmer_set_state(prog, SPECTROMETER_IDLE,
				 SPM_ACT_OF_NOBODY(now));
}

void spm_programmer_fault(struct spm_programmer *prog,
			  enum spectrometer_cause cause, u64 now)
{
	struct spm_run *run = prog->run;

	if (run) {
		spm_programmer_end(prog, SPECTROMETER_RESULT_ERROR, cause,
				   SPM_ACT_OF_NOBODY(now));
		prog->last_aborted = was_aborted(run);
		run->verdict = SPECTROMETER_RESULT_ERROR;
		run->info.cause = cause;
		hand_out_result(prog, now);
	}
	spm_programmer_set_state(prog, SPECTROMETER_FAULTED,
				 SPM_ACT_OF_NOBODY(now));
}

void spm_programmer_settle(struct spm_programmer *prog, u64 now)
{
	if (!needs_player(prog))
		spm_programmer_confirm(prog, now);
	else if (now >= prog->confirm_by_ns)
		spm_programmer_fault(prog, SPECTROMETER_CAUSE_UNCONFIRMED, now);
}
