// SPDX-License-Identifier: GPL-2.0 OR MIT
/* "owners", for people. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/escape.h"
#include "base/units.h"
#include "cli/ownership/owners.h"
#include "frontend/explain.h"

/* An empty label continues the row above. */
__attribute__((format(printf, 2, 3))) static void row(const char *label,
						      const char *format, ...)
{
	char raw[2048], safe[2 * sizeof(raw)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(raw, sizeof(raw), format, arguments);
	va_end(arguments);
	printf("  %-11s %s\n", label, escape_text(safe, sizeof(safe), raw));
}

static void add_process(struct message *text,
			const struct spectrometer_process *process)
{
	if (process->pid)
		message_add(text, "%s, process %d", process->command,
			    process->pid);
	else
		message_add(text, "%s, in another PID namespace",
			    process->command);
	message_add(text, ", since %s", TIME_OF_DAY(process->since_real_ns));
}

static void print_ownership(const struct overview *overview)
{
	const struct spectrometer_status *status = &overview->snapshot.status;
	const struct process_list *holders = &overview->snapshot.holders;
	const struct spectrometer_owner *owner = &status->owner;
	char tag[ESCAPED_SIZE(SPECTROMETER_MAX_TAG)];

	printf("%s has owned the instrument since %s (%s).\n",
	       ESCAPED(USER_NAME(owner->uid)),
	       TIME_OF_DAY(owner->since_real_ns),
	       SPAN_TEXT(ns_since(owner->since_ns)));
	if (status->note[0])
		row("Note", "%s", status->note);
	if (owner->project != SPECTROMETER_NO_PROJECT)
		row("Project", "%s", PROJECT_NAME(owner->project));
	if (overview->tag.size)
		row("Tag", "%s",
		    escape_bytes(tag, sizeof(tag), overview->tag.bytes,
				 overview->tag.size));
	if (owner->flags & SPECTROMETER_EXPIRED)
		row("Time left", "none: it ends with the present run");
	else if (owner->expires_ns)
		row("Time left", "%s", SPAN_TEXT(ns_until(owner->expires_ns)));
	if (idle_ns(status))
		row("Idle", "%s", SPAN_TEXT(idle_ns(status)));
	if (!holders->count)
		row("Holders", "none: it ends once the outputs are idle");
	for (int i = 0; i < holders->count; i++) {
		struct message text = { "" };

		add_process(&text, &holders->items[i]);
		row(i ? "" : "Holders", "%s", text.text);
	}
}

static void print_run(const struct spectrometer_status *status)
{
	const struct spectrometer_run_info *run = &status->run;
	struct message progress;

	describe_progress(&progress, status);
	row("Run", "%s: %s", run->name, progress.text);
	if (run->request)
		row("Pending", "%s after the present state",
		    spectrometer_request_word(run->request));
	if (run->conditional)
		row("Pending", "%s on condition %s",
		    spectrometer_request_word(run->conditional),
		    CONDITION_NAMES(run->conditions));
}

static void print_programmer(const struct spectrometer_status *status)
{
	const struct spectrometer_run_info *last = &status->last_run;
	struct message result;

	if (status->programmer == SPECTROMETER_FAULTED)
		row("Programmer",
		    "faulted: the outputs are not confirmed idle");
	else
		row("Programmer", "%s",
		    spectrometer_programmer_word(status->programmer));
	if (status->run.id)
		print_run(status);
	if (status->backend_error)
		row("Back end", "%s, unavailable: %s", status->backend_name,
		    strerror(status->backend_error));
	else
		row("Back end", "%s", status->backend_name);
	if (status->backend != SPECTROMETER_BACKEND_EXTERNAL)
		row("Outputs", "0x%06llx", status->outputs);
	if (last->id) {
		explain_result(&result, last);
		row("Last run", "%s's %s: %s", USER_NAME(last->uid), last->name,
		    result.text);
	}
}

static void print_queue(const char *label, const struct process_list *queue)
{
	for (int i = 0; i < queue->count; i++) {
		const struct spectrometer_process *waiter = &queue->items[i];
		struct message text;

		message_set(&text, 0, "%d. %s (", i + 1,
			    USER_NAME(waiter->uid));
		add_process(&text, waiter);
		row(i ? "" : label, "%s)%s%s", text.text,
		    waiter->note[0] ? ": " : "", waiter->note);
	}
}

static void print_port(const char *label, const struct guarded_port *port)
{
	const struct spectrometer_portlock_holder *holder = &port->holder;
	struct message text;

	message_set(&text, 0, "%s", port->path);
	if (port->locked) {
		message_add(&text, ", locked by %s", USER_NAME(holder->uid));
		if (holder->pid)
			message_add(&text, " (%s%sprocess %d)", holder->program,
				    holder->program[0] ? ", " : "",
				    holder->pid);
	}
	row(label, "%s", text.text);
}

void print_overview(const struct overview *overview)
{
	const struct snapshot *snapshot = &overview->snapshot;

	if (snapshot->status.inhibit.flags) {
		struct message text = { "The instrument is " };

		add_inhibit(&text, &snapshot->status.inhibit);
		printf("%s.\n", text.text);
	}
	if (snapshot->status.owner.flags & SPECTROMETER_OWNED)
		print_ownership(overview);
	else
		puts("The instrument is free: nobody owns it.");
	print_programmer(&snapshot->status);
	print_queue("Next runs", &snapshot->run_queue);
	print_queue("Queue", &snapshot->queue);
	for (size_t i = 0; i < overview->conf.guards.count; i++)
		print_port(i ? "" : "Guarded", &overview->ports[i]);
	if (!(snapshot->status.flags & SPECTROMETER_STATUS_POLICY_LOADED))
		puts("Nobody is authorized yet: `spectrometer reload` loads the list of users.");
}

void print_event(const struct spectrometer_event *event,
		 const struct event_description *description)
{
	const char *when = TIME_OF_DAY(event->time_real_ns);

	if (description->missed)
		printf("%s  (%llu events were missed)\n", when,
		       (unsigned long long)description->missed);
	printf("%s  %s\n", when, description->sentence.text);
}
