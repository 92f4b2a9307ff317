// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "records/words.h"

#include <spectrometer/spectrometer.h>
#include <stddef.h>

#define LOOK_UP(words, n)                                                      \
	((n) < sizeof(words) / sizeof((words)[0]) && (words)[n] ? (words)[n] : \
								  "unknown")

const char *word_for_ending(unsigned int ending)
{
	static const char *const words[] = {
		[SPECTROMETER_ENDING_RELEASED] = "released",
		[SPECTROMETER_ENDING_HANDOVER] = "handover",
		[SPECTROMETER_ENDING_REVOKED] = "revoked",
		[SPECTROMETER_ENDING_EXPIRED] = "expired",
	};

	return LOOK_UP(words, ending);
}

const char *word_for_call(unsigned int number)
{
	static const char *const words[] = {
		[_IOC_NR(SPECTROMETER_IOC_REVOKE)] = "revoke",
		[_IOC_NR(SPECTROMETER_IOC_SET_SESSION)] = "change",
		[_IOC_NR(SPECTROMETER_IOC_STOP)] = "stop",
		[_IOC_NR(SPECTROMETER_IOC_ABORT)] = "abort",
	};

	return LOOK_UP(words, number);
}

const char *word_for_resource(unsigned int resource)
{
	static const char *const words[] = {
		[SPECTROMETER_RESOURCE_HOLD_TIME] = "max-hold-time",
		[SPECTROMETER_RESOURCE_HOLDERS] = "max-holders",
	};

	return LOOK_UP(words, resource);
}

const char *word_for_action(unsigned int action)
{
	static const char *const words[] = {
		[SPECTROMETER_ACTION_NONE] = "none",
		[SPECTROMETER_ACTION_SIGNAL] = "signal",
		[SPECTROMETER_ACTION_DENY] = "deny",
	};

	return LOOK_UP(words, action);
}
