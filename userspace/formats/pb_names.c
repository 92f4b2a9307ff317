// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "formats/pb_names.h"

#include <search.h>
#include <stdlib.h>
#include <strings.h>

static int compare(const void *left, const void *right)
{
	const struct pb_name *a = left, *b = right;

	return strcasecmp(a->name, b->name);
}

struct pb_name *pb_names_find(struct pb_names *names, const char *name)
{
	struct pb_name key = { .name = name };
	struct pb_name **found = tfind(&key, &names->tree, compare);

	return found ? *found : NULL;
}

struct pb_name *pb_names_define(struct pb_names *names, const char *name)
{
	struct pb_name *entry = pb_names_find(names, name);

	if (entry)
		return entry;
	entry = malloc(sizeof(*entry));
	if (!entry)
		return NULL;
	*entry = (struct pb_name){ .name = name, .older = names->newest };
	if (!tsearch(entry, &names->tree, compare)) {
		free(entry);
		return NULL;
	}
	names->newest = entry;
	return entry;
}

int pb_names_report_unknown(const struct pb_names *names, struct text *text,
			    const char *name)
{
	struct suggestion near = { .typed = name };
	bool variable = *name == '$';

	for (struct pb_name *entry = names->newest; entry; entry = entry->older)
		if ((*entry->name == '$') == variable)
			suggestion_offer(&near, entry->name);
	return text_error(text, "unknown %s '%s'%s",
			  variable ? "variable" : "label", name,
			  DID_YOU_MEAN(near.best));
}

void pb_names_free(struct pb_names *names)
{
	tdestroy(names->tree, free);
	*names = (struct pb_names){ 0 };
}
