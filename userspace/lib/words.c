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
	[SPECTROMETER_IDLE] = { .word = "idle" },
	[SPECTROMETER_LOADING] = { "running", "loading" },
	[SPECTROMETER_RUNNING] = { .word = "running" },
	[SPECTROMETER_PAUSED] = { .word = "paused" },
	[SPECTROMETER_WAITING] = { "waiting", "waiting for a trigger" },
	[SPECTROMETER_ENDING] = { "running", "making the outputs idle" },
	[SPECTROMETER_FAULTED] = { .word = "faulted" },
};

static const struct words results[] = {
	[SPECTROMETER_RESULT_NONE] = { .word = "none" },
	[SPECTROMETER_RESULT_COMPLETED] = { .word = "completed" },
	[SPECTROMETER_RESULT_HALTED] = { .word = "halted" },
	[SPECTROMETER_RESULT_ABORTED] = { .word = "aborted" },
	[SPECTROMETER_RESULT_ERROR] = { "error", "ended in error" },
};

static const struct words causes[] = {
	[SPECTROMETER_CAUSE_NONE] = { .word = "none" },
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
	[SPECTROMETER_REQUEST_NONE] = { .word = "none" },
	[SPECTROMETER_REQUEST_STOP] = { .word = "stop" },
	[SPECTROMETER_REQUEST_PAUSE] = { .word = "pause" },
};

static const struct words endings[] = {
	[SPECTROMETER_ENDING_RELEASED] = { .word = "released" },
	[SPECTROMETER_ENDING_HANDOVER] = { .word = "handover" },
	[SPECTROMETER_ENDING_REVOKED] = { .word = "revoked" },
	[SPECTROMETER_ENDING_EXPIRED] = { .word = "expired" },
	[SPECTROMETER_ENDING_IDLE] = { .word = "idle" },
};

static const struct words resources[] = {
	[SPECTROMETER_RESOURCE_HOLD_TIME] = { .word = "max-hold-time" },
	[SPECTROMETER_RESOURCE_HOLDERS] = { .word = "max-holders" },
};

static const struct words actions[] = {
	[SPECTROMETER_ACTION_NONE] = { .word = "none" },
	[SPECTROMETER_ACTION_SIGNAL] = { .word = "signal" },
	[SPECTROMETER_ACTION_DENY] = { .word = "deny" },
};

static const struct words calls[] = {
	[_IOC_NR(SPECTROMETER_IOC_ACQUIRE)] = { .word = "acquire" },
	[_IOC_NR(SPECTROMETER_IOC_RELEASE)] = { .word = "release" },
	[_IOC_NR(SPECTROMETER_IOC_HANDOVER)] = { .word = "handover" },
	[_IOC_NR(SPECTROMETER_IOC_REVOKE)] = { .word = "revoke" },
	[_IOC_NR(SPECTROMETER_IOC_SET_SESSION)] = { .word = "change" },
	[_IOC_NR(SPECTROMETER_IOC_INHIBIT)] = { .word = "inhibit" },
	[_IOC_NR(SPECTROMETER_IOC_RUN_BEGIN)] = { .word = "run" },
	[_IOC_NR(SPECTROMETER_IOC_RUN_STORE)] = { .word = "run-store" },
	[_IOC_NR(SPECTROMETER_IOC_RUN_WRITE)] = { .word = "run-write" },
	[_IOC_NR(SPECTROMETER_IOC_RUN_TRACE)] = { .word = "run-trace" },
	[_IOC_NR(SPECTROMETER_IOC_RUN_INFO)] = { .word = "run-info" },
	[_IOC_NR(SPECTROMETER_IOC_RUN_BREACH)] = { .word = "run-breach" },
	[_IOC_NR(SPECTROMETER_IOC_RUN_OPEN_GATE)] = { .word = "run-open-gate" },
	[_IOC_NR(SPECTROMETER_IOC_STOP)] = { .word = "stop" },
	[_IOC_NR(SPECTROMETER_IOC_ABORT)] = { .word = "abort" },
	[_IOC_NR(SPECTROMETER_IOC_PAUSE)] = { .word = "pause" },
	[_IOC_NR(SPECTROMETER_IOC_CONTINUE)] = { .word = "continue" },
	[_IOC_NR(SPECTROMETER_IOC_TRIGGER)] = { .word = "trigger" },
	[_IOC_NR(SPECTROMETER_IOC_CONDITION)] = { .word = "cond" },
	[_IOC_NR(SPECTROMETER_IOC_SET_POLICY)] = { .word = "set-policy" },
	[_IOC_NR(SPECTROMETER_IOC_SET_BACKEND)] = { .word = "set-backend" },
	[_IOC_NR(SPECTROMETER_IOC_GUARD)] = { .word = "guard" },
	[_IOC_NR(SPECTROMETER_IOC_PLAYER_ATTACH)] = { .word = "player-attach" },
	[_IOC_NR(SPECTROMETER_IOC_PLAYER_ORDER)] = { .word = "player-order" },
	[_IOC_NR(SPECTROMETER_IOC_PLAYER_FETCH)] = { .word = "player-fetch" },
	[_IOC_NR(SPECTROMETER_IOC_PLAYER_REPORT)] = { .word = "player-report" },
	[_IOC_NR(
		SPECTROMETER_IOC_SET_PROTECTION)] = { .word = "set-protection" },
	[_IOC_NR(SPECTROMETER_IOC_RECLAIM)] = { .word = "reclaim" },
	[_IOC_NR(SPECTROMETER_IOC_KEEP_EVENTS)] = { .word = "keep-events" },
};

static const struct words errors[] = {
	[EACCES] = { .word = "not authorized" },
	[EPERM] = { .word = "not privileged" },
	[EBUSY] = { .word = "another user owns the instrument" },
	[EINPROGRESS] = { .word = "a run is in progress" },
	[ESRCH] = { .word = "no such run, hold or waiter" },
	[EIO] = { .word = "the outputs are not confirmed idle" },
	[ENODEV] = { .word = "the back end is unavailable" },
	[ETIMEDOUT] = { .word = "the wait timed out" },
	[EINTR] = { .word = "interrupted" },
	[ECHILD] = { .word = "the parent has gone" },
	[EXDEV] = { .word = "the parent is another user's" },
	[ENOKEY] = { .word = "not in the project" },
	[EEXIST] = { .word = "the ownership has another project, handle or tag" },
	[ETIME] = { .word = "the time limit is reached" },
	[EDQUOT] = { .word = "the project allows no more holders" },
	[EUSERS] = { .word = "too many holders" },
	[ENOBUFS] = { .word = "the queue is full" },
	[ECANCELED] = { .word = "the hold was lost" },
	[ESHUTDOWN] = { .word = "the instrument is out of service" },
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
