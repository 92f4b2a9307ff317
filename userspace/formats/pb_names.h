/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The labels and variables of a .pb file, in any letter case. */
#ifndef FORMATS_PB_NAMES_H
#define FORMATS_PB_NAMES_H

#include <stdint.h>

#include "base/text.h"

/* The strings point into the text. */
struct pb_name {
	/* A variable's has its '$'. */
	const char *name;
	const char *value;
	/* A label's state, and where it is defined */
	uint32_t index;
	unsigned int line;
	struct pb_name *older;
};

/* Each name is in a tsearch() tree and in a list. All zero, it is empty. */
struct pb_names {
	void *tree;
	struct pb_name *newest;
};

struct pb_name *pb_names_find(struct pb_names *names, const char *name);
/* Finds it, or adds it with nothing set. NULL if memory has run out. */
struct pb_name *pb_names_define(struct pb_names *names, const char *name);
/* An error about the line last read, with the nearest name. Gives -EINVAL. */
int pb_names_report_unknown(const struct pb_names *names, struct text *text,
			    const char *name);
void pb_names_free(struct pb_names *names);

#endif
