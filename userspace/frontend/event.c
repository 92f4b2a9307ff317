// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <syslog.h>

#include "base/array.h"
#include "base/escape.h"
#include "base/plural.h"
#include "base/units.h"
#include "frontend/event.h"
#include "frontend/explain.h"

/* An event while it is being described */
struct telling {
	const struct spectrometer_event *event;
	const struct event_reader *reader;
	struct event_description *out;
	struct message *sentence;
	char user[WORD_SIZE];
	char actor[WORD_SIZE];
	/* The event's text, or all its pieces; escaped */
	char text[ESCAPED_SIZE(SPECTROMETER_MAX_TAG)];
};

static struct event_field *put_text(struct telling *t, const char *name,
				    const char *text)
{
	struct event_field *field = &t->out->fields[t->out->nr_fields++];

	field->name = name;
	field->is_number = false;
	field->number = 0;
	escape_text(field->text, sizeof(field->text), text);
	return field;
}

static void put_number(struct telling *t, const char *name, uint64_t number)
{
	struct event_field *field = put_text(t, name, "");

	field->is_number = true;
	field->number = number;
	snprintf(field->text, sizeof(field->text), "%" PRIu64, number);
}

static void put_error(struct telling *t, int error)
{
	put_text(t, "error", strerrorname_np(error) ?: "unknown");
	put_text(t, "reason", spectrometer_error_text(error));
}

static void add_process(struct telling *t)
{
	if (!t->text[0])
		return;
	put_text(t, "command", t->text);
	if (t->event->pid)
		message_add(t->sentence, " (%s, process %d)", t->text,
			    t->event->pid);
	else
		message_add(t->sentence, " (%s)", t->text);
}

static void add_actor(struct telling *t)
{
	if (t->actor[0])
		message_add(t->sentence, " by %s", t->actor);
}

static void tell_owned(struct telling *t)
{
	message_add(t->sentence, "%s took the instrument", t->user);
	add_process(t);
}

static void tell_released(struct telling *t)
{
	unsigned int ending = t->event->code;

	put_text(t, "ending", spectrometer_ending_word(ending));
	put_number(t, "owned_ns", t->event->value);
	message_add(t->sentence, "%s's ownership ended after %s", t->user,
		    SPAN_TEXT(t->event->value));
	if (ending == SPECTROMETER_ENDING_RELEASED)
		return;
	message_add(t->sentence, ": %s", spectrometer_ending_word(ending));
	add_actor(t);
}

static void tell_holder(struct telling *t)
{
	bool added = t->event->type == SPECTROMETER_EVENT_HOLDER_ADDED;

	put_number(t, "nr_holders", t->event->value);
	message_add(t->sentence, "%s %s", t->user,
		    added      ? "gained a holder" :
		    t->text[0] ? "lost a holder" :
				 "lost every holder");
	add_process(t);
	message_add(t->sentence, "; %llu now", t->event->value);
}

static void tell_queue(struct telling *t)
{
	bool joined = t->event->type == SPECTROMETER_EVENT_QUEUED;
	const char *wanted = t->event->detail == SPECTROMETER_LIST_RUN_QUEUE ?
				     "programmer" :
				     "instrument";

	put_text(t, "waits_for", wanted);
	message_add(t->sentence, "%s %s the queue for the %s", t->user,
		    joined	   ? "joined" :
		    t->event->code ? "left" :
				     "reached the front of",
		    wanted);
	add_process(t);
	if (!joined && t->event->code) {
		put_error(t, t->event->code);
		message_add(t->sentence, ": %s",
			    spectrometer_error_text(t->event->code));
	}
}

static void tell_text(struct telling *t)
{
	put_text(t, t->out->type, t->text);
	message_add(t->sentence, "the %s is now \"%s\"", t->out->type, t->text);
}

static void tell_session(struct telling *t)
{
	put_number(t, "old_session", t->event->value);
	message_add(t->sentence, "session %llu was renumbered %llu",
		    t->event->value, t->event->session);
	add_actor(t);
}

static void tell_run_began(struct telling *t)
{
	put_text(t, "name", t->text);
	message_add(t->sentence, "%s began run %llu: %s", t->user,
		    t->event->run, t->text);
}

static void tell_programmer(struct telling *t)
{
	put_text(t, "programmer", spectrometer_programmer_word(t->event->code));
	message_add(t->sentence, "the programmer is %s",
		    spectrometer_programmer_text(t->event->code));
	if (t->event->code == SPECTROMETER_FAULTED)
		t->out->priority = LOG_ERR;
}

static void tell_request(struct telling *t)
{
	const struct spectrometer_event *event = t->event;

	put_text(t, "request", spectrometer_request_word(event->code));
	if (event->code == SPECTROMETER_REQUEST_NONE)
		message_add(t->sentence, "a request was withdrawn");
	else
		message_add(t->sentence, "a %s was requested",
			    spectrometer_request_word(event->code));
	add_actor(t);
	if (event->detail) {
		put_text(t, "conditions", CONDITION_NAMES(event->detail));
		message_add(t->sentence, ", on condition %s",
			    CONDITION_NAMES(event->detail));
	}
}

