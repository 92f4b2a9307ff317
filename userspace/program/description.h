/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * How a compiled pulse program describes itself. With this variable set to a
 * descriptor's number, it writes the description there and exits, without
 * opening the device.
 */
#ifndef PROGRAM_DESCRIPTION_H
#define PROGRAM_DESCRIPTION_H

#include "program/program.h"

#define DESCRIPTION_VARIABLE "SPECTROMETER_SHOW_FD"

/* @fd is an empty file that can seek. These return 0 or a negative errno. */
int description_write(const struct program *program, int fd);
int description_read(struct program *program, int fd);

#endif
