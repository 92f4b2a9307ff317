// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <stdbool.h>
#include <string.h>

#include "base/array.h"
#include "base/clock.h"
#include "base/units.h"
#include "formats/projects.h"
#include "frontend/claim.h"

#define GUARD_WAIT_NS (5 * NS_PER_SECOND)

int claim_option(struct claim_options *options, int option, const char *value,
		 struct message *message)
{
	const char *cause;

	switch (option) {
	case OPTION_WAIT:
		options->wait_ns = SPECTROMETER_FOREVER;
		cause = value ? parse_duration(value, 0, &options->wait_ns) :
				NULL;
		if (cause)
			return message_set(message, STATUS_USAGE,
					   "--wait: '%s' %s", value, cause);
		return 0;
	case OPTION_NOTE:
		if (strlen(value) >= SPECTROMETER_NOTE_SIZE)
			return message_set(
				message, STATUS_USAGE,
				"--note: %zu bytes are too many; the limit is %d",
				strlen(value), SPECTROMETER_NOTE_SIZE - 1);
		options->note = value;
		return 0;
	case OPTION_PROJECT:
		options->project = value;
		return 0;
	default:
		return message_set(message, STATUS_USAGE, "unknown option");
	}
}

int claim_authorize(struct spectrometer *dev, struct message *message)
{
	const struct spectrometer_claim nothing = { 0 };
	struct spectrometer_caller caller;

	if (spectrometer_get_caller(dev, &caller))
		return explain_refusal(message, dev, errno);
	if (caller.flags & SPECTROMETER_CALLER_LISTED)
		return 0;
	/* Let the module refuse, so that the attempt is on record. */
	if (spectrometer_acquire(dev, &nothing))
		return explain_refusal(message, dev, EACCES);
	/* A reload has listed the caller since the first call. */
	spectrometer_release(dev, 0);
	return 0;
}

static int find_project(const char *name, __u32 *id, struct message *message)
{
	const struct project *project;
	struct projects projects;
	int status = 0;

	if (projects_load(&projects, NULL)) {
		status = message_set(
			message, STATUS_FAILED,
			"cannot read the projects; `spectrometer check` tells why");
	} else if ((project = projects_find(&projects, name))) {
		*id = project->id;
	} else {
		status = message_set(
			message, STATUS_NOT_AUTHORIZED,
			"not authorized for '%s': there is no such project%s",
			name, DID_YOU_MEAN(projects_suggest(&projects, name)));
		message_add_line(message,
				 "`spectrometer projects` lists yours.");
	}
	projects_free(&projects);
	return status;
}

int claim_prepare(struct spectrometer *dev, const struct claim_options *options,
		  struct spectrometer_claim *claim, struct message *message)
{
	int status = claim_authorize(dev, message);

	if (status)
		return status;
	*claim = (struct spectrometer_claim){ .wait_ns = options->wait_ns };
	if (options->note)
		strncpy(claim->note, options->note, sizeof(claim->note) - 1);
	if (!options->project)
		return 0;
	claim->flags |= SPECTROMETER_CLAIM_PROJECT;
	return find_project(options->project, &claim->project, message);
}

bool claim_guard_is_behind(struct spectrometer *dev)
{
	struct spectrometer_status status;

	spectrometer_get_status(dev, &status);
	return (status.flags & SPECTROMETER_STATUS_GUARD_ATTACHED) &&
	       (status.owner.flags & SPECTROMETER_OWNED) &&
	       status.guarded < status.owner.serial;
}

/* On a descriptor of its own, so that the caller misses none of its events. */
static bool guard_catches_up(void)
{
	uint64_t deadline = monotonic_ns() + GUARD_WAIT_NS, left;
	struct spectrometer *watch = spectrometer_open();
	struct spectrometer_event events[16];
	bool behind = true;

	while (watch && (behind = claim_guard_is_behind(watch)) &&
	       (left = ns_until(deadline)))
		spectrometer_read_events(watch, events, ARRAY_SIZE(events),
					 (int)(left / NS_PER_MS) + 1);
	spectrometer_close(watch);
	return !behind;
}

