/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The users file: a name or an @group a line, and '*' after a super user. */
#ifndef FORMATS_USERS_H
#define FORMATS_USERS_H

#include "base/text.h"

#define USERS_FILE "users"

struct users_entry {
	/* Without the '@' of a group */
	const char *name;
	unsigned int line;
	bool group;
	bool super;
};

/* In the file's order. A repeated name comes once, starred if it ever was. */
struct users {
	struct users_entry *items;
	size_t count;
	char *storage;
};

/* After a failure @users is empty. users_read() takes TEXT_* flags. */
int users_read(struct users *users, const char *path, unsigned int flags,
	       struct diagnostics *diagnostics);
int users_parse(struct users *users, struct text *text);
void users_free(struct users *users);

#endif
