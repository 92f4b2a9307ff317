// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Finds the command, by the program's own name or by its first argument. */
#include <errno.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/suggest.h"
#include "cli/cli.h"

/* The linker gathers every COMMAND() between these. */
extern const struct command *const __start_commands[];
extern const struct command *const __stop_commands[];

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares its argument */
#define FOR_EACH_COMMAND(entry)                                     \
	for (const struct command *const *entry = __start_commands; \
	     (entry) != __stop_commands; (entry)++)
/* NOLINTEND(bugprone-macro-parentheses) */

static const char *const headings[NR_GROUPS] = {
	[GROUP_OWNERSHIP] = "Owning the instrument",
	[GROUP_RUNS] = "Running a program",
	[GROUP_PROGRAMS] = "Writing a program",
	[GROUP_USAGE] = "Projects and usage",
	[GROUP_ADMINISTRATION] = "Administration",
};

static const struct command *find_command(const char *name, bool installed)
{
	FOR_EACH_COMMAND(entry) {
		const struct command *command = *entry;

		if (command->program && !strcmp(name, command->program))
			return command;
		if (!installed && !strcmp(name, command->name))
			return command;
	}
	return NULL;
}

/* The group's first command, in alphabetical order, that follows @after. */
static const struct command *next_command(enum command_group group,
					  const char *after)
{
	const struct command *next = NULL;

	FOR_EACH_COMMAND(entry) {
		const struct command *command = *entry;

		if (command->group == group &&
		    strcmp(command->name, after) > 0 &&
		    (!next || strcmp(command->name, next->name) < 0))
			next = command;
	}
	return next;
}

static void list_commands(FILE *out)
{
	fputs("Usage: spectrometer COMMAND [ARGUMENT...]\n\n"
	      "Share one NMR spectrometer among the users of this host.\n",
	      out);
	for (int group = 0; group < NR_GROUPS; group++) {
		const struct command *command = next_command(group, "");

		if (command)
			fprintf(out, "\n%s:\n", headings[group]);
		for (; command; command = next_command(group, command->name)) {
			fprintf(out, "  %-10s%s", command->name,
				command->summary);
			if (command->program)
				fprintf(out, " (also `%s`)", command->program);
			fputc('\n', out);
		}
	}
	fputs("\n`spectrometer COMMAND --help` describes a command.\n", out);
}

static const char *nearest_command(const char *typed)
{
	struct suggestion near = { .typed = typed };

	FOR_EACH_COMMAND(entry)
		suggestion_offer(&near, (*entry)->name);
	return near.best;
}

static int run_subcommand(int argc, char **argv)
{
	static char name[64];
	const struct command *command = find_command(argv[0], false);

	if (!command)
		return cli_usage_error("unknown %s '%s'%s",
				       argv[0][0] == '-' ? "option" : "command",
				       argv[0],
				       DID_YOU_MEAN(nearest_command(argv[0])));
	snprintf(name, sizeof(name), "spectrometer %s", command->name);
	cli_enter(command, name);
	return command->run(argc, argv);
}

static int dispatch(int argc, char **argv)
{
	const struct command *command =
		find_command(program_invocation_short_name, true);

	if (command) {
		cli_enter(command, command->program);
		return command->run(argc, argv);
	}
	if (argc < 2) {
		list_commands(stderr);
		return STATUS_USAGE;
	}
	if (!strcmp(argv[1], "help") && argc > 2)
		return run_subcommand(2, (char *[]){ argv[2], "--help", NULL });
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") ||
	    !strcmp(argv[1], "help")) {
		list_commands(stdout);
		return STATUS_DONE;
	}
	if (!strcmp(argv[1], "--version")) {
		puts("spectrometer " VERSION);
		return STATUS_DONE;
	}
	return run_subcommand(argc - 1, argv + 1);
}

int main(int argc, char **argv)
{
	message_reserve_streams();
	/* Only characters follow the locale: numbers always have a point. */
	setlocale(LC_CTYPE, "");
	return cli_leave(dispatch(argc, argv));
}
