// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Refusals: what stands in the way, and what the caller can do about it. */
#include <errno.h>
#include <string.h>

#include "base/array.h"
#include "base/clock.h"
#include "base/units.h"
#include "formats/conf.h"
#include "frontend/explain.h"

struct refusal {
	int error;
	enum exit_status status;
	const char *text;
};

/* Those that read the same whatever the instrument is doing */
static const struct refusal plain_refusals[] = {
	{ EPERM, STATUS_NOT_AUTHORIZED,
	  "not authorized: only a super user may do that" },
	{ ESRCH, STATUS_FAILED, "no run is in progress" },
	{ ECHILD, STATUS_FAILED,
	  "the parent process has gone or is a service manager, so it cannot hold the instrument; run this from a shell or a script" },
	{ EXDEV, STATUS_FAILED,
	  "the parent process is another user's, so it cannot hold the instrument for you; under sudo, start a shell first (`sudo -u USER -i`) and run this there" },
	{ ECANCELED, STATUS_BUSY,
	  "your ownership ended while this run was waiting for its turn" },
	{ EDQUOT, STATUS_BUSY,
	  "your project allows no more processes to hold the instrument (spectrometer.max-holders); `owners` lists them" },
	{ EUSERS, STATUS_FAILED,
	  "the limit of processes that hold the instrument is reached; `owners` lists them" },
	{ ENOBUFS, STATUS_BUSY, "the queue is full; `owners` shows it" },
	{ ELOOP, STATUS_USAGE, "loops or calls are nested too deeply" },
	{ ENOSPC, STATUS_USAGE, "the subprograms have too many states" },
	{ ERANGE, STATUS_USAGE,
	  "the program needs a line or a shorter state than the back end has" },
};

int explain_open(struct message *message, int error)
{
	const char *cause = strerror(error);

	if (error == ENOENT || error == ENODEV || error == ENXIO)
		cause = "the module is not loaded";
	else if (error == EPROTO)
		cause = "the loaded module does not match this library";
	return message_set(
		message, STATUS_FAILED,
		"cannot open %s: %s; `spectrometer doctor` tells what to do",
		SPECTROMETER_DEVICE, cause);
}

/* Continues a line with the owner, and adds what they have made known. */
static void add_owner(struct message *message,
		      const struct spectrometer_status *status)
{
	const struct spectrometer_owner *owner = &status->owner;
	struct message progress;

	message_add(message, "%s has owned the instrument since %s (%s)",
		    USER_NAME(owner->uid),
		    TIME_OF_DAY(real_time_of(owner->since_ns,
					     owner->since_real_ns)),
		    SPAN_TEXT(ns_since(owner->since_ns)));
	if (status->note[0])
		message_add_line(message, "  Note: %s", status->note);
	if (owner->flags & SPECTROMETER_EXPIRED)
		message_add_line(
			message,
			"  No time left: it ends with the present run");
	else if (owner->expires_ns)
		message_add_line(message, "  Time left: %s",
				 SPAN_TEXT(ns_until(owner->expires_ns)));
	if (status->run.id) {
		describe_progress(&progress, status);
		message_add_line(message, "  Run: %s, %s", status->run.name,
				 progress.text);
	}
	if (status->waiters)
		message_add_line(message, "  Waiting: %u", status->waiters);
	if (status->inhibit.flags) {
		message_add_line(message, "  It is ");
		add_inhibit(message, &status->inhibit);
	}
}

static int explain_unlisted(struct message *message,
			    const struct spectrometer_status *status,
			    const struct spectrometer_caller *caller)
{
	if (status->flags & SPECTROMETER_STATUS_POLICY_LOADED) {
		message_set(message, 0,
			    "%s is not authorized: not listed in %s/users",
			    USER_NAME(caller->uid), CONF_DIRECTORY);
		message_add_line(
			message, "%s Anyone may look with `owners`.",
			caller->flags & SPECTROMETER_CALLER_ADMIN ?
				"Root is not special: act as a super user, with `runuser -u USER`." :
				"Ask the administrator to add you.");
	} else {
		message_set(
			message, 0,
			"nobody is authorized yet: %s/users has not been loaded",
			CONF_DIRECTORY);
		message_add_line(
			message,
			"The administrator loads it with `spectrometer reload`. Anyone may look with `owners`.");
	}
	if (status->owner.flags & SPECTROMETER_OWNED) {
		message_add_line(message, "Meanwhile, ");
		add_owner(message, status);
	}
	return STATUS_NOT_AUTHORIZED;
}

static int explain_busy(struct message *message,
			const struct spectrometer_status *status,
			const struct spectrometer_caller *caller)
{
	if (!(status->owner.flags & SPECTROMETER_OWNED))
		return message_set(
			message, STATUS_BUSY,
			"%s owned the instrument until just now; try again",
			USER_NAME(status->owner.uid));
	add_owner(message, status);
	message_add_line(
		message,
		"Ask %s, or queue for it: gain_ownership and runs take --wait.",
		USER_NAME(status->owner.uid));
	if (caller->flags & SPECTROMETER_CALLER_SUPER)
		message_add_line(
			message,
			"As a super user you may also `stop`, `abort` or `spectrometer revoke`.");
	return STATUS_BUSY;
}

