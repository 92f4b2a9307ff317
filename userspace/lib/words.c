// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "lib/words.h"

#include <spectrometer/spectrometer.h>

#include "base/array.h"

#define LOOK_UP(words, n) \
	((n) < ARRAY_SIZE(words) && (words)[n] ? (words)[n] : "unknown")

const char *ending_word(unsigned int ending)
{
	static const char *const words[] = {
		[SPECTROMETER_ENDING_RELEASED] = "released",
		[SPECTROMETER_ENDING_HANDOVER] = "handover",
		[SPECTROMETER_ENDING_REVOKED] = "revoked",
		[SPECTROMETER_ENDING_EXPIRED] = "expired",
	};

	return LOOK_UP(words, ending);
}

const char *call_word(unsigned int number)
{
	static const char *const words[] = {
#define CALL(id, word) [_IOC_NR(SPECTROMETER_IOC_##id)] = (word)
		CALL(ACQUIRE, "acquire"),
		CALL(RELEASE, "release"),
		CALL(HANDOVER, "handover"),
		CALL(REVOKE, "revoke"),
		CALL(SET_SESSION, "change"),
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

	return LOOK_UP(words, number);
}

const char *resource_word(unsigned int resource)
{
	static const char *const words[] = {
		[SPECTROMETER_RESOURCE_HOLD_TIME] = "max-hold-time",
		[SPECTROMETER_RESOURCE_HOLDERS] = "max-holders",
	};

	return LOOK_UP(words, resource);
}

const char *action_word(unsigned int action)
{
	static const char *const words[] = {
		[SPECTROMETER_ACTION_NONE] = "none",
		[SPECTROMETER_ACTION_SIGNAL] = "signal",
		[SPECTROMETER_ACTION_DENY] = "deny",
	};

	return LOOK_UP(words, action);
}
