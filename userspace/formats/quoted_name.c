// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "formats/quoted_name.h"

#include <string.h>

static bool has_sign(const char *name)
{
	return *name == '@' || *name == '!';
}

bool name_is_quoted(const char *name)
{
	name += has_sign(name);
	return *name == '"' || *name == '\'';
}

char *name_unquote(char *name)
{
	char *open = name + has_sign(name);
	char *close = strchr(open + 1, *open);

	if (!close)
		return NULL;
	memmove(open, open + 1, close - open - 1);
	close[-1] = '\0';
	return close + 1;
}
