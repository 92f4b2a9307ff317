// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Who is in which project, by the rules of Solaris. */
#include <errno.h>

#include "base/array.h"
#include "config/resolver.h"

/*
 * Of all that a project says about a user, the strongest counts. The three
 * special projects also compete, in this order, to be the user's default.
 */
enum standing {
	UNMENTIONED,
	INCLUDED,
	BY_DEFAULT,
	BY_PRIMARY_GROUP,
	BY_OWN_NAME,
	EXCLUDED,
};

/* Users are known by their index in the policy. */
struct roll {
	struct resolver *resolver;
	/* In the project at hand */
	enum standing everyone;
	uint8_t *standings;
	uint32_t *mentioned;
	size_t nr_mentioned;
	bool has_exclusions;
	/* How each user came by the default project found so far */
	uint8_t *defaults;
};

static void mention_everyone(struct roll *roll, enum standing standing)
{
	if (standing > roll->everyone)
		roll->everyone = standing;
}

static void mention(struct roll *roll, const struct name_entry *account,
		    enum standing standing)
{
	const struct policy *policy = roll->resolver->policy;
	const struct spectrometer_user *user;
	size_t index;

	if (!account || account->error)
		return;
	user = policy_find_user(policy, account->uid);
	if (!user)
		return;
	index = user - policy->users;
	if (roll->standings[index] == UNMENTIONED)
		roll->mentioned[roll->nr_mentioned++] = index;
	if (standing > roll->standings[index])
		roll->standings[index] = standing;
	roll->has_exclusions |= standing == EXCLUDED;
}

static void mention_group(struct roll *roll, const struct name_entry *group,
			  enum standing standing)
{
	const struct name_service *names = &roll->resolver->names;
	const struct name_entry *const *primary;
	size_t count = name_service_primary(names, group->gid, &primary);

	for (size_t i = 0; i < count; i++)
		mention(roll, primary[i], standing);
	/* Only a plain name in the list reaches the supplementary members. */
	for (size_t i = 0; standing == INCLUDED && group->members[i]; i++)
		mention(roll, name_service_recall(names, group->members[i]),
			standing);
}

static void mention_name(struct roll *roll, enum name_kind kind,
			 const char *name, enum standing standing)
{
	const struct name_entry *entry =
		resolver_find(roll->resolver, kind, name);

	if (kind == NAME_ACCOUNT)
		mention(roll, entry, standing);
	else if (!entry->error)
		mention_group(roll, entry, standing);
	else if (entry->error == -EAGAIN && standing == EXCLUDED)
		/* Anyone might be in it. */
		mention_everyone(roll, EXCLUDED);
}

static void mention_list(struct roll *roll, enum name_kind kind,
			 const struct project_list *list)
{
	for (size_t i = 0; i < list->count && !roll->resolver->error; i++) {
		const char *name = list->names[i];
		enum standing standing = *name == '!' ? EXCLUDED : INCLUDED;

		name += standing == EXCLUDED;
		if (!strcmp(name, "*"))
			mention_everyone(roll, standing);
		else
			mention_name(roll, kind, name, standing);
	}
}

static void mention_special(struct roll *roll, const char *name)
{
	if (!strcmp(name, "default"))
		mention_everyone(roll, BY_DEFAULT);
	else if (!strncmp(name, "user.", 5))
		mention_name(roll, NAME_ACCOUNT, name + 5, BY_OWN_NAME);
	else if (!strncmp(name, "group.", 6))
		mention_name(roll, NAME_GROUP, name + 6, BY_PRIMARY_GROUP);
}

static void add_member(struct resolver *resolver, uint32_t project,
		       uint32_t uid)
{
	struct policy *policy = resolver->policy;

	if (resolver->error)
		return;
	if (policy->nr_members == SPECTROMETER_MAX_MEMBERS)
		resolver_over_limit(resolver, SPECTROMETER_MAX_MEMBERS,
				    "members in all projects together");
	else if (!ARRAY_APPEND(policy->members, policy->nr_members,
			       (struct spectrometer_member){ project, uid }))
		resolver_out_of_memory(resolver);
}

static void enrol(struct roll *roll, uint32_t project)
{
	struct policy *policy = roll->resolver->policy;
	/* One member stands for everyone, unless there are exceptions. */
	bool open = roll->everyone && !roll->has_exclusions;
	bool visit_all = roll->everyone == BY_DEFAULT ||
			 (roll->everyone && !open);
	size_t count = visit_all ? policy->nr_users : roll->nr_mentioned;

	if (open)
		add_member(roll->resolver, project, SPECTROMETER_NO_UID);
	for (size_t i = 0; i < count; i++) {
		size_t user = visit_all ? i : roll->mentioned[i];
		enum standing standing = roll->standings[user];

		if (standing == EXCLUDED)
			continue;
		if (standing < roll->everyone)
			standing = roll->everyone;
		if (!open)
			add_member(roll->resolver, project,
				   policy->users[user].uid);
		if (standing > INCLUDED && standing > roll->defaults[user]) {
			roll->defaults[user] = standing;
			policy->users[user].project = project;
		}
	}
}

static void resolve_project(struct roll *roll, const struct project *project)
{
	struct resolver *resolver = roll->resolver;
	struct policy *policy = resolver->policy;

	resolver->line = project->line;
	mention_special(roll, project->name);
	mention_list(roll, NAME_ACCOUNT, &project->users);
	mention_list(roll, NAME_GROUP, &project->groups);
	if (roll->everyone != EXCLUDED)
		enrol(roll, project->id);
	for (size_t i = 0; i < project->nr_thresholds && !resolver->error; i++)
		if (!ARRAY_APPEND(policy->thresholds, policy->nr_thresholds,
				  project->thresholds[i]))
			resolver_out_of_memory(resolver);

	while (roll->nr_mentioned)
		roll->standings[roll->mentioned[--roll->nr_mentioned]] =
			UNMENTIONED;
	roll->everyone = UNMENTIONED;
	roll->has_exclusions = false;
}

void resolve_projects(struct resolver *resolver)
{
	const struct projects *projects = resolver->source->projects;
	size_t room = resolver->policy->nr_users + 1;
	struct roll roll = {
		.resolver = resolver,
		.standings = calloc(room, sizeof(*roll.standings)),
		.mentioned = calloc(room, sizeof(*roll.mentioned)),
		.defaults = calloc(room, sizeof(*roll.defaults)),
	};

	resolver->path = resolver->source->projects_path;
	if (roll.standings && roll.mentioned && roll.defaults &&
	    !name_service_index(&resolver->names)) {
		for (size_t i = 0; i < projects->count && !resolver->error; i++)
			resolve_project(&roll, &projects->items[i]);
	} else {
		resolver_out_of_memory(resolver);
	}
	free(roll.standings);
	free(roll.mentioned);
	free(roll.defaults);
}
