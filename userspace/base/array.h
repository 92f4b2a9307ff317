/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Arrays that grow at the end, with no capacity to keep. */
#ifndef BASE_ARRAY_H
#define BASE_ARRAY_H

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#endif

/* The room doubles whenever the count reaches a power of two. */
static inline bool array_make_room(void *address, size_t count, size_t size)
{
	void *items;

	if (count & (count - 1))
		return true;
	memcpy(&items, address, sizeof(items));
	items = reallocarray(items, count ? 2 * count : 1, size);
	if (items)
		memcpy(address, &items, sizeof(items));
	return items;
}

/* False if memory has run out. @items starts as NULL; free() it. */
#define ARRAY_APPEND(items, count, ...)                                      \
	(array_make_room(&(items), (count), sizeof(__typeof__(*(items)))) && \
	 ((items)[(count)] = (__VA_ARGS__), ++(count)))

/* qsort() and bsearch() must not be given NULL, even for no items. */
#define ARRAY_SORT(items, count, compare)                                \
	((count) ? qsort((items), (count), sizeof(__typeof__(*(items))), \
			 (compare)) :                                    \
		   (void)0)
#define ARRAY_SEARCH(key, items, count, compare)                      \
	((count) ? bsearch((key), (items), (count),                   \
			   sizeof(__typeof__(*(items))), (compare)) : \
		   NULL)

/* For a comparison function: negative, 0 or positive. */
#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

#endif
