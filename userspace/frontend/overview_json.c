// SPDX-License-Identifier: GPL-2.0 OR MIT
/* "owners --json". Every key is always there, and null if it does not apply. */
#include <string.h>

#include "base/clock.h"
#include "frontend/explain.h"
#include "frontend/overview.h"

#define put json_object_set_new

static json_t *processes_value(const struct process_list *list, bool waiting)
{
	json_t *array = json_array();

	for (int i = 0; i < list->count; i++) {
		const struct spectrometer_process *process = &list->items[i];
		json_t *object = json_object();

		put(object, "pid", number_or_null(process->pid));
		put(object, "command", text_value(process->command));
		put(object, "user", user_value(process->uid));
		put(object, "uid", json_integer(process->uid));
		put(object, "since", time_value(process->since_real_ns));
		put(object, "runs",
		    json_boolean(process->flags & SPECTROMETER_PROCESS_RUNS));
		if (waiting)
			put(object, "note", text_value(process->note));
		json_array_append_new(array, object);
	}
	return array;
}

static json_t *run_value(const struct spectrometer_run_info *run,
			 uint64_t played_ns)
{
	json_t *object = json_object();

	put(object, "id", json_integer(run->id));
	put(object, "name", text_value(run->name));
	put(object, "user", user_value(run->uid));
	put(object, "scans", json_integer(run->scans));
	put(object, "experiments", json_integer(run->experiments));
	put(object, "played_ns", json_integer(played_ns));
	put(object, "expected_scans", number_or_null(run->expected_scans));
	put(object, "expected_ns", number_or_null(run->expected_ns));
	put(object, "worst_late_ns", json_integer(run->worst_late_ns));
	return object;
}

static json_t *conditional_value(const struct spectrometer_run_info *run)
{
	json_t *bits = json_array();

	for (int bit = 0; SPECTROMETER_COND_ALL >> bit; bit++)
		if (run->conditions >> bit & 1)
			json_array_append_new(bits, json_integer(bit + 1));
	return json_pack("{ssso}", "request",
			 spectrometer_request_word(run->conditional), "bits",
			 bits);
}

static json_t *present_run_value(const struct spectrometer_status *status)
{
	const struct spectrometer_run_info *run = &status->run;
	json_t *object = run_value(run, run_played_ns(status));

	put(object, "started", json_boolean(run->started_ns));
	put(object, "cooling_ns", number_or_null(run_cooling_ns(status)));
	put(object, "request",
	    only_if(run->request,
		    json_string(spectrometer_request_word(run->request))));
	put(object, "conditional",
	    only_if(run->conditional, conditional_value(run)));
	return only_if(run->id, object);
}

static json_t *last_run_value(const struct spectrometer_run_info *run)
{
	json_t *object = run_value(run, run->played_ns);
	struct message sentence;

	explain_result(&sentence, run);
	put(object, "result",
	    json_string(spectrometer_result_word(run->result)));
	put(object, "ended_by", user_value(run->ended_by));
	put(object, "cause",
	    only_if(run->cause,
		    json_string(spectrometer_cause_word(run->cause))));
	put(object, "elapsed_ns", json_integer(run->elapsed_ns));
	put(object, "message", text_value(sentence.text));
	return only_if(run->id, object);
}

static json_t *ports_value(const struct overview *overview)
{
	json_t *array = json_array();

	for (size_t i = 0; i < overview->conf.guards.count; i++) {
		const struct guarded_port *port = &overview->ports[i];
		json_t *lock = json_object();

		put(lock, "user", user_value(port->holder.uid));
		put(lock, "pid", number_or_null(port->holder.pid));
		put(lock, "command", text_value(port->holder.program));
		json_array_append_new(array,
				      json_pack("{soso}", "path",
						text_value(port->path), "lock",
						only_if(port->locked, lock)));
	}
	return array;
}

static void put_ownership(json_t *object, const struct overview *overview)
{
	const struct spectrometer_status *status = &overview->snapshot.status;
	const struct spectrometer_owner *owner = &status->owner;
	bool owned = owner->flags & SPECTROMETER_OWNED;
	bool charged = owned && owner->project != SPECTROMETER_NO_PROJECT;

	put(object, "owned", json_boolean(owned));
	put(object, "user", only_if(owned, user_value(owner->uid)));
	put(object, "uid", only_if(owned, json_integer(owner->uid)));
	put(object, "since", only_if(owned, time_value(owner->since_real_ns)));
	put(object, "note", only_if(owned, text_value(status->note)));
	put(object, "project",
	    charged ? text_value(PROJECT_NAME(owner->project)) : json_null());
	put(object, "session", only_if(owned, handle_value(owner->session)));
	put(object, "tag",
	    only_if(owned,
		    bytes_value(overview->tag.bytes, overview->tag.size)));
	put(object, "time_left_ns",
	    only_if(owned && owner->expires_ns,
		    json_integer(ns_until(owner->expires_ns) & INT64_MAX)));
	put(object, "idle_ns", number_or_null(idle_ns(status)));
	put(object, "holders",
	    processes_value(&overview->snapshot.holders, false));
}

static json_t *inhibit_value(const struct spectrometer_inhibit *inhibit)
{
	uint32_t flags = inhibit->flags;
	json_t *object = json_object();
	struct message sentence = { "" };

	add_inhibit_cause(&sentence, inhibit);
	put(object, "reason", text_value(inhibit->reason));
	put(object, "user", user_value(inhibit->uid));
	put(object, "since", time_value(inhibit->since_real_ns));
	put(object, "interlock", text_value(interlock_word(flags)));
	put(object, "message", text_value(sentence.text));
	return only_if(flags, object);
}

static void put_programmer(json_t *object,
			   const struct spectrometer_status *status)
{
	put(object, "programmer",
	    json_string(spectrometer_programmer_word(status->programmer)));
	put(object, "backend", text_value(status->backend_name));
	put(object, "backend_error",
	    only_if(status->backend_error,
		    text_value(strerror(status->backend_error))));
	put(object, "outputs",
	    only_if(status->backend != SPECTROMETER_BACKEND_EXTERNAL,
		    json_sprintf("0x%llx", status->outputs)));
	put(object, "inhibited", inhibit_value(&status->inhibit));
	put(object, "run", present_run_value(status));
	put(object, "last_run", last_run_value(&status->last_run));
}

void overview_put(json_t *object, const struct overview *overview)
{
	const struct snapshot *snapshot = &overview->snapshot;

	put_ownership(object, overview);
	put_programmer(object, &snapshot->status);
	put(object, "queue", processes_value(&snapshot->queue, true));
	put(object, "run_queue", processes_value(&snapshot->run_queue, true));
	put(object, "guarded", ports_value(overview));
}