static void tell_run_ended(struct telling *t)
{
	const struct spectrometer_event *event = t->event;

	put_text(t, "name", t->text);
	put_text(t, "result", spectrometer_result_word(event->code));
	put_text(t, "cause", spectrometer_cause_word(event->detail));
	put_number(t, "played_ns", event->value);
	put_number(t, "scans", event->count);
	message_add(t->sentence, "%s's run %s %s", t->user, t->text,
		    spectrometer_result_text(event->code));
	if (event->code != SPECTROMETER_RESULT_COMPLETED)
		add_actor(t);
	if (event->detail != SPECTROMETER_CAUSE_NONE)
		message_add(t->sentence, " (%s)",
			    spectrometer_cause_word(event->detail));
	/* An event has no elapsed time, which is what "after 2 s" means. */
	message_add(t->sentence, ", having played %s", SPAN_TEXT(event->value));
	if (event->count)
		message_add(t->sentence, " and %llu scan%s", event->count,
			    plural(event->count));
	if (event->code == SPECTROMETER_RESULT_ERROR)
		t->out->priority = LOG_WARNING;
}

static void tell_refused(struct telling *t)
{
	put_text(t, "call", spectrometer_call_word(t->event->detail));
	put_error(t, t->event->code);
	message_add(t->sentence, "%s was refused %s", t->user,
		    spectrometer_call_word(t->event->detail));
	add_process(t);
	message_add(t->sentence, ": %s",
		    spectrometer_error_text(t->event->code));
}

static void tell_override(struct telling *t)
{
	put_text(t, "call", spectrometer_call_word(t->event->detail));
	message_add(t->sentence, "%s overrode %s as a super user: %s", t->actor,
		    t->user, spectrometer_call_word(t->event->detail));
}

static void tell_policy(struct telling *t)
{
	put_number(t, "nr_users", t->event->count);
	message_add(t->sentence, "a list of %llu user%s was loaded",
		    t->event->count, plural(t->event->count));
	add_actor(t);
}

static void tell_backend(struct telling *t)
{
	put_text(t, "backend", t->text);
	message_add(t->sentence, "the back end is %s", t->text);
	if (!t->event->code)
		return;
	put_error(t, t->event->code);
	message_add(t->sentence, ", which is unavailable: %s",
		    strerror(t->event->code));
	t->out->priority = LOG_WARNING;
}

static void tell_threshold(struct telling *t)
{
	const struct spectrometer_event *event = t->event;

	put_text(t, "resource", spectrometer_resource_word(event->detail));
	put_text(t, "action", spectrometer_action_word(event->code));
	put_number(t, "threshold", event->value);
	message_add(t->sentence, "%s reached %s=%llu; action: %s", t->user,
		    spectrometer_resource_word(event->detail), event->value,
		    spectrometer_action_word(event->code));
}

static void tell_guard(struct telling *t)
{
	put_number(t, "attached", t->event->code);
	put_number(t, "guarded", t->event->value);
	message_add(t->sentence, "the guarded devices are %s",
		    t->event->code ? "ready" : "no longer looked after");
}

static void tell_signal(struct telling *t)
{
	put_number(t, "signal", t->event->code);
	message_add(t->sentence, "signal %u (%s) went to a holder of %s",
		    t->event->code, strsignal(t->event->code), t->user);
	add_process(t);
}

static void tell_inhibit(struct telling *t)
{
	struct spectrometer_inhibit inhibit = { .flags = t->event->code,
						.uid = t->event->uid,
						.error = t->event->detail };

	put_number(t, "inhibited", !!inhibit.flags);
	if (!inhibit.flags) {
		message_add(t->sentence, "the instrument was put in service");
		add_actor(t);
		return;
	}
	if (inhibit.flags & SPECTROMETER_INHIBIT_COMMAND) {
		memcpy(inhibit.reason, t->reader->pieces,
		       MIN(t->reader->gathered, sizeof(inhibit.reason) - 1));
		put_text(t, "reason", inhibit.reason);
	}
	if (*interlock_word(inhibit.flags))
		put_text(t, "interlock", interlock_word(inhibit.flags));
	message_add(t->sentence, "the instrument is out of service: ");
	add_inhibit_cause(t->sentence, &inhibit);
	t->out->priority = LOG_WARNING;
}

static void tell_protection(struct telling *t)
{
	put_number(t, "nr_rules", t->event->count);
	message_add(t->sentence,
		    "the protection was set, with %llu line rule%s",
		    t->event->count, plural(t->event->count));
	add_actor(t);
}

static void tell_cooling(struct telling *t)
{
	put_number(t, "cooling_ns", t->event->value);
	message_add(t->sentence, "the run waits %s to cool",
		    SPAN_TEXT(t->event->value));
}

static void tell_unknown(struct telling *t)
{
	message_add(t->sentence, "an event of type %u, unknown to this version",
		    t->event->type);
}

