/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * SpinCore's library, in a child process. It can crash on a USB device that it
 * cannot claim, so its crash or hang must be no more than a failed call.
 */
#ifndef BOARDS_PULSEBLASTER_VENDOR_H
#define BOARDS_PULSEBLASTER_VENDOR_H

#include <sys/types.h>

#include "boards/board.h"

enum vendor_function {
	PB_COUNT_BOARDS,
	PB_SELECT_BOARD,
	PB_CLOSE,
	PB_CORE_CLOCK,
	PB_WRITE_REGISTER,
	PB_START_PROGRAMMING,
	PB_INST_PBONLY,
	PB_STOP_PROGRAMMING,
	PB_START,
	PB_RESET,
	PB_READ_STATUS,
	PB_GET_ERROR,
	PB_INIT,
	VENDOR_FUNCTIONS,
};

/* The function's whole arguments in their order, and the one that is not */
struct vendor_call {
	enum vendor_function function;
	uint32_t whole[3];
	double real;
};

struct vendor {
	struct cause *cause;
	/* 0 if there is no child; it goes with the thread that has made it. */
	pid_t child;
	int socket;
};

/* Call vendor_close() whether or not it succeeds. */
int vendor_open(struct vendor *vendor, const char *library,
		struct cause *cause);
void vendor_close(struct vendor *vendor);

/* Returns the function's result, or -1 if that is negative or never comes. */
int vendor_call(struct vendor *vendor, struct vendor_call call);

/*
 * The child is this very program, so main() must call this first. It returns
 * unless the process is such a child.
 */
void vendor_serve_if_child(int argc, char **argv);

#endif
