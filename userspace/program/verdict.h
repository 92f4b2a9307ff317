/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * How a program fares under the rules about lines, in words. Nothing here
 * prints or exits. Only the text that names a source file needs escaping.
 */
#ifndef PROGRAM_VERDICT_H
#define PROGRAM_VERDICT_H

#include "program/advice.h"
#include "program/rule_text.h"

#define VERDICT_MAX_MARGINS (SPECTROMETER_MAX_RULES + SPECTROMETER_MAX_LINES)

struct margin {
	char rule[RULE_TEXT_SIZE];
	/* "1 ms of 3 ms, 2 ms to spare" */
	char text[96];
};

/* It holds no pointers. All zero, it is that of a program under no rules. */
struct verdict {
	/* The first; its kind is SPECTROMETER_BREACH_NONE if there is none. */
	struct spectrometer_breach breach;
	/* "FILE:LINE" of the breach, or "" */
	char where[ORIGIN_SIZE];
	/* The breach and what would pass; or a risk that is no breach; or "" */
	char text[2 * BREACH_TEXT_SIZE + ORIGIN_SIZE];
	unsigned int nr_margins;
	struct margin margins[VERDICT_MAX_MARGINS];
};

bool conf_has_rules(const struct conf *conf);

/* After a @trial of the defendant under @conf. */
void verdict_reach(struct verdict *verdict, const struct trial *trial,
		   const struct defendant *defendant, const struct conf *conf);

/* Adds its text, if it has any. @path stands in for a line that is unknown. */
void verdict_report(const struct verdict *verdict, const char *path,
		    enum severity severity, struct diagnostics *diagnostics);

#endif
