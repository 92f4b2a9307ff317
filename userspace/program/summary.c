// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/summary.h"

static bool has_known_end(const struct program_summary *summary)
{
	return summary->extent == PROGRAM_FINITE &&
	       summary->once.ns != SPAN_MAX;
}

uint64_t summary_expected_ns(const struct program_summary *summary)
{
	return has_known_end(summary) ? summary->once.ns : 0;
}

uint64_t summary_expected_scans(const struct program_summary *summary)
{
	return has_known_end(summary) ? summary->once.scans : 0;
}

uint64_t summary_lines(const struct program_summary *summary)
{
	return summary->once.ever_on | summary->round.ever_on;
}

double summary_duty(const struct program_summary *summary, unsigned int line)
{
	const struct span *span = summary->extent == PROGRAM_ENDLESS ?
					  &summary->round :
					  &summary->once;

	return span->ns ? (double)span->on_ns[line] / (double)span->ns : 0;
}