static const struct kind {
	const char *type;
	int priority;
	void (*tell)(struct telling *t);
} kinds[] = {
#define KIND(id, ...) [SPECTROMETER_EVENT_##id] = { __VA_ARGS__ }
	[0] = { "unknown", LOG_INFO, tell_unknown },
	KIND(OWNED, "owned", LOG_NOTICE, tell_owned),
	KIND(RELEASED, "released", LOG_NOTICE, tell_released),
	KIND(HOLDER_ADDED, "holder-added", LOG_INFO, tell_holder),
	KIND(HOLDER_REMOVED, "holder-removed", LOG_INFO, tell_holder),
	KIND(QUEUED, "queued", LOG_INFO, tell_queue),
	KIND(DEQUEUED, "dequeued", LOG_INFO, tell_queue),
	KIND(NOTE, "note", LOG_INFO, tell_text),
	KIND(TAG, "tag", LOG_INFO, tell_text),
	KIND(SESSION, "session", LOG_NOTICE, tell_session),
	KIND(RUN_BEGAN, "run-began", LOG_NOTICE, tell_run_began),
	KIND(PROGRAMMER, "programmer", LOG_INFO, tell_programmer),
	KIND(REQUEST, "request", LOG_INFO, tell_request),
	KIND(RUN_ENDED, "run-ended", LOG_NOTICE, tell_run_ended),
	KIND(REFUSED, "refused", LOG_NOTICE, tell_refused),
	KIND(OVERRIDE, "override", LOG_WARNING, tell_override),
	KIND(POLICY, "policy", LOG_NOTICE, tell_policy),
	KIND(BACKEND, "backend", LOG_NOTICE, tell_backend),
	KIND(THRESHOLD, "threshold", LOG_WARNING, tell_threshold),
	KIND(GUARD, "guard", LOG_INFO, tell_guard),
	KIND(SIGNAL, "signal", LOG_WARNING, tell_signal),
	KIND(INHIBIT, "inhibit", LOG_NOTICE, tell_inhibit),
	KIND(PROTECTION, "protection", LOG_NOTICE, tell_protection),
	KIND(COOLING, "cooling", LOG_INFO, tell_cooling),
#undef KIND
};

/* Returns whether the text is whole. One that lacks a piece never is. */
static bool gather(struct event_reader *reader,
		   const struct spectrometer_event *event)
{
	size_t size;

	if (!event->detail)
		reader->gathered = 0;
	if (event->detail != reader->gathered ||
	    event->value > sizeof(reader->pieces) ||
	    event->detail > event->value)
		return false;
	size = event->value - event->detail;
	if (size > sizeof(event->text))
		size = sizeof(event->text);
	memcpy(reader->pieces + reader->gathered, event->text, size);
	reader->gathered += size;
	return reader->gathered == event->value;
}

static void put_context(struct telling *t)
{
	const struct spectrometer_event *event = t->event;

	put_number(t, "number", event->number);
	if (t->out->missed)
		put_number(t, "missed", t->out->missed);
	if (event->uid != SPECTROMETER_NO_UID) {
		put_text(t, "user", user_name(t->user, event->uid));
		put_number(t, "uid", event->uid);
	}
	if (event->pid > 0)
		put_number(t, "pid", event->pid);
	if (event->actor != SPECTROMETER_NO_UID) {
		put_text(t, "actor", user_name(t->actor, event->actor));
		put_number(t, "actor_uid", event->actor);
	}
	if (event->serial)
		put_number(t, "session", event->session);
	if (event->serial && event->project != SPECTROMETER_NO_PROJECT)
		put_text(t, "project", PROJECT_NAME(event->project));
	if (event->run)
		put_number(t, "run", event->run);
}

/* An inhibition is told with the last piece of its reason. NULL until then. */
static const struct spectrometer_event *
join_reason(struct event_reader *reader, const struct spectrometer_event *event)
{
	if (event->type == SPECTROMETER_EVENT_INHIBIT &&
	    event->code & SPECTROMETER_INHIBIT_COMMAND) {
		reader->inhibit = *event;
		return NULL;
	}
	if (event->missed)
		reader->inhibit.type = 0;
	if (event->type != SPECTROMETER_EVENT_REASON)
		return event;
	return gather(reader, event) && reader->inhibit.type ?
		       &reader->inhibit :
		       NULL;
}

bool event_describe(struct event_reader *reader,
		    const struct spectrometer_event *event,
		    struct event_description *description)
{
	const struct kind *kind = &kinds[0];
	struct telling t = { .event = join_reason(reader, event),
			     .reader = reader,
			     .out = description,
			     .sentence = &description->sentence };

	reader->missed += event->missed;
	event = t.event;
	if (!event)
		return false;
	if (event->type < ARRAY_SIZE(kinds) && kinds[event->type].tell)
		kind = &kinds[event->type];
	if (kind->tell != tell_text)
		escape_bytes(t.text, sizeof(t.text), event->text,
			     strnlen(event->text, sizeof(event->text)));
	else if (gather(reader, event))
		escape_bytes(t.text, sizeof(t.text), reader->pieces,
			     reader->gathered);
	else
		return false;

	description->type = kind->type;
	description->priority = kind->priority;
	description->sentence.text[0] = '\0';
	description->nr_fields = 0;
	description->missed = reader->missed;
	reader->missed = 0;
	put_context(&t);
	kind->tell(&t);
	return true;
}
