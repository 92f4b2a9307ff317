// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The one place where the module's numbers get their words. */
#include <spectrometer/words.h>

#include <errno.h>
#include <string.h>

#include "base/array.h"
#include "base/units.h"

struct words {
	/* Records, JSON and the journal hold it, so it never changes. */
	const char *word;
	/* For a sentence, where the word will not do */
	const char *text;
};

/* To a user, a run is running from its beginning to idle outputs. */
static const struct words programmer_states[] = {
	[SPECTROMETER_IDLE] = { "idle" },
	[SPECTROMETER_LOADING] = { "running", "loading" },
	[SPECTROMETER_RUNNING] = { "running" },
	[SPECTROMETER_PAUSED] = { "paused" },
	[SPECTROMETER_WAITING] = { "waiting", "waiting for a trigger" },
	[SPECTROMETER_ENDING] = { "running", "making the outputs idle" },
	[SPECTROMETER_FAULTED] = { "faulted" },
};

static const struct words results[] = {
	[SPECTROMETER_RESULT_NONE] = { "none" },
	[SPECTROMETER_RESULT_COMPLETED] = { "completed" },
	[SPECTROMETER_RESULT_HALTED] = { "halted" },
	[SPECTROMETER_RESULT_ABORTED] = { "aborted" },
	[SPECTROMETER_RESULT_ERROR] = { "error", "ended in error" },
};

static const struct words causes[] = {
	[SPECTROMETER_CAUSE_NONE] = { "none" },
	[SPECTROMETER_CAUSE_CONDITION] = { "condition",
					   "the conditional stop was met" },
	[SPECTROMETER_CAUSE_DIED] = { "died", "its process died" },
	[SPECTROMETER_CAUSE_REVOKED] = { "revoked",
					 "the ownership was revoked" },
	[SPECTROMETER_CAUSE_SHUTDOWN] = { "shutdown",
					  "the host is shutting down" },
	[SPECTROMETER_CAUSE_UNDERRUN] = { "underrun",
					  "underrun: the program did not supply its states in time" },
	[SPECTROMETER_CAUSE_ON_TIME] = { "on-time",
					 "a line would have been on for more than its limit" },
	[SPECTROMETER_CAUSE_LATE] = { "late",
				      "an edge was later than the run allows" },
	[SPECTROMETER_CAUSE_TOO_LONG] = { "too-long",
					  "the program is too long for a back end that takes it whole" },
	[SPECTROMETER_CAUSE_REFUSED] = { "refused", "the back end refused it" },
	[SPECTROMETER_CAUSE_BACKEND] = { "backend",
					 "the back end failed or went away" },
	[SPECTROMETER_CAUSE_UNCONFIRMED] = { "unconfirmed",
					     "the outputs are not confirmed idle" },
	[SPECTROMETER_CAUSE_RULE] = { "rule",
				      "it would break a rule about a line" },
	[SPECTROMETER_CAUSE_TOO_COMPLEX] = { "too-complex",
					     "it is too complex to be judged against the line rules" },
	[SPECTROMETER_CAUSE_OVERRUN] = { "overrun",
					 "the work after a scan outlasted the relaxation delay" },
	[SPECTROMETER_CAUSE_INHIBITED] = { "inhibited",
					   "the instrument was taken out of service" },
	[SPECTROMETER_CAUSE_INTERLOCK] = { "interlock",
					   "the interlock tripped" },
	[SPECTROMETER_CAUSE_BETWEEN_RUNS] = { "between-runs",
					      "the request came before this run began" },
};

static const struct words requests[] = {
	[SPECTROMETER_REQUEST_NONE] = { "none" },
	[SPECTROMETER_REQUEST_STOP] = { "stop" },
	[SPECTROMETER_REQUEST_PAUSE] = { "pause" },
};

static const struct words endings[] = {
	[SPECTROMETER_ENDING_RELEASED] = { "released" },
	[SPECTROMETER_ENDING_HANDOVER] = { "handover" },
	[SPECTROMETER_ENDING_REVOKED] = { "revoked" },
	[SPECTROMETER_ENDING_EXPIRED] = { "expired" },
	[SPECTROMETER_ENDING_IDLE] = { "idle" },
};

static const struct words resources[] = {
	[SPECTROMETER_RESOURCE_HOLD_TIME] = { "max-hold-time" },
	[SPECTROMETER_RESOURCE_HOLDERS] = { "max-holders" },
};

static const struct words actions[] = {
	[SPECTROMETER_ACTION_NONE] = { "none" },
	[SPECTROMETER_ACTION_SIGNAL] = { "signal" },
	[SPECTROMETER_ACTION_DENY] = { "deny" },
};

