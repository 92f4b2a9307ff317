/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Usage as a table with bars, for people to read. */
#ifndef CLI_USAGE_REPORT_TABLE_H
#define CLI_USAGE_REPORT_TABLE_H

#include "records/usage.h"

void report_print_table(const struct usage *usage,
			const struct usage_grouping *by);

#endif
