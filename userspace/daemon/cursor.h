/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* How far a part has got through the events, for the next daemon to go on. */
#ifndef DAEMON_CURSOR_H
#define DAEMON_CURSOR_H

#include <stdint.h>

#include <spectrometer/client.h>

struct cursor {
	/* NULL until it is open */
	struct spectrometer *dev;
	int file;
	uint64_t instance;
};

/* Leaves @cursor->dev at the first event not yet seen. Returns 0 or -errno. */
int cursor_open(struct cursor *cursor, const char *path);
void cursor_save(const struct cursor *cursor, uint64_t number);
void cursor_close(struct cursor *cursor);

#endif