static const struct words calls[] = {
	[_IOC_NR(SPECTROMETER_IOC_ACQUIRE)] = { "acquire" },
	[_IOC_NR(SPECTROMETER_IOC_RELEASE)] = { "release" },
	[_IOC_NR(SPECTROMETER_IOC_HANDOVER)] = { "handover" },
	[_IOC_NR(SPECTROMETER_IOC_REVOKE)] = { "revoke" },
	[_IOC_NR(SPECTROMETER_IOC_SET_SESSION)] = { "change" },
	[_IOC_NR(SPECTROMETER_IOC_INHIBIT)] = { "inhibit" },
	[_IOC_NR(SPECTROMETER_IOC_RUN_BEGIN)] = { "run" },
	[_IOC_NR(SPECTROMETER_IOC_RUN_STORE)] = { "run-store" },
	[_IOC_NR(SPECTROMETER_IOC_RUN_WRITE)] = { "run-write" },
	[_IOC_NR(SPECTROMETER_IOC_RUN_TRACE)] = { "run-trace" },
	[_IOC_NR(SPECTROMETER_IOC_RUN_INFO)] = { "run-info" },
	[_IOC_NR(SPECTROMETER_IOC_RUN_BREACH)] = { "run-breach" },
	[_IOC_NR(SPECTROMETER_IOC_RUN_OPEN_GATE)] = { "run-open-gate" },
	[_IOC_NR(SPECTROMETER_IOC_STOP)] = { "stop" },
	[_IOC_NR(SPECTROMETER_IOC_ABORT)] = { "abort" },
	[_IOC_NR(SPECTROMETER_IOC_PAUSE)] = { "pause" },
	[_IOC_NR(SPECTROMETER_IOC_CONTINUE)] = { "continue" },
	[_IOC_NR(SPECTROMETER_IOC_TRIGGER)] = { "trigger" },
	[_IOC_NR(SPECTROMETER_IOC_CONDITION)] = { "cond" },
	[_IOC_NR(SPECTROMETER_IOC_SET_POLICY)] = { "set-policy" },
	[_IOC_NR(SPECTROMETER_IOC_SET_BACKEND)] = { "set-backend" },
	[_IOC_NR(SPECTROMETER_IOC_GUARD)] = { "guard" },
	[_IOC_NR(SPECTROMETER_IOC_PLAYER_ATTACH)] = { "player-attach" },
	[_IOC_NR(SPECTROMETER_IOC_PLAYER_ORDER)] = { "player-order" },
	[_IOC_NR(SPECTROMETER_IOC_PLAYER_FETCH)] = { "player-fetch" },
	[_IOC_NR(SPECTROMETER_IOC_PLAYER_REPORT)] = { "player-report" },
	[_IOC_NR(SPECTROMETER_IOC_SET_PROTECTION)] = { "set-protection" },
	[_IOC_NR(SPECTROMETER_IOC_RECLAIM)] = { "reclaim" },
	[_IOC_NR(SPECTROMETER_IOC_KEEP_EVENTS)] = { "keep-events" },
};

static const struct words errors[] = {
	[EACCES] = { "not authorized" },
	[EPERM] = { "not privileged" },
	[EBUSY] = { "another user owns the instrument" },
	[EINPROGRESS] = { "a run is in progress" },
	[ESRCH] = { "no such run, hold or waiter" },
	[EIO] = { "the outputs are not confirmed idle" },
	[ENODEV] = { "the back end is unavailable" },
	[ETIMEDOUT] = { "the wait timed out" },
	[EINTR] = { "interrupted" },
	[ECHILD] = { "the parent has gone" },
	[EXDEV] = { "the parent is another user's" },
	[ENOKEY] = { "not in the project" },
	[EEXIST] = { "the ownership has another project, handle or tag" },
	[ETIME] = { "the time limit is reached" },
	[EDQUOT] = { "the project allows no more holders" },
	[EUSERS] = { "too many holders" },
	[ENOBUFS] = { "the queue is full" },
	[ECANCELED] = { "the hold was lost" },
	[ESHUTDOWN] = { "the instrument is out of service" },
};

#define HAS(table, n) ((size_t)(n) < ARRAY_SIZE(table) && (table)[n].word)
#define WORD(table, n) (HAS(table, n) ? (table)[n].word : "unknown")
#define TEXT(table, n) \
	(HAS(table, n) && (table)[n].text ? (table)[n].text : WORD(table, n))

const char *spectrometer_programmer_word(unsigned int state)
{
	return WORD(programmer_states, state);
}

const char *spectrometer_programmer_text(unsigned int state)
{
	return TEXT(programmer_states, state);
}

const char *spectrometer_result_word(unsigned int result)
{
	return WORD(results, result);
}

const char *spectrometer_result_text(unsigned int result)
{
	return TEXT(results, result);
}

const char *spectrometer_cause_word(unsigned int cause)
{
	return WORD(causes, cause);
}

const char *spectrometer_cause_text(unsigned int cause)
{
	return TEXT(causes, cause);
}

const char *spectrometer_request_word(unsigned int request)
{
	return WORD(requests, request);
}

const char *spectrometer_ending_word(unsigned int ending)
{
	return WORD(endings, ending);
}

const char *spectrometer_resource_word(unsigned int resource)
{
	return WORD(resources, resource);
}

const char *spectrometer_action_word(unsigned int action)
{
	return WORD(actions, action);
}

const char *spectrometer_call_word(unsigned int number)
{
	return WORD(calls, number);
}

const char *spectrometer_error_text(int error)
{
	return HAS(errors, error) ? errors[error].word : strerror(error);
}

static int parsed(const char *cause, const char **why)
{
	if (why)
		*why = cause;
	if (!cause)
		return 0;
	errno = EINVAL;
	return -1;
}

int spectrometer_parse_time(const char *text, uint64_t *ns, const char **why)
{
	return parsed(parse_duration(text, 0, ns), why);
}

int spectrometer_parse_frequency(const char *text, uint64_t *hz,
				 const char **why)
{
	return parsed(parse_frequency(text, hz), why);
}
