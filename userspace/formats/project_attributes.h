/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The last field of a project: its attributes and resource controls. */
#ifndef FORMATS_PROJECT_ATTRIBUTES_H
#define FORMATS_PROJECT_ATTRIBUTES_H

#include "formats/projects.h"

/* Cuts @field up, and adds to @project, whose id is set. */
int project_parse_attributes(struct project *project, char *field,
			     struct text *text);

#endif
