// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "config/name_service.h"

#include <ctype.h>
#include <errno.h>
#include <grp.h>
#include <limits.h>
#include <pwd.h>
#include <search.h>
#include <stdio.h>

#include "base/array.h"
#include "base/suggest.h"

/*
 * Each look-up in /etc/passwd reads the file, so past this many one listing is
 * quicker. Below it, listing a large directory would be the slower way.
 */
#define LOOK_UPS_BEFORE_LISTING 64
#define LARGEST_BUFFER (256 << 20)

static char *const no_members[] = { NULL };

static int by_name(const void *left, const void *right)
{
	const struct name_entry *a = left, *b = right;

	return strcmp(a->name, b->name);
}

static const struct name_entry *recall(const struct name_table *table,
				       const char *name)
{
	const struct name_entry key = { .name = name };
	struct name_entry **found = tfind(&key, &table->tree, by_name);

	return found ? *found : NULL;
}

/* One allocation holds the entry and its strings. */
static struct name_entry *copy_entry(const struct name_entry *model,
				     char *const *members)
{
	size_t count = 0, bytes = strlen(model->name) + 1;
	struct name_entry *entry;
	char *strings;

	while (members[count])
		bytes += strlen(members[count++]) + 1;
	entry = calloc(1,
		       sizeof(*entry) + (count + 1) * sizeof(char *) + bytes);
	if (!entry)
		return NULL;
	*entry = *model;
	strings = (char *)&entry->members[count + 1];
	entry->name = strings;
	strings = stpcpy(strings, model->name) + 1;
	for (size_t i = 0; i < count; i++) {
		entry->members[i] = strings;
		strings = stpcpy(strings, members[i]) + 1;
	}
	return entry;
}

/* The first to give a name wins, as in a look-up. NULL: out of memory. */
static const struct name_entry *remember(struct name_table *table,
					 const struct name_entry *model,
					 char *const *members)
{
	const struct name_entry *known = recall(table, model->name);
	struct name_entry *entry;

	if (known)
		return known;
	entry = copy_entry(model, members ? members : no_members);
	if (!entry || !tsearch(entry, &table->tree, by_name)) {
		free(entry);
		return NULL;
	}
	if (!entry->error && !ARRAY_APPEND(table->entries, table->count, entry))
		return NULL;
	return entry;
}

static bool list_accounts(struct name_table *table)
{
	const struct passwd *account;
	bool complete = true;

	setpwent();
	while (complete && (account = getpwent()))
		complete = remember(table,
				    &(struct name_entry){
					    .name = account->pw_name,
					    .uid = account->pw_uid,
					    .gid = account->pw_gid,
				    },
				    NULL);
	endpwent();
	return complete;
}

static bool list_groups(struct name_table *table)
{
	const struct group *group;
	bool complete = true;

	setgrent();
	while (complete && (group = getgrent()))
		complete = remember(table,
				    &(struct name_entry){
					    .name = group->gr_name,
					    .gid = group->gr_gid,
				    },
				    group->gr_mem);
	endgrent();
	return complete;
}

static int fail(struct name_service *service, int number)
{
	snprintf(service->cause, sizeof(service->cause), "%s",
		 strerror(number));
	return -EAGAIN;
}

static int list(struct name_service *service, enum name_kind kind)
{
	struct name_table *table = &service->tables[kind];

	if (!table->listed)
		table->listed = kind == NAME_GROUP ? list_groups(table) :
						     list_accounts(table);
	return table->listed ? 0 : fail(service, ENOMEM);
}

static bool is_failing(struct name_service *service, enum name_kind kind)
{
	struct name_table *table = &service->tables[kind];

	if (!table->probed)
		table->failing = !name_service_probe(kind, service->cause);
	table->probed = true;
	return table->failing;
}

/* Returns NSS's errno. */
static int ask_once(enum name_kind kind, struct name_entry *model,
		    char *const **members, char *buffer, size_t size)
{
	struct passwd account, *found_account = NULL;
	struct group group, *found_group = NULL;
	int number;

	if (kind == NAME_GROUP)
		number = getgrnam_r(model->name, &group, buffer, size,
				    &found_group);
	else
		number = getpwnam_r(model->name, &account, buffer, size,
				    &found_account);
	if (found_group) {
		model->gid = group.gr_gid;
		*members = group.gr_mem;
	} else if (found_account) {
		model->uid = account.pw_uid;
		model->gid = account.pw_gid;
	}
	model->error = found_group || found_account ? 0 : -ENOENT;
	return number;
}

