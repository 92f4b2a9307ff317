/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* "Did you mean ...?" */
#ifndef BASE_SUGGEST_H
#define BASE_SUGGEST_H

#include <stddef.h>

/* Set @typed and zero the rest, offer each name, then read @best. */
struct suggestion {
	const char *typed;
	/* The nearest name offered, not copied; NULL while none is near */
	const char *best;
	size_t distance;
};

void suggestion_offer(struct suggestion *suggestion, const char *name);

/* The same for an array, which may have NULLs in it. */
const char *suggest_name(const char *typed, const char *const *names,
			 size_t count);

/* For the end of a message: "; did you mean 'NAME'?", or "" for NULL. */
#define DID_YOU_MEAN(name) suggestion_phrase((char[128]){ 0 }, 128, (name))
char *suggestion_phrase(char *out, size_t size, const char *name);

#endif
