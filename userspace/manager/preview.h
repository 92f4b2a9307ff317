/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The selected program, with its symbols and its timing diagram. */
#ifndef MANAGER_PREVIEW_H
#define MANAGER_PREVIEW_H

#include <limits.h>

#include "manager/diagram_worker.h"
#include "manager/screen.h"

struct preview {
	/* As selected, and never taken for an option; empty for none */
	char source[PATH_MAX];
	/* What Run plays: the same, or what Make turns it into */
	char runnable[PATH_MAX];
	bool has_symbols;
	/* When the diagram was begun, Make had yet to be pressed. */
	bool unmade;
	struct diagram_worker worker;
	/* The columns that it was drawn for; 0 if it is out of date */
	int width;
	/* An inotify descriptor for the program's and the working folder, or -1 */
	int changes;
	int scroll;
};

void preview_init(struct preview *preview);
void preview_close(struct preview *preview);
void preview_select(struct preview *preview, const char *path);

bool preview_is_c(const struct preview *preview);
bool preview_needs_make(const struct preview *preview);

/* For a readable @changes */
void preview_notice_changes(struct preview *preview);

/* Starts on a new diagram if the last does not suit the area or the files. */
void preview_draw(struct preview *preview, struct area area);

#endif
