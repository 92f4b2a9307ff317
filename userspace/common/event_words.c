// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <string.h>

#include <spectrometer/spectrometer.h>

#include "common/event_words.h"
#include "formats/array.h"

const char *call_word(unsigned int number)
{
	static const char *const words[] = {
#define CALL(id, word) [_IOC_NR(SPECTROMETER_IOC_##id)] = (word)
		CALL(ACQUIRE, "acquire"),
		CALL(RELEASE, "release"),
		CALL(HANDOVER, "handover"),
		CALL(REVOKE, "revoke"),
		CALL(SET_SESSION, "set-session"),
		CALL(RUN_BEGIN, "run"),
		CALL(RUN_STORE, "run-store"),
		CALL(RUN_WRITE, "run-write"),
		CALL(RUN_TRACE, "run-trace"),
		CALL(RUN_INFO, "run-info"),
		CALL(STOP, "stop"),
		CALL(ABORT, "abort"),
		CALL(PAUSE, "pause"),
		CALL(CONTINUE, "continue"),
		CALL(TRIGGER, "trigger"),
		CALL(CONDITION, "cond"),
		CALL(SET_POLICY, "set-policy"),
		CALL(SET_BACKEND, "set-backend"),
		CALL(GUARD, "guard"),
		CALL(PLAYER_ATTACH, "player-attach"),
		CALL(PLAYER_ORDER, "player-order"),
		CALL(PLAYER_FETCH, "player-fetch"),
		CALL(PLAYER_REPORT, "player-report"),
#undef CALL
	};

	return number < ARRAY_SIZE(words) && words[number] ? words[number] :
							     "unknown";
}

const char *reason_words(int error)
{
	static const char *const words[] = {
		[EACCES] = "not authorized",
		[EPERM] = "not privileged",
		[EBUSY] = "another user owns the instrument",
		[EINPROGRESS] = "a run is in progress",
		[ESRCH] = "no such run, hold or waiter",
		[EIO] = "the outputs are not confirmed idle",
		[ENODEV] = "the back end is unavailable",
		[ETIMEDOUT] = "the wait timed out",
		[EINTR] = "interrupted",
		[ECHILD] = "the parent has gone",
		[EXDEV] = "the parent is another user's",
		[ENOKEY] = "not in the project",
		[EEXIST] = "the ownership has another project, handle or tag",
		[ETIME] = "the time limit is reached",
		[EDQUOT] = "the project allows no more holders",
		[EUSERS] = "too many holders",
		[ENOBUFS] = "the queue is full",
		[ECANCELED] = "the hold was lost",
	};

	return (size_t)error < ARRAY_SIZE(words) && words[error] ?
		       words[error] :
		       strerror(error);
}
