/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Commands to a PrawnDO, and its replies. */
#ifndef BOARDS_PRAWNDO_LINK_H
#define BOARDS_PRAWNDO_LINK_H

#include "boards/serial.h"

#define PRAWN_WORD_BYTES 6
#define PRAWN_VERSION_REPLY "Version: "

struct prawn_link {
	struct serial port;
	/* The next line to come is the reply to the next command. */
	bool in_step;
	/* What the board has announced unasked, in words; the driver clears it. */
	const char *upset;
	char reply[SERIAL_LINE_SIZE];
};

/*
 * Gets in step with a board in any state, even one that is awaiting data. The
 * reply is then the one to "ver".
 */
int prawn_synchronise(struct prawn_link *link);

/* Sends a command, adding the newline, and reads one line of reply. */
int prawn_ask(struct prawn_link *link, const char *command);
/* The same, but any other reply than @expected is a failure. */
int prawn_tell(struct prawn_link *link, const char *command,
	       const char *expected);
/* Sends what "adm" has announced. */
int prawn_send_data(struct prawn_link *link, const void *bytes, size_t size);

/* Fails because of the last reply, after which more lines may be on the way. */
int prawn_unexpected(struct prawn_link *link, const char *command);

#endif