static void await_guard(struct spectrometer *dev, const char *speaker)
{
	struct message warning;

	if (!claim_guard_is_behind(dev) || guard_catches_up())
		return;
	message_set(
		&warning, 0,
		"warning: spectrometerd has not answered in %s, so the guarded devices may not be yours yet",
		SPAN_TEXT(GUARD_WAIT_NS));
	message_print(speaker, &warning);
}

static void announce_wait(struct spectrometer *dev, bool for_run,
			  const char *speaker)
{
	struct spectrometer_caller caller;
	struct spectrometer_status status;
	struct message notice;

	spectrometer_get_status(dev, &status);
	if (for_run && status.inhibit.flags) {
		message_set(&notice, 0, "waiting, as the instrument is ");
		add_inhibit(&notice, &status.inhibit);
		message_print(speaker, &notice);
	}
	if (!(status.owner.flags & SPECTROMETER_OWNED) ||
	    spectrometer_get_caller(dev, &caller))
		return;
	if (status.owner.uid != caller.uid) {
		message_set(
			&notice, 0, "waiting for %s, who has owned it since %s",
			USER_NAME(status.owner.uid),
			TIME_OF_DAY(real_time_of(status.owner.since_ns,
						 status.owner.since_real_ns)));
		if (status.note[0])
			message_add(&notice, " (%s)", status.note);
		if (status.waiters)
			message_add(&notice, "; %u more in the queue",
				    status.waiters);
	} else if (for_run && status.run.id) {
		message_set(&notice, 0, "waiting for %s to end",
			    status.run.name);
	} else {
		return;
	}
	message_print(speaker, &notice);
}

/* The call is RUN_BEGIN, or else ACQUIRE of the claim inside @request. */
static int queue(struct spectrometer *dev, struct spectrometer_begin *request,
		 bool for_run, const char *speaker, bool (*gives_up)(void),
		 struct message *message)
{
	uint64_t wait_ns = request->claim.wait_ns, start = monotonic_ns();
	int status, error;

	if (wait_ns && speaker)
		announce_wait(dev, for_run, speaker);
	while (for_run ? spectrometer_run_begin(dev, request) :
			 spectrometer_acquire(dev, &request->claim)) {
		uint64_t gone;

		error = errno;
		if (error != EINTR)
			goto refused;
		if (gives_up && gives_up())
			return message_set(message, STATUS_HALTED,
					   "the wait was interrupted");
		gone = ns_since(start);
		if (wait_ns && wait_ns != SPECTROMETER_FOREVER)
			request->claim.wait_ns =
				wait_ns > gone ? wait_ns - gone : 1;
	}
	await_guard(dev, speaker);
	return 0;

refused:
	status = explain_refusal(message, dev, error);
	if (error == EINPROGRESS)
		message_add_line(
			message,
			"Add --wait to play this one next, or end that one with `stop`.");
	return status;
}

int claim_acquire_unless(struct spectrometer *dev,
			 const struct spectrometer_claim *claim,
			 const char *speaker, bool (*gives_up)(void),
			 struct message *message)
{
	struct spectrometer_begin request = { .claim = *claim };

	return queue(dev, &request, false, speaker, gives_up, message);
}

int claim_acquire(struct spectrometer *dev,
		  const struct spectrometer_claim *claim, const char *speaker,
		  struct message *message)
{
	return claim_acquire_unless(dev, claim, speaker, NULL, message);
}

int claim_begin_run(struct spectrometer *dev,
		    const struct spectrometer_begin *begin, const char *speaker,
		    bool (*gives_up)(void), struct message *message)
{
	struct spectrometer_begin request = *begin;

	return queue(dev, &request, true, speaker, gives_up, message);
}
