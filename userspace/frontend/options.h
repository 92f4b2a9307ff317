/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Reads options, so that commands and pulse programs refuse them alike. */
#ifndef FRONTEND_OPTIONS_H
#define FRONTEND_OPTIONS_H

#include <getopt.h>

#include "frontend/message.h"

#define OPTION_BAD '?'

/*
 * getopt_long(), which gives OPTION_BAD with the cause in @message. @letters
 * starts with ':', after any '+'.
 */
int option_next(int argc, char **argv, const char *letters,
		const struct option *known, struct message *message);

#endif
