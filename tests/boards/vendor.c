// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Takes the place of SpinCore's library. It passes each call, as a line of text,
 * to the stand-in of pulseblaster.py, which outlives its callers as a board does.
 */
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#define BUS_ERROR (-2)

static int board = -1;

__attribute__((constructor)) static void plug_in(void)
{
	const char *path = getenv("STAND_IN_PULSEBLASTER");
	struct sockaddr_un address = { .sun_family = AF_UNIX };

	if (!path)
		return;
	snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
	board = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
	if (connect(board, (struct sockaddr *)&address, sizeof(address)))
		perror(path);
}

__attribute__((destructor)) static void unplug(void)
{
	if (board >= 0)
		close(board);
}

__attribute__((format(printf, 1, 2))) static int ask(const char *format, ...)
{
	char text[128];
	va_list arguments;
	ssize_t size;

	va_start(arguments, format);
	size = vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	if (send(board, text, size, MSG_NOSIGNAL) < 0)
		return BUS_ERROR;
	size = recv(board, text, sizeof(text) - 1, 0);
	if (size <= 0)
		return BUS_ERROR;
	text[size] = '\0';
	if (!strcmp(text, "crash"))
		raise(SIGSEGV);
	while (!strcmp(text, "hang"))
		pause();
	return strtol(text, NULL, 10);
}

#define PLAIN_CALL(name)           \
	int name(void)             \
	{                          \
		return ask(#name); \
	}

PLAIN_CALL(pb_count_boards)
PLAIN_CALL(pb_init)
PLAIN_CALL(pb_close)
PLAIN_CALL(pb_stop_programming)
PLAIN_CALL(pb_start)
PLAIN_CALL(pb_reset)
PLAIN_CALL(pb_read_status)

int pb_select_board(int number)
{
	return ask("pb_select_board %d", number);
}

void pb_core_clock(double mhz)
{
	ask("pb_core_clock %.17g", mhz);
}

int pb_write_register(unsigned int address, unsigned int value)
{
	return ask("pb_write_register %u %u", address, value);
}

int pb_start_programming(int device)
{
	return ask("pb_start_programming %d", device);
}

int pb_inst_pbonly(unsigned int flags, int op, int data, double ns)
{
	return ask("pb_inst_pbonly %u %d %d %.17g", flags, op, data, ns);
}

/* As in the vendor's release of 2017 */
const char *pb_get_error(void)
{
	return "";
}
