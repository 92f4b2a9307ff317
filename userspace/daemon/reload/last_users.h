/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Keeps users in while a directory service is out. Many such services then say
 * "no such user" instead of failing, so the list that was loaded last is kept
 * in /run, where a new daemon finds it too. @version is config_watch_version().
 */
#ifndef DAEMON_RELOAD_LAST_USERS_H
#define DAEMON_RELOAD_LAST_USERS_H

#include "config/policy.h"

/* Notes the list that is now in force. */
void last_users_remember(const struct policy *policy, uint64_t version);

/*
 * If the files are as they were, puts back the users of the last list whose
 * accounts have vanished, and returns how many. It asks the name service.
 */
size_t last_users_restore(struct policy *policy, uint64_t version);

/* Whether all of the last list are known to be in this one, and their projects */
bool last_users_all_kept(const struct policy *policy);

#endif
