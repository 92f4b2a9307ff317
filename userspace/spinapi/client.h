/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the library keeps for the process that has loaded it. */
#ifndef SPINAPI_CLIENT_H
#define SPINAPI_CLIENT_H

#include <stdbool.h>
#include <sys/types.h>

#include "frontend/explain.h"

/* Only between call_begin() and call_end() */
extern struct client {
	/* NULL outside pb_init() and pb_close() */
	struct spectrometer *dev;
	/* Who called pb_init(); a forked child has no hold. */
	pid_t pid;
	uint32_t uid;
	/* The hold is pb_init()'s, and not one that the process had before. */
	bool took_hold;
	int memory;
	/* The socket to the helper of the last run started here, or -1 */
	int helper;
	/* Who started that run: a child may use the board that its parent opened. */
	pid_t starter;
	double clock_mhz;
	/* The last instruction's length, as rounded to that clock */
	double rounded_ns;
	/* Where the next instruction goes; -1 outside programming */
	int address;
	/* The last run seen since a reset; 0 for none */
	uint64_t run;
	/* This process has loaded the program, so it may arm it. */
	bool loaded;
	/* The run that it has armed last and has not started itself, or 0 */
	uint64_t armed;
} client;

/*
 * Every call of the interface is call_end(call_begin(...) ?: work()). The lock
 * is recursive, because programs call pb_stop() from signal handlers.
 */

/* Clears the error. Fails if the call @needs_board and there is none. */
int call_begin(const char *name, bool needs_board);
/* Returns @result. */
int call_end(int result);

/* Clears the error that a step of the call has set. */
void call_forgive(void);

/* These set the error, and return -1. */
int call_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));
int call_fail_with(const struct message *message);
/* @error is from the module. */
int call_refused(int error);

/* Ends the user's run at once; unless @any, only one that SpinAPI started. */
int end_run(bool any);

/* Has a hardware trigger start the program, where one can. Never fails. */
void arm(void);
/* Ends a run that is still waiting for that trigger. Returns whether one was. */
bool disarm(void);

/* Starts the loaded program in a helper, and returns once it plays, or waits. */
int helper_launch(bool armed);
/* Lets the run go on whatever becomes of this process. */
void helper_leave(void);
/* For a run that has ended: waits until its helper holds nothing any more. */
void helper_await(void);

#endif
