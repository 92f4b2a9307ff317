// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Which line of the source gave a state. States are compared, copied and stored
 * with no room for that, so it is looked up by what the state plays. It is kept
 * only in a rehearsal under rules.
 */
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "pulse/private.h"

#define MAX_ENTRIES 65536
#define JOINT " and "

struct known_state {
	uint64_t key[4];
	struct origin origin;
};

static int compare(const void *left, const void *right)
{
	return memcmp(left, right, sizeof(((struct known_state *)0)->key));
}

#define KEY(state)                                                   \
	((const uint64_t[]){ (state)->outputs, (state)->duration_ns, \
			     (state)->strobe, (state)->strobe_ns })

static struct origin *find(const struct spectrometer_state *state)
{
	struct known_state **found =
		tfind(KEY(state), &context->origins.entries, compare);

	return found ? &(*found)->origin : NULL;
}

static bool names(const struct origin *origin, const char *where)
{
	size_t length = strlen(where);

	for (const char *at = origin->where; (at = strstr(at, where)); at++)
		if ((at == origin->where || at[-1] == ' ') &&
		    (!at[length] || at[length] == ' '))
			return true;
	return false;
}

static void join(struct origin *origin, const char *where, uint64_t asked_ns)
{
	size_t used = strlen(origin->where);

	if (origin->asked_ns != asked_ns)
		origin->asked_ns = 0;
	if (names(origin, where))
		return;
	if (used + strlen(JOINT) + strlen(where) < ORIGIN_SIZE)
		stpcpy(stpcpy(origin->where + used, JOINT), where);
	else
		origin->asked_ns = 0;
}

void origins_start(void)
{
	context->origins.wanted = true;
}

void origins_reset(void)
{
	tdestroy(context->origins.entries, free);
	context->origins = (struct origins){ 0 };
}

void origins_note(const struct spectrometer_state *state, const char *where,
		  uint64_t asked_ns)
{
	struct origin *known = context->origins.wanted && *where ? find(state) :
								   NULL;
	struct known_state *entry;

	if (known)
		join(known, where, asked_ns);
	if (known || !context->origins.wanted || !*where ||
	    context->origins.count == MAX_ENTRIES)
		return;
	entry = calloc(1, sizeof(*entry));
	if (!entry)
		return;
	memcpy(entry->key, KEY(state), sizeof(entry->key));
	snprintf(entry->origin.where, ORIGIN_SIZE, "%s", where);
	entry->origin.asked_ns = asked_ns;
	if (tsearch(entry, &context->origins.entries, compare))
		context->origins.count++;
	else
		free(entry);
}

void origins_note_part(const struct spectrometer_state *part,
		       const struct spectrometer_state *whole, bool stretches)
{
	const struct origin *origin = find(whole);

	if (origin && origin != find(part))
		origins_note(part, origin->where,
			     stretches ? origin->asked_ns : 0);
}

const struct origin *origins_find(const struct defendant *defendant,
				  const struct spectrometer_state *state,
				  uint32_t address)
{
	(void)defendant, (void)address;
	return find(state);
}
