// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/reload/last_users.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/account.h"
#include "base/array.h"
#include "base/replace_file.h"
#include "daemon/daemon.h"
#include "formats/conf.h"

#define LIST_FILE RUN_DIRECTORY "/last-list"

/* The users and then the members follow it. */
struct header {
	uint64_t version;
	uint32_t nr_users;
	uint32_t nr_members;
};

/* Leaves @last fit to free, whatever it returns. */
static bool recall(struct policy *last, uint64_t *version)
{
	FILE *file = fopen(LIST_FILE, "re");
	struct header header;
	bool good;

	memset(last, 0, sizeof(*last));
	if (!file)
		return false;
	good = fread(&header, sizeof(header), 1, file) == 1 &&
	       header.nr_users <= SPECTROMETER_MAX_USERS &&
	       header.nr_members <= SPECTROMETER_MAX_MEMBERS;
	if (good) {
		*version = header.version;
		last->nr_users = header.nr_users;
		last->nr_members = header.nr_members;
		last->users = calloc(last->nr_users + 1, sizeof(*last->users));
		last->members =
			calloc(last->nr_members + 1, sizeof(*last->members));
		good = last->users && last->members &&
		       fread(last->users, sizeof(*last->users), last->nr_users,
			     file) == last->nr_users &&
		       fread(last->members, sizeof(*last->members),
			     last->nr_members, file) == last->nr_members;
	}
	fclose(file);
	return good;
}

void last_users_remember(const struct policy *policy, uint64_t version)
{
	struct header header = { version, policy->nr_users,
				 policy->nr_members };
	const struct iovec parts[] = {
		{ &header, sizeof(header) },
		{ policy->users, policy->nr_users * sizeof(*policy->users) },
		{ policy->members,
		  policy->nr_members * sizeof(*policy->members) },
	};

	if (!replace_file(LIST_FILE, 0644, parts, ARRAY_SIZE(parts)))
		return;
	daemon_log(LOG_WARNING, "%s: %m", LIST_FILE);
	remove(LIST_FILE);
}

bool last_users_all_kept(const struct policy *policy)
{
	struct policy last;
	uint64_t version;
	bool whole = recall(&last, &version);

	for (size_t i = 0; whole && i < last.nr_users; i++)
		whole = policy_find_user(policy, last.users[i].uid);
	for (size_t i = 0; whole && i < last.nr_members; i++)
		whole = policy_admits(policy, last.members[i].project,
				      last.members[i].uid);
	policy_free(&last);
	return whole;
}

/* Whoever still has an account has really left the list, or its group. */
static void leave_the_vanished(struct policy *last, const struct policy *now)
{
	size_t users = 0, members = 0;

	for (size_t i = 0; i < last->nr_users; i++)
		if (!policy_find_user(now, last->users[i].uid) &&
		    !account_name(NULL, 0, last->users[i].uid))
			last->users[users++] = last->users[i];
	last->nr_users = users;
	for (size_t i = 0; i < last->nr_members; i++)
		if (policy_find_user(last, last->members[i].uid))
			last->members[members++] = last->members[i];
	last->nr_members = members;
}

size_t last_users_restore(struct policy *policy, uint64_t version)
{
	struct policy last;
	size_t kept = 0;
	uint64_t then;

	if (recall(&last, &then) && then == version) {
		leave_the_vanished(&last, policy);
		if (last.nr_users && policy_merge(policy, &last))
			kept = last.nr_users;
	}
	policy_free(&last);
	return kept;
}
