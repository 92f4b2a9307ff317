/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the user's terminal can show. */
#ifndef BASE_TERMINAL_H
#define BASE_TERMINAL_H

#include <stdbool.h>

/* Its width; for a file or pipe, $COLUMNS or 80. */
unsigned int terminal_columns(int fd);
/* By the locale, which the program must have set */
bool terminal_is_unicode(void);
bool terminal_is_dumb(void);
bool terminal_wants_colour(void);

#endif
