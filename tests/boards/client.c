// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A SpinAPI program that does as it is told. Each line of stdin is a call, such
 * as "inst 1 0 0 100", and is answered by its result, a tab, and the error.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define PB24
#include "spinapi/spinapi.h"

static int exit_in_child(void)
{
	pid_t child = fork();

	if (!child)
		exit(0);
	return waitpid(child, NULL, 0) == child ? 0 : -1;
}

static int has_children(void)
{
	return waitpid(-1, NULL, WNOHANG) >= 0;
}

static const struct {
	const char *name;
	int (*call)(void);
} plain_calls[] = {
	{ "count_boards", pb_count_boards },
	{ "init", pb_init },
	{ "close", pb_close },
	{ "stop_programming", pb_stop_programming },
	{ "start", pb_start },
	{ "stop", pb_stop },
	{ "reset", pb_reset },
	{ "read_status", pb_read_status },
	{ "exit_in_child", exit_in_child },
	{ "has_children", has_children },
};

/* Appends instructions until @count are done or one fails. */
static int fill(int count)
{
	int address = 0;

	for (int i = 0; i < count && address >= 0; i++)
		address = pb_inst(i & 1, CONTINUE, 0, 1 * ms);
	return address;
}

static int call(const char *name, const double *arg)
{
	int flags = (long long)arg[0];

	for (size_t i = 0; i < sizeof(plain_calls) / sizeof(*plain_calls); i++)
		if (!strcmp(name, plain_calls[i].name))
			return plain_calls[i].call();
	if (!strcmp(name, "select_board"))
		return pb_select_board(arg[0]);
	if (!strcmp(name, "core_clock"))
		return pb_core_clock(arg[0]);
	if (!strcmp(name, "start_programming"))
		return pb_start_programming(arg[0]);
	if (!strcmp(name, "inst"))
		return pb_inst(flags, arg[1], arg[2], arg[3]);
	if (!strcmp(name, "inst_direct"))
		return pb_inst_direct(&flags, arg[1], arg[2],
				      (long long)arg[3]);
	if (!strcmp(name, "write_register"))
		return pb_write_register(arg[0], arg[1]);
	if (!strcmp(name, "fill"))
		return fill(arg[0]);
	if (!strcmp(name, "status_message"))
		return printf("%.*s|", (int)strlen(pb_status_message()) - 1,
			      pb_status_message()) < 0;
	if (!strcmp(name, "exit"))
		exit(arg[0]);
	if (!strcmp(name, "_exit"))
		_exit(arg[0]);
	abort();
}

int main(void)
{
	char line[256];

	/* Unbuffered, so that a child's exit() has nothing to repeat. */
	setbuf(stdin, NULL);
	while (fgets(line, sizeof(line), stdin)) {
		char *rest = line, *name = strsep(&rest, " \n");
		double arguments[4] = { 0 };

		for (int i = 0; rest && i < 4; i++)
			arguments[i] = strtod(rest, &rest);
		printf("%d\t", call(name, arguments));
		for (const char *c = pb_get_error(); *c; c++)
			putchar(*c == '\n' ? ' ' : *c);
		putchar('\n');
		fflush(stdout);
	}
	return 0;
}
