/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Works out a program's symbols and diagram. A child process does that, since a
 * compiled program may be slow, or hang.
 */
#ifndef MANAGER_ARTIST_H
#define MANAGER_ARTIST_H

#include <sys/types.h>

#define ARTIST_BYTES (64 << 10)

struct artist {
	pid_t child;
	/* The child's output, to poll; -1 once that has ended */
	int output;
	/* The symbols, a NUL, and the diagram or what stands in its way */
	char work[ARTIST_BYTES];
	size_t size;
};

/* With a NULL @path there is no diagram, and the symbols are the file's. */
void artist_start(struct artist *artist, const char *path, int width);
/* For a readable @output */
void artist_read(struct artist *artist);
void artist_dismiss(struct artist *artist);

/* As far as they have come. The symbols are as from symbols_list(). */
const char *artist_symbols(const struct artist *artist);
const char *artist_diagram(const struct artist *artist);

#endif
