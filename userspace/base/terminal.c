// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/terminal.h"

#include <langinfo.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

#include "base/units.h"

#define DEFAULT_COLUMNS 80
#define MAX_COLUMNS 10000

unsigned int terminal_columns(int fd)
{
	struct winsize size;
	uint64_t columns;

	if (!ioctl(fd, TIOCGWINSZ, &size) && size.ws_col)
		return size.ws_col;
	if (!parse_unsigned(getenv("COLUMNS") ?: "", &columns) && columns &&
	    columns <= MAX_COLUMNS)
		return columns;
	return DEFAULT_COLUMNS;
}

bool terminal_is_unicode(void)
{
	return !strcmp(nl_langinfo(CODESET), "UTF-8");
}

bool terminal_is_dumb(void)
{
	return !strcmp(getenv("TERM") ?: "", "dumb");
}

bool terminal_wants_colour(void)
{
	const char *unwanted = getenv("NO_COLOR");

	return !(unwanted && *unwanted) && !terminal_is_dumb();
}
