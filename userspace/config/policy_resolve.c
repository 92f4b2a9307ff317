// SPDX-License-Identifier: GPL-2.0 OR MIT
/* From the names in the users file to uids, and then on to the projects. */
#include "base/array.h"
#include "config/resolver.h"

/* Groups overlap, and two names can share a uid. A star anywhere wins. */
static void merge_repeats(struct resolver *resolver)
{
	struct policy *policy = resolver->policy;
	struct spectrometer_user *users = policy->users;
	size_t kept = 0;

	policy_sort(policy);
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
		policy_sort(policy);
	return resolver.error;
}
