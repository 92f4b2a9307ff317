// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "config/policy.h"

#include <errno.h>

#include "base/array.h"
#include "config/resolver.h"

static int by_uid(const void *left, const void *right)
{
	const struct spectrometer_user *a = left, *b = right;

	return ORDER(a->uid, b->uid);
}

static int by_project_and_uid(const void *left, const void *right)
{
	const struct spectrometer_member *a = left, *b = right;

	return a->project != b->project ? ORDER(a->project, b->project) :
					  ORDER(a->uid, b->uid);
}

/* Groups overlap, and two names can share a uid. A star anywhere wins. */
static void merge_repeats(struct resolver *resolver)
{
	struct policy *policy = resolver->policy;
	struct spectrometer_user *users = policy->users;
	size_t kept = 0;

	ARRAY_SORT(users, policy->nr_users, by_uid);
	for (size_t i = 0; i < policy->nr_users; i++) {
		if (kept && users[kept - 1].uid == users[i].uid)
			users[kept - 1].flags |= users[i].flags;
		else
			users[kept++] = users[i];
	}
	policy->nr_users = kept;
	if (kept > SPECTROMETER_MAX_USERS)
		resolver_over_limit(resolver, SPECTROMETER_MAX_USERS, "users");
}

static void authorize(struct resolver *resolver,
		      const struct name_entry *account, bool super)
{
	struct policy *policy = resolver->policy;
	const struct spectrometer_user user = {
		.uid = account->uid,
		.flags = super ? SPECTROMETER_USER_SUPER : 0,
		.project = SPECTROMETER_NO_PROJECT,
	};

	if (resolver->error || account->error ||
	    account->uid == SPECTROMETER_NO_UID)
		return;
	if (!ARRAY_APPEND(policy->users, policy->nr_users, user))
		resolver_out_of_memory(resolver);
	else if (policy->nr_users == 2 * SPECTROMETER_MAX_USERS)
		merge_repeats(resolver);
}

/* A group does not name those whose primary group it is; their accounts do. */
static void list_accounts(struct resolver *resolver, const char *group)
{
	if (resolver->names.by_gid)
		return;
	if (name_service_list_accounts(&resolver->names))
		resolver_lookup_failed(resolver, group);
	if (name_service_index(&resolver->names))
		resolver_out_of_memory(resolver);
}

static void authorize_group(struct resolver *resolver,
			    const struct users_entry *entry)
{
	const struct name_entry *group, *const *primary;
	size_t count;

	group = resolver_find(resolver, NAME_GROUP, entry->name);
	if (group->error)
		return;
	list_accounts(resolver, entry->name);
	count = name_service_primary(&resolver->names, group->gid, &primary);
	for (size_t i = 0; i < count; i++)
		authorize(resolver, primary[i], entry->super);
	for (size_t i = 0; group->members[i] && !resolver->error; i++)
		authorize(resolver,
			  resolver_find(resolver, NAME_ACCOUNT,
					group->members[i]),
			  entry->super);
}

static void resolve_users(struct resolver *resolver)
{
	const struct users *users = resolver->source->users;

	resolver->path = resolver->source->users_path;
	for (size_t i = 0; i < users->count && !resolver->error; i++) {
		const struct users_entry *entry = &users->items[i];

		resolver->line = entry->line;
		if (entry->group)
			authorize_group(resolver, entry);
		else
			authorize(resolver,
				  resolver_find(resolver, NAME_ACCOUNT,
						entry->name),
				  entry->super);
	}
	if (!resolver->error)
		merge_repeats(resolver);
}

int policy_resolve(struct policy *policy, const struct policy_source *source,
		   struct diagnostics *diagnostics)
{
	struct resolver resolver = { .policy = policy,
				     .source = source,
				     .diagnostics = diagnostics };

	*policy = (struct policy){ 0 };
	resolve_users(&resolver);
	if (!resolver.error)
		resolve_projects(&resolver);
	name_service_free(&resolver.names);
	if (resolver.error)
		policy_free(policy);
	else
		ARRAY_SORT(policy->members, policy->nr_members,
			   by_project_and_uid);
	return resolver.error;
}

void policy_free(struct policy *policy)
{
	free(policy->users);
	free(policy->members);
	free(policy->thresholds);
	*policy = (struct policy){ 0 };
}

bool policy_merge(struct policy *policy, const struct policy *more)
{
	bool fits = true;

	for (size_t i = 0; fits && i < more->nr_users; i++)
		fits = ARRAY_APPEND(policy->users, policy->nr_users,
				    more->users[i]);
	for (size_t i = 0; fits && i < more->nr_members; i++)
		fits = ARRAY_APPEND(policy->members, policy->nr_members,
				    more->members[i]);
	ARRAY_SORT(policy->users, policy->nr_users, by_uid);
	ARRAY_SORT(policy->members, policy->nr_members, by_project_and_uid);
	return fits;
}

const struct spectrometer_user *policy_find_user(const struct policy *policy,
						 uint32_t uid)
{
	const struct spectrometer_user key = { .uid = uid };

	return ARRAY_SEARCH(&key, policy->users, policy->nr_users, by_uid);
}

bool policy_admits(const struct policy *policy, uint32_t project, uint32_t uid)
{
	const struct spectrometer_member one = { project, uid };
	const struct spectrometer_member all = { project, SPECTROMETER_NO_UID };

	return ARRAY_SEARCH(&one, policy->members, policy->nr_members,
			    by_project_and_uid) ||
	       ARRAY_SEARCH(&all, policy->members, policy->nr_members,
			    by_project_and_uid);
}
