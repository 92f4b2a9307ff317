// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "config/resolver.h"

#include <errno.h>

void resolver_lookup_failed(struct resolver *resolver, const char *name)
{
	bool fatal = !(resolver->source->flags & POLICY_SKIP_FAILED_LOOKUPS);

	diagnose(resolver->diagnostics,
		 fatal ? SEVERITY_ERROR : SEVERITY_WARNING, resolver->path,
		 resolver->line,
		 "cannot look up '%s': the name service is failing (%s)", name,
		 resolver->names.cause);
	resolver->policy->unresolved++;
	if (fatal)
		resolver->error = -EAGAIN;
}

static void report_unknown(struct resolver *resolver, enum name_kind kind,
			   const char *name)
{
	const char *meant = NULL;

	/* The search is slow, so only for a warning that will be shown. */
	if (resolver->diagnostics &&
	    resolver->diagnostics->warnings < DIAGNOSTICS_KEPT)
		meant = name_service_suggest(&resolver->names, kind, name);
	diagnose(resolver->diagnostics, SEVERITY_WARNING, resolver->path,
		 resolver->line, "unknown %s '%s'%s",
		 kind == NAME_GROUP ? "group" : "account", name,
		 DID_YOU_MEAN(meant));
	resolver->policy->unresolved++;
}

const struct name_entry *resolver_find(struct resolver *resolver,
				       enum name_kind kind, const char *name)
{
	const struct name_entry *entry =
		name_service_find(&resolver->names, kind, name);

	if (kind == NAME_GROUP)
		resolver->policy->uses_groups = true;
	if (entry->error == -ENOENT)
		report_unknown(resolver, kind, name);
	else if (entry->error)
		resolver_lookup_failed(resolver, name);
	return entry;
}

void resolver_out_of_memory(struct resolver *resolver)
{
	diagnose(resolver->diagnostics, SEVERITY_ERROR, resolver->path, 0,
		 "out of memory");
	resolver->error = -ENOMEM;
}

void resolver_over_limit(struct resolver *resolver, int limit, const char *what)
{
	diagnose(resolver->diagnostics, SEVERITY_ERROR, resolver->path,
		 resolver->line, "more than the limit of %d %s", limit, what);
	resolver->error = -E2BIG;
}
