/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef BASE_EXIT_STATUS_H
#define BASE_EXIT_STATUS_H

/* Of every command and pulse program. Scripts depend on the numbers. */
enum exit_status {
	STATUS_DONE = 0,
	STATUS_FAILED = 1,
	/* Bad usage, or a bad input file */
	STATUS_USAGE = 2,
	/* Another user owns it, a run is in progress, or a wait timed out. */
	STATUS_BUSY = 3,
	STATUS_NOT_AUTHORIZED = 4,
	STATUS_HALTED = 5,
	STATUS_ABORTED = 6,
};

#endif
