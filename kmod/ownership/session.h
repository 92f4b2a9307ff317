/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_SESSION_H
#define SPM_SESSION_H

#include "../base/events.h"
#include "policy.h"

/**
 * struct spm_session - what labels an ownership, under the instrument's lock
 * @events: where changes are reported; the note is kept on their status page
 * @next_handle: the one to assign next
 * @tag_size: the bytes of @tag in use
 * @tag: of the present or last ownership
 */
struct spm_session {
	struct spm_events *events;
	u64 next_handle;
	u32 tag_size;
	u8 tag[SPECTROMETER_MAX_TAG];
};

/* Brings the next handle into a new policy's range. */
void spm_session_rebase(struct spm_session *session,
			const struct spm_policy *policy);
u64 spm_session_take_handle(struct spm_session *session,
			    const struct spm_policy *policy);

bool spm_session_has_tag(const struct spm_session *session, const u8 *tag,
			 u32 size);
/* These report the change, if it is one. */
void spm_session_set_tag(struct spm_session *session, const u8 *tag, u32 size,
			 struct spm_act act);
void spm_session_set_note(struct spm_session *session, const char *note,
			  struct spm_act act);
/* Empties the note as an ownership ends; the tag is kept until the next. */
void spm_session_close(struct spm_session *session);

#endif
