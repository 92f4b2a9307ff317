/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the two halves of policy_resolve() share: the users, and the projects. */
#ifndef CONFIG_RESOLVER_H
#define CONFIG_RESOLVER_H

#include "config/name_service.h"
#include "config/policy.h"

struct resolver {
	struct policy *policy;
	const struct policy_source *source;
	struct diagnostics *diagnostics;
	struct name_service names;
	/* The place that diagnostics name */
	const char *path;
	unsigned int line;
	/* The first failure, which ends the work */
	int error;
};

/* Reports a name that does not resolve; the entry's error tells the caller. */
const struct name_entry *resolver_find(struct resolver *resolver,
				       enum name_kind kind, const char *name);
void resolver_lookup_failed(struct resolver *resolver, const char *name);
void resolver_out_of_memory(struct resolver *resolver);
void resolver_over_limit(struct resolver *resolver, int limit,
			 const char *what);

/* Once the users are resolved: their memberships and default projects. */
void resolve_projects(struct resolver *resolver);

#endif
