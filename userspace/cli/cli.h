/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * All commands are one program. Each registers itself from its own file:
 *
 *	COMMAND(trigger) = {
 *		.name = "trigger",
 *		.group = GROUP_RUNS,
 *		.summary = "release a run that waits for a trigger",
 *		.arguments = "[OPTION...]",
 *		.help = "Release ...\n\n  --option  what it does\n",
 *		.run = trigger_main,
 *	};
 */
#ifndef CLI_CLI_H
#define CLI_CLI_H

#include <getopt.h>
#include <stdbool.h>

#include <spectrometer/client.h>

#include "base/exit_status.h"
#include "frontend/message.h"

/* The headings of "spectrometer --help" */
enum command_group {
	GROUP_OWNERSHIP,
	GROUP_RUNS,
	GROUP_PROGRAMS,
	GROUP_USAGE,
	GROUP_ADMINISTRATION,
	NR_GROUPS,
};

struct command {
	const char *name;
	/* The name that it is also installed under, if any */
	const char *program;
	enum command_group group;
	const char *summary;
	/* --help prints the usage line from @arguments, and then @help. */
	const char *arguments;
	const char *help;
	/* argv[0] is the command. Returns an enum exit_status. */
	int (*run)(int argc, char **argv);
};

#define COMMAND(id)                                                         \
	static const struct command id##_command;                           \
	static const struct command *const id##_entry                       \
		__attribute__((used, section("commands"))) = &id##_command; \
	static const struct command id##_command

/* Makes @command the one that messages and --help speak for. */
void cli_enter(const struct command *command, const char *name);
/* As the user typed it: "stop", or "spectrometer stop". */
const char *cli_name(void);

/*
 * getopt_long(), which also answers --help and --version and reports a bad
 * option; it exits in those cases. @letters and @options may be NULL.
 */
int cli_option(int argc, char **argv, const char *letters,
	       const struct option *options);
/* After the options: exits unless @least to @most (-1: any) arguments remain. */
void cli_expect_arguments(int argc, char **argv, int least, int most);
/* For a command that takes neither options nor arguments. */
void cli_expect_nothing(int argc, char **argv);

/* These print "NAME: message\n" to stderr, with control characters escaped. */
void cli_error(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Returns @status. */
int cli_fail(int status, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
/* Points to --help, and returns STATUS_USAGE. */
int cli_usage_error(const char *format, ...)
	__attribute__((format(printf, 1, 2)));
/* Prints @message unless @status is 0, and returns @status. */
int cli_report(int status, const struct message *message);
/* Explains an errno of the device, and returns the status that goes with it. */
int cli_refused(int error);

/* The device, open until the command returns. Says why and exits on failure. */
struct spectrometer *cli_device(void);

/* Closes the device, and turns lost output into a failure. */
int cli_leave(int status);

#endif
