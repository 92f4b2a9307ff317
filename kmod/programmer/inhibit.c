// SPDX-License-Identifier: GPL-2.0
/* Taking the instrument out of service, by a command or by the interlock. */
#include <linux/string.h>

#include "inhibit.h"

#define INPUT_FLAGS \
	(SPECTROMETER_INHIBIT_ACTIVE | SPECTROMETER_INHIBIT_UNREADABLE)

/* Completes @next, and makes it the inhibition in force. */
static void change_to(struct spm_programmer *prog,
		      struct spectrometer_inhibit *next, struct spm_act act)
{
	struct spectrometer_event *event;

	if (!next->flags)
		*next = (struct spectrometer_inhibit){};
	else if (!next->since_real_ns)
		next->since_real_ns =
			spm_events_real_time(prog->events, act.now);
	if (!(next->flags & SPECTROMETER_INHIBIT_COMMAND))
		next->uid = SPECTROMETER_NO_UID;
	if (!memcmp(next, spm_programmer_inhibit(prog), sizeof(*next)))
		return;

	spm_status_edit(prog->events->page)->inhibit = *next;
	event = spm_event_add(prog->events, SPECTROMETER_EVENT_INHIBIT, act);
	event->code = next->flags;
	event->detail = next->error;
	event->value = next->since_real_ns;
	event->uid = next->uid;
	if (next->flags & SPECTROMETER_INHIBIT_COMMAND)
		spm_event_add_pieces(prog->events, SPECTROMETER_EVENT_REASON,
				     act, next->reason, strlen(next->reason));
}

void spm_inhibit_impose(struct spm_programmer *prog,
			const struct spectrometer_inhibit *wish,
			struct spm_act act)
{
	struct spectrometer_inhibit next = *spm_programmer_inhibit(prog);

	next.flags |= wish->flags;
	next.since_real_ns = wish->since_real_ns;
	if (wish->flags & SPECTROMETER_INHIBIT_COMMAND) {
		next.uid = wish->since_real_ns ? wish->uid : act.uid;
		strscpy_pad(next.reason, wish->reason, sizeof(next.reason));
	}
	change_to(prog, &next, act);
	spm_programmer_end(prog, SPECTROMETER_RESULT_ABORTED,
			   SPECTROMETER_CAUSE_INHIBITED, act);
}

int spm_inhibit_clear(struct spm_programmer *prog, struct spm_act act)
{
	struct spectrometer_inhibit next = {};

	if (spm_programmer_inhibit(prog)->flags & INPUT_FLAGS)
		return -ESHUTDOWN;
	change_to(prog, &next, act);
	return 0;
}

/* An active input is latched. An unreadable one is not, as nothing was seen. */
void spm_inhibit_sense(struct spm_programmer *prog, int level, u64 now)
{
	struct spectrometer_inhibit next = *spm_programmer_inhibit(prog);

	next.flags &= ~INPUT_FLAGS;
	next.error = level < 0 ? -level : 0;
	if (level < 0)
		next.flags |= SPECTROMETER_INHIBIT_UNREADABLE;
	else if (level)
		next.flags |= SPECTROMETER_INHIBIT_ACTIVE |
			      SPECTROMETER_INHIBIT_INTERLOCK;
	change_to(prog, &next, SPM_ACT_OF_NOBODY(now));
	if (level)
		spm_programmer_end(prog, SPECTROMETER_RESULT_ABORTED,
				   SPECTROMETER_CAUSE_INTERLOCK,
				   SPM_ACT_OF_NOBODY(now));
}
