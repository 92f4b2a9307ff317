// SPDX-License-Identifier: GPL-2.0
/* An ownership's handle, tag and note. */
#include <linux/string.h>

#include "session.h"

static bool is_assignable(const struct spm_policy *policy, u64 handle)
{
	return handle >= policy->head.session_first &&
	       handle <= policy->head.session_last;
}

void spm_session_rebase(struct spm_session *session,
			const struct spm_policy *policy)
{
	if (!is_assignable(policy, session->next_handle))
		session->next_handle = policy->head.session_first;
	if (is_assignable(policy, policy->head.session_next))
		session->next_handle =
			max(session->next_handle, policy->head.session_next);
}

u64 spm_session_take_handle(struct spm_session *session,
			    const struct spm_policy *policy)
{
	u64 handle = session->next_handle;

	if (handle == policy->head.session_last)
		session->next_handle = policy->head.session_first;
	else
		session->next_handle++;
	return handle;
}

bool spm_session_has_tag(const struct spm_session *session, const u8 *tag,
			 u32 size)
{
	return size == session->tag_size &&
	       (!size || !memcmp(tag, session->tag, size));
}

void spm_session_set_tag(struct spm_session *session, const u8 *tag, u32 size,
			 struct spm_act act)
{
	if (spm_session_has_tag(session, tag, size))
		return;
	session->tag_size = size;
	if (size)
		memcpy(session->tag, tag, size);
	spm_event_add_pieces(session->events, SPECTROMETER_EVENT_TAG, act,
			     session->tag, size);
}

void spm_session_set_note(struct spm_session *session, const char *note,
			  struct spm_act act)
{
	struct spm_status_page *page = session->events->page;

	if (!strcmp(note, page->status->note))
		return;
	strscpy_pad(spm_status_edit(page)->note, note, SPECTROMETER_NOTE_SIZE);
	spm_event_add_pieces(session->events, SPECTROMETER_EVENT_NOTE, act,
			     note, strlen(note));
}

void spm_session_close(struct spm_session *session)
{
	struct spectrometer_status *status =
		spm_status_edit(session->events->page);

	if (status->note[0])
		memset(status->note, 0, sizeof(status->note));
}