static int explain_in_progress(struct message *message,
			       const struct spectrometer_status *status)
{
	message_set(message, 0, "a run is in progress; ");
	add_owner(message, status);
	return STATUS_BUSY;
}

static int explain_timeout(struct message *message,
			   const struct spectrometer_status *status)
{
	message_set(message, 0, "the wait timed out; ");
	if (status->owner.flags & SPECTROMETER_OWNED)
		add_owner(message, status);
	else if (status->inhibit.flags)
		add_inhibit(message, &status->inhibit);
	else
		message_add(message, "the instrument has just become free");
	message_add_line(message, "Try again, or give --wait more time.");
	return STATUS_BUSY;
}

static int explain_inhibited(struct message *message,
			     const struct spectrometer_inhibit *inhibit)
{
	if (!inhibit->flags)
		return message_set(
			message, STATUS_BUSY,
			"the instrument was out of service until just now; try again");
	message_add(message, "the instrument is ");
	add_inhibit(message, inhibit);
	message_add_line(message, "%s", inhibit_cure(inhibit));
	return STATUS_BUSY;
}

static int explain_mismatch(struct message *message,
			    const struct spectrometer_status *status)
{
	message_set(
		message, 0,
		"you already own the instrument with another project, handle or tag");
	if (status->owner.project != SPECTROMETER_NO_PROJECT)
		message_add(message, " (project %s)",
			    PROJECT_NAME(status->owner.project));
	message_add_line(
		message,
		"Leave the option out, or end that ownership first; `owners` lists its holders.");
	return STATUS_BUSY;
}

static int explain_backend(struct message *message,
			   const struct spectrometer_status *status, int error)
{
	const struct spectrometer_run_info *run =
		status->run.id ? &status->run : &status->last_run;

	if (error == EOPNOTSUPP && status->run.message[0])
		return message_set(message, STATUS_FAILED, "%s",
				   status->run.message);
	if (error == EOPNOTSUPP)
		return message_set(message, STATUS_FAILED,
				   "the back end (%s) cannot do that",
				   status->backend_name);
	if (error == EIO) {
		message_set(
			message, 0,
			"the outputs are not confirmed idle: the programmer (%s) is faulted",
			status->backend_name);
		if (run->message[0])
			message_add(message, ": %s", run->message);
		message_add_line(
			message,
			"Check the transmitter. No run starts until spectrometerd has made the board safe.");
		return STATUS_FAILED;
	}
	message_set(message, 0, "the back end (%s) is unavailable",
		    status->backend_name);
	if (status->backend == SPECTROMETER_BACKEND_EXTERNAL)
		message_add(message,
			    ": spectrometerd is not driving the board");
	else if (status->backend_error)
		message_add(message, ": %s", strerror(status->backend_error));
	message_add(message, "; `spectrometer doctor` tells what to do");
	return STATUS_FAILED;
}

static int explain_plainly(struct message *message, int error)
{
	for (size_t i = 0; i < ARRAY_SIZE(plain_refusals); i++)
		if (plain_refusals[i].error == error)
			return message_set(message, plain_refusals[i].status,
					   "%s", plain_refusals[i].text);
	return message_set(message, STATUS_FAILED, "%s: %s",
			   SPECTROMETER_DEVICE, strerror(error));
}

int explain_refusal(struct message *message, struct spectrometer *dev,
		    int error)
{
	struct spectrometer_caller caller = { .uid = SPECTROMETER_NO_UID };
	struct spectrometer_status status;

	spectrometer_get_status(dev, &status);
	spectrometer_get_caller(dev, &caller);
	message->text[0] = '\0';
	switch (error) {
	case EACCES:
		return explain_unlisted(message, &status, &caller);
	case EBUSY:
		return explain_busy(message, &status, &caller);
	case EINPROGRESS:
		return explain_in_progress(message, &status);
	case ETIMEDOUT:
		return explain_timeout(message, &status);
	case ESHUTDOWN:
		return explain_inhibited(message, &status.inhibit);
	case EEXIST:
		return explain_mismatch(message, &status);
	case ENOKEY:
		return message_set(
			message, STATUS_NOT_AUTHORIZED,
			"%s is not authorized: not in that project, or without a default one; `spectrometer projects` lists those that --project takes",
			USER_NAME(caller.uid));
	case ETIME:
		message_set(message, 0, "the time limit is reached; ");
		add_owner(message, &status);
		message_add_line(message,
				 "Once it has ended you may take it again.");
		return STATUS_BUSY;
	case EIO:
	case ENODEV:
	case EOPNOTSUPP:
		return explain_backend(message, &status, error);
	default:
		return explain_plainly(message, error);
	}
}
