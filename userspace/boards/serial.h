/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A raw serial port under its UUCP lock. No call waits past its time. */
#ifndef BOARDS_SERIAL_H
#define BOARDS_SERIAL_H

#include <stddef.h>

#include "boards/board.h"

#define SERIAL_LINE_SIZE 320

struct serial {
	const char *path;
	struct cause *cause;
	struct spectrometer_portlock *lock;
	int fd;
	/* Read, and not yet handed out */
	char pending[SERIAL_LINE_SIZE];
	size_t nr_pending;
};

/* Call serial_close() whether or not it succeeds. */
int serial_open(struct serial *port, const struct board_settings *settings,
		struct cause *cause);
void serial_close(struct serial *port);

int serial_write(struct serial *port, const void *bytes, size_t size,
		 uint64_t deadline_ns);

/*
 * Returns 1 for a line, 0 at the deadline, or -1. The line has no ending, and
 * only printable ASCII. One that is too long comes in pieces.
 */
int serial_read_line(struct serial *port, char line[SERIAL_LINE_SIZE],
		     uint64_t deadline_ns);

#endif
