/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * How a compiled pulse program describes itself. With this variable set to a
 * descriptor's number, it writes the description there and exits, without
 * opening the device.
 */
#ifndef PROGRAM_EXECUTABLE_H
#define PROGRAM_EXECUTABLE_H

#include "program/program.h"

#define DESCRIPTION_VARIABLE "SPECTROMETER_SHOW_FD"

/* @fd is an empty file that can seek. These return 0 or a negative errno. */
int description_write(const struct program *program, int fd);
int description_read(struct program *program, int fd);

/* program_load() for an executable */
int executable_load(struct program *program, const char *path,
		    char *const *symbols, struct diagnostics *diagnostics);

#endif
