// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Why the instrument is out of service, in words. */
#include <errno.h>
#include <string.h>

#include "frontend/explain.h"

const char *interlock_trouble(int error)
{
	switch (error) {
	case ENODEV:
	case ENOENT:
		return "its chip is not there, or another has the same label";
	case EBUSY:
		return "another program or driver is using its line";
	case EINVAL:
	case ERANGE:
		return "its chip lacks that line";
	default:
		return strerror(error);
	}
}

const char *interlock_word(uint32_t flags)
{
	if (flags & SPECTROMETER_INHIBIT_UNREADABLE)
		return "unreadable";
	if (flags & SPECTROMETER_INHIBIT_ACTIVE)
		return "active";
	return flags & SPECTROMETER_INHIBIT_INTERLOCK ? "tripped" : "";
}

void add_inhibit_cause(struct message *message,
		       const struct spectrometer_inhibit *inhibit)
{
	uint32_t flags = inhibit->flags;

	if (flags & SPECTROMETER_INHIBIT_COMMAND)
		message_add(message, "%s (%s)%s", inhibit->reason,
			    USER_NAME(inhibit->uid),
			    flags == SPECTROMETER_INHIBIT_COMMAND ? "" : "; ");
	if (flags & SPECTROMETER_INHIBIT_UNREADABLE)
		message_add(message, "the interlock cannot be read: %s",
			    interlock_trouble(inhibit->error));
	else if (flags & SPECTROMETER_INHIBIT_ACTIVE)
		message_add(message, "the interlock is active");
	else if (flags & SPECTROMETER_INHIBIT_INTERLOCK)
		message_add(message, "the interlock has tripped");
}

void add_inhibit(struct message *message,
		 const struct spectrometer_inhibit *inhibit)
{
	message_add(message, "out of service since %s: ",
		    TIME_OF_DAY(inhibit->since_real_ns));
	add_inhibit_cause(message, inhibit);
}

const char *inhibit_cure(const struct spectrometer_inhibit *inhibit)
{
	if (inhibit->flags & SPECTROMETER_INHIBIT_UNREADABLE)
		return "The administrator checks the interlock keys against `gpioinfo`, and runs `spectrometer reload`.";
	if (inhibit->flags & SPECTROMETER_INHIBIT_ACTIVE)
		return "Once the interlock's cause is put right, a super user runs `spectrometer inhibit --clear`.";
	return "A super user puts it back with `spectrometer inhibit --clear`.";
}
