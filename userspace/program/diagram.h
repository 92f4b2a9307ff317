/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Pictures of a pulse program. */
#ifndef PROGRAM_DIAGRAM_H
#define PROGRAM_DIAGRAM_H

#include <stdio.h>

#include "program/program.h"

struct diagram_options {
	/* The heading; it is escaped here. */
	const char *title;
	/* For the names of the lines */
	const struct conf *conf;
	/* How many scans to draw; 0 is 1. */
	unsigned int scans;
	/* For text: the columns to fill, and whether to keep to ASCII */
	unsigned int width;
	bool ascii;
};

/*
 * The timing diagram and the summary, as UTF-8 lines that each end in '\n' and
 * hold no other control character. free() it. NULL if memory has run out.
 */
char *diagram_text(const struct program *program,
		   const struct diagram_options *options);

/* Returns 0 or -ENOMEM; the caller looks for write errors. */
int diagram_svg(const struct program *program,
		const struct diagram_options *options, FILE *file);

#endif
