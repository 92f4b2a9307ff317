/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef BOARDS_CAUSE_H
#define BOARDS_CAUSE_H

#include <spectrometer/spectrometer.h>

/* Why something failed, in words for the user. */
struct cause {
	char text[SPECTROMETER_MESSAGE_SIZE];
};

/* Returns -1. %m works. */
int fail_because(struct cause *cause, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

#endif
