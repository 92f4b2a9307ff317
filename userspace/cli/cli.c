// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What every command needs: options, messages and the device. */
#include <assert.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/escape.h"
#include "cli/cli.h"
#include "frontend/explain.h"
#include "frontend/options.h"

#define MAX_OPTIONS 32

enum {
	OPTION_HELP = 0x7f00,
	OPTION_VERSION,
};

static const struct command *current;
static const char *current_name = "spectrometer";
static struct spectrometer *device;

void cli_enter(const struct command *command, const char *name)
{
	current = command;
	current_name = name;
}

const char *cli_name(void)
{
	return current_name;
}

__attribute__((format(printf, 1, 0))) static void complain(const char *format,
							   va_list arguments)
{
	char raw[4096], safe[ESCAPED_SIZE(sizeof(raw))];

	vsnprintf(raw, sizeof(raw), format, arguments);
	fflush(stdout);
	fprintf(stderr, "%s: %s\n", current_name,
		escape_text(safe, sizeof(safe), raw));
}

void cli_error(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	complain(format, arguments);
	va_end(arguments);
}

int cli_fail(int status, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	complain(format, arguments);
	va_end(arguments);
	return status;
}

int cli_usage_error(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	complain(format, arguments);
	va_end(arguments);
	fprintf(stderr, "Try `%s --help`.\n", current_name);
	return STATUS_USAGE;
}

int cli_report(int status, const struct message *message)
{
	if (status)
		message_print(current_name, message);
	return status;
}

int cli_refused(int error)
{
	struct message message;

	return cli_report(explain_refusal(&message, cli_device(), error),
			  &message);
}

static int print_help(void)
{
	bool takes_any = current->arguments && current->arguments[0];

	printf("Usage: %s%s%s\n\n%s", current_name, takes_any ? " " : "",
	       takes_any ? current->arguments : "", current->help);
	return STATUS_DONE;
}

int cli_option(int argc, char **argv, const char *letters,
	       const struct option *options)
{
	struct option all[MAX_OPTIONS] = {
		{ "help", no_argument, NULL, OPTION_HELP },
		{ "version", no_argument, NULL, OPTION_VERSION },
	};
	bool in_order = letters && letters[0] == '+';
	char all_letters[2 * MAX_OPTIONS];
	struct message message;
	int option;

	for (int used = 2; options && options->name; used++) {
		assert(used < MAX_OPTIONS - 1);
		all[used] = *options++;
	}
	snprintf(all_letters, sizeof(all_letters), "%s:h%s",
		 in_order ? "+" : "", letters ? letters + in_order : "");
	option = option_next(argc, argv, all_letters, all, &message);
	switch (option) {
	case 'h':
	case OPTION_HELP:
		exit(cli_leave(print_help()));
	case OPTION_VERSION:
		puts("spectrometer " VERSION);
		exit(cli_leave(STATUS_DONE));
	case OPTION_BAD:
		exit(cli_leave(cli_usage_error("%s", message.text)));
	default:
		return option;
	}
}

void cli_expect_arguments(int argc, char **argv, int least, int most)
{
	if (argc - optind < least)
		exit(cli_leave(
			cli_usage_error("an argument is missing; it takes %s",
					current->arguments)));
	if (most >= 0 && argc - optind > most)
		exit(cli_leave(cli_usage_error("unexpected argument '%s'",
					       argv[optind + most])));
}

void cli_expect_nothing(int argc, char **argv)
{
	cli_option(argc, argv, NULL, NULL);
	cli_expect_arguments(argc, argv, 0, 0);
}

struct spectrometer *cli_device(void)
{
	struct message message;

	if (!device)
		device = spectrometer_open();
	if (!device)
		exit(cli_report(explain_open(&message, errno), &message));
	return device;
}

int cli_leave(int status)
{
	spectrometer_close(device);
	device = NULL;
	errno = 0;
	if (!fflush(stdout) && !ferror(stdout))
		return status;
	cli_error("cannot write the output: %s", strerror(errno ?: EIO));
	return status ?: STATUS_FAILED;
}
