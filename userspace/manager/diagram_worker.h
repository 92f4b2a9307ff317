/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Works out a program's symbols and diagram. A child process does that, since a
 * compiled program may be slow, or hang.
 */
#ifndef MANAGER_DIAGRAM_WORKER_H
#define MANAGER_DIAGRAM_WORKER_H

#include <sys/types.h>

#define DIAGRAM_WORKER_BYTES (64 << 10)

struct diagram_worker {
	pid_t child;
	/* The child's output, to poll; -1 once that has ended */
	int output;
	/* The symbols, a NUL, and the diagram or what stands in its way */
	char work[DIAGRAM_WORKER_BYTES];
	size_t size;
};

/* With a NULL @path there is no diagram, and the symbols are the file's. */
void diagram_worker_start(struct diagram_worker *worker, const char *path,
			  int width);
/* For a readable @output */
void diagram_worker_read(struct diagram_worker *worker);
void diagram_worker_stop(struct diagram_worker *worker);

/* As far as they have come. The symbols are as from symbols_list(). */
const char *diagram_worker_symbols(const struct diagram_worker *worker);
const char *diagram_worker_picture(const struct diagram_worker *worker);

#endif
