// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>

#include "base/units.h"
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

	return span->ns ? (double)span->line[line].on_ns / (double)span->ns : 0;
}

uint64_t summary_longest_on(const struct program_summary *summary,
			    unsigned int line)
{
	struct span all = summary->once;

	if (summary->extent == PROGRAM_ENDLESS &&
	    !(summary->round.ever_off >> line & 1))
		return SPAN_MAX;
	/* Two rounds hold every stretch that there is. */
	span_append(&all, &summary->round, 2);
	return all.line[line].longest_ns;
}

static void check_limit(const struct program_summary *summary,
			unsigned int line, const char *path,
			const struct conf *conf,
			struct diagnostics *diagnostics)
{
	uint64_t waiting = summary->once.on_waiting | summary->round.on_waiting;
	uint64_t longest = summary_longest_on(summary, line);
	uint64_t limit = conf->kernel.max_on_ns[line];
	const char *name = conf->line_names[line];
	char label[CONF_LINE_NAME_SIZE + 16];

	snprintf(label, sizeof(label), *name ? "line %u (%s)" : "line %u%s",
		 line, name);
	if (longest > limit)
		diagnose(
			diagnostics, SEVERITY_WARNING, path, 0,
			"%s stays on for %s, over its limit of %s: the run would end as an error",
			label,
			longest == SPAN_MAX ? "ever" : DURATION_TEXT(longest),
			DURATION_TEXT(limit));
	else if (waiting >> line & 1)
		diagnose(
			diagnostics, SEVERITY_WARNING, path, 0,
			"%s is on during a wait: a late trigger would take it over its limit of %s",
			label, DURATION_TEXT(limit));
}

void summary_check_limits(const struct program_summary *summary,
			  const char *path, const struct conf *conf,
			  struct diagnostics *diagnostics)
{
	for (unsigned int line = 0; line < SPECTROMETER_MAX_LINES; line++)
		if (conf->kernel.max_on_ns[line])
			check_limit(summary, line, path, conf, diagnostics);
}