static const struct name_entry *ask(struct name_service *service,
				    enum name_kind kind, const char *name)
{
	struct name_entry model = { .name = name };
	const struct name_entry *entry;
	char *const *members = NULL;
	int number = ERANGE;
	char *buffer = NULL;

	for (size_t size = 4096; number == ERANGE && size <= LARGEST_BUFFER;
	     size *= 4) {
		free(buffer);
		buffer = malloc(size);
		number = buffer ? ask_once(kind, &model, &members, buffer,
					   size) :
				  ENOMEM;
	}
	/* ENOENT is said both for "no such name" and for "no server". */
	if ((number || model.error) && is_failing(service, kind))
		model.error = -EAGAIN;
	else if (number && number != ENOENT && number != ESRCH)
		model.error = fail(service, number);
	entry = remember(&service->tables[kind], &model, members);
	free(buffer);
	return entry;
}

const struct name_entry *name_service_find(struct name_service *service,
					   enum name_kind kind,
					   const char *name)
{
	static const struct name_entry no_memory = { .error = -EAGAIN };
	struct name_table *table = &service->tables[kind];
	const struct name_entry *entry;

	/* What a listing misses is still looked up. */
	if (table->asked >= LOOK_UPS_BEFORE_LISTING)
		list(service, kind);
	entry = recall(table, name);
	if (entry)
		return entry;
	table->asked++;
	entry = ask(service, kind, name);
	if (!entry)
		fail(service, ENOMEM);
	return entry ? entry : &no_memory;
}

const struct name_entry *name_service_recall(const struct name_service *service,
					     const char *name)
{
	const struct name_entry *entry =
		recall(&service->tables[NAME_ACCOUNT], name);

	return entry && !entry->error ? entry : NULL;
}

const char *name_service_suggest(struct name_service *service,
				 enum name_kind kind, const char *name)
{
	const struct name_table *table = &service->tables[kind];
	struct suggestion suggestion = { .typed = name };
	const struct name_entry *entry;
	char lower[LOGIN_NAME_MAX];

	/* Many directories answer for a name, but will not list any. */
	snprintf(lower, sizeof(lower), "%s", name);
	for (char *at = lower; *at; at++)
		*at = (char)tolower((unsigned char)*at);
	entry = name_service_find(service, kind, lower);
	if (!entry->error)
		return entry->name;

	list(service, kind);
	for (size_t i = 0; i < table->count; i++)
		suggestion_offer(&suggestion, table->entries[i]->name);
	return suggestion.best;
}

int name_service_list_accounts(struct name_service *service)
{
	int error = list(service, NAME_ACCOUNT);

	/* A listing passes over a service that is down without a word. */
	return error || is_failing(service, NAME_ACCOUNT) ? -EAGAIN : 0;
}

static int by_gid(const void *left, const void *right)
{
	const struct name_entry *const *a = left, *const *b = right;

	return ORDER((*a)->gid, (*b)->gid);
}

int name_service_index(struct name_service *service)
{
	const struct name_table *table = &service->tables[NAME_ACCOUNT];

	free(service->by_gid);
	service->nr_by_gid = 0;
	service->by_gid = calloc(table->count + 1, sizeof(struct name_entry *));
	if (!service->by_gid)
		return -ENOMEM;
	for (size_t i = 0; i < table->count; i++)
		service->by_gid[service->nr_by_gid++] = table->entries[i];
	ARRAY_SORT(service->by_gid, service->nr_by_gid, by_gid);
	return 0;
}

size_t name_service_primary(const struct name_service *service, gid_t gid,
			    const struct name_entry *const **accounts)
{
	const struct name_entry wanted = { .gid = gid }, *key = &wanted;
	const struct name_entry *const *start = service->by_gid;
	const struct name_entry *const *first =
		ARRAY_SEARCH(&key, start, service->nr_by_gid, by_gid);
	size_t count = 0;

	if (!first)
		return 0;
	while (first > start && first[-1]->gid == gid)
		first--;
	while (first + count < start + service->nr_by_gid &&
	       first[count]->gid == gid)
		count++;
	*accounts = first;
	return count;
}

void name_service_free(struct name_service *service)
{
	for (int kind = 0; kind < NR_NAME_KINDS; kind++) {
		tdestroy(service->tables[kind].tree, free);
		free(service->tables[kind].entries);
	}
	free(service->by_gid);
	memset(service, 0, sizeof(*service));
}
