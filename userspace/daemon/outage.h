/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Keeps users in while a directory service is out. Many such services then say
 * "no such user" instead of failing, so the list that was loaded last is kept
 * in /run, where a new daemon finds it too. @version is saves_version().
 */
#ifndef DAEMON_OUTAGE_H
#define DAEMON_OUTAGE_H

#include "common/policy.h"

/* Notes the list that is now in force. */
void outage_remember(const struct policy *policy, uint64_t version);

/*
 * If the files are as they were, puts back the users of the last list whose
 * accounts have vanished, and returns how many. It asks the name service.
 */
size_t outage_keep_users(struct policy *policy, uint64_t version);

/* Whether all of the last list are known to be in this one, and their projects */
bool outage_loses_nobody(const struct policy *policy);

#endif
