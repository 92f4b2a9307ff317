// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "boards/cause.h"

#include <stdarg.h>
#include <stdio.h>

int fail_because(struct cause *cause, const char *format, ...)
{
	/* Apart, so that the old cause can be an argument. */
	struct cause new_cause;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(new_cause.text, sizeof(new_cause.text), format, arguments);
	va_end(arguments);
	*cause = new_cause;
	return -1;
}
