/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Past sessions as a table, for people to read. */
#ifndef CLI_USAGE_HISTORY_TABLE_H
#define CLI_USAGE_HISTORY_TABLE_H

#include "records/history.h"

/* False: out of memory. */
bool history_print_table(struct sources *sources,
			 const struct history_query *query, bool with_runs);

#endif
