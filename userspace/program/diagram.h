/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Pictures of a pulse program. */
#ifndef PROGRAM_DIAGRAM_H
#define PROGRAM_DIAGRAM_H

#include <stdio.h>

#include "program/program.h"

/* A line that is on, and one that is off, unless the text is ASCII */
#define DIAGRAM_ON "▇"
#define DIAGRAM_OFF "▁"

struct diagram_options {
	/* The heading; it is escaped here. */
	const char *title;
	/* For the names of the lines */
	const struct conf *conf;
	/* To list beneath the totals; see symbols_list(). May be NULL. */
	const char *parameters;
	/* How many scans to draw; 0 is 1. */
	unsigned int scans;
	/* For text: the columns to fill, and what the terminal can do */
	unsigned int width;
	bool ascii;
	bool colour;
	/* For a small panel: no heading, and the remarks come last. */
	bool compact;
};

/*
 * The timing diagram and the summary, as UTF-8 lines that each end in '\n'.
 * Only colours add other control characters. free() it. NULL if memory has run
 * out.
 */
char *diagram_text(const struct program *program,
		   const struct diagram_options *options);

/* Returns 0 or -ENOMEM; the caller looks for write errors. */
int diagram_svg(const struct program *program,
		const struct diagram_options *options, FILE *file);

#endif
