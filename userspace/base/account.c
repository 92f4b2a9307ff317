// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/account.h"

#include <pwd.h>
#include <stdio.h>

bool account_name(char *name, size_t size, uid_t uid)
{
	struct passwd entry, *found = NULL;
	char strings[16384];

	getpwuid_r(uid, &entry, strings, sizeof(strings), &found);
	if (found)
		snprintf(name, size, "%s", found->pw_name);
	return found;
}
