/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Accounts and groups from NSS, for one pass over the configuration: each name
 * is asked for once, and an outage is told from a name that does not exist.
 */
#ifndef CONFIG_NAME_SERVICE_H
#define CONFIG_NAME_SERVICE_H

#include <stdbool.h>
#include <sys/types.h>

#define NAME_SERVICE_CAUSE_SIZE 128

enum name_kind {
	NAME_ACCOUNT,
	NAME_GROUP,
	NR_NAME_KINDS,
};

/* An account, or a group. It lasts until name_service_free(). */
struct name_entry {
	const char *name;
	/* 0; -ENOENT for an unknown name; -EAGAIN if the service failed */
	int error;
	uid_t uid;
	/* Of an account, its primary group */
	gid_t gid;
	/* A group's supplementary members, and then NULL */
	const char *members[];
};

struct name_table {
	void *tree;
	/* Those that exist */
	const struct name_entry **entries;
	size_t count;
	size_t asked;
	bool listed;
	bool probed;
	bool failing;
};

/* Start with all zeros. */
struct name_service {
	struct name_table tables[NR_NAME_KINDS];
	const struct name_entry **by_gid;
	size_t nr_by_gid;
	/* Of the last -EAGAIN */
	char cause[NAME_SERVICE_CAUSE_SIZE];
};

/* Never NULL: see the entry's error. */
const struct name_entry *name_service_find(struct name_service *service,
					   enum name_kind kind,
					   const char *name);
/* An account that has been met already, or NULL. It asks nobody. */
const struct name_entry *name_service_recall(const struct name_service *service,
					     const char *name);
const char *name_service_suggest(struct name_service *service,
				 enum name_kind kind, const char *name);

/* Meets every account that the services will list. 0 or -EAGAIN. */
int name_service_list_accounts(struct name_service *service);

/* Sorts the accounts met so far for name_service_primary(). 0 or -ENOMEM. */
int name_service_index(struct name_service *service);
/* The accounts whose primary group is @gid. Returns how many. */
size_t name_service_primary(const struct name_service *service, gid_t gid,
			    const struct name_entry *const **accounts);

void name_service_free(struct name_service *service);

/*
 * NSS reports only the last service's answer, so one that does not know a name
 * hides the outage of another before it. This asks each remote one by itself.
 */
bool name_service_probe(enum name_kind kind,
			char cause[NAME_SERVICE_CAUSE_SIZE]);

#endif
