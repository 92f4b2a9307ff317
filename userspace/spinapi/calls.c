// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What surrounds every call: the lock, the error and the log. */
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "spinapi/client.h"
#include "spinapi/spinapi.h"

/* The release of SpinAPI whose behaviour this follows */
#define SPINAPI_VERSION "20170817"
#define NO_ERROR "No Error"

struct client client = { .memory = -1, .helper = -1, .address = -1 };

static pthread_mutex_t lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static struct message last_error = { NO_ERROR };
static const char *present_call;
static int log_fd = -1;

void call_forgive(void)
{
	last_error = (struct message){ NO_ERROR };
}

int call_begin(const char *name, bool needs_board)
{
	pthread_mutex_lock(&lock);
	present_call = name;
	call_forgive();
	if (needs_board && !client.dev)
		return call_fail(
			"%s: the board is not open; call pb_init first", name);
	return 0;
}

int call_end(int result)
{
	if (log_fd >= 0)
		dprintf(log_fd, "%s: %d (%s)\n", present_call, result,
			last_error.text);
	pthread_mutex_unlock(&lock);
	return result;
}

int call_fail(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(last_error.text, sizeof(last_error.text), format, arguments);
	va_end(arguments);
	return -1;
}

int call_fail_with(const struct message *message)
{
	last_error = *message;
	return -1;
}

int call_refused(int error)
{
	explain_refusal(&last_error, client.dev, error);
	return -1;
}

const char *pb_get_error(void)
{
	return last_error.text;
}

int pb_get_last_error(char *buffer, unsigned int size)
{
	pthread_mutex_lock(&lock);
	if (buffer)
		snprintf(buffer, size, "%s", last_error.text);
	pthread_mutex_unlock(&lock);
	return 0;
}

/* As with the vendor, a log that cannot be written is no failure. */
int pb_set_debug(int debug)
{
	call_begin(__func__, false);
	if (log_fd >= 0)
		close(log_fd);
	log_fd = -1;
	if (debug)
		log_fd = open("log.txt",
			      O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
	return call_end(0);
}

const char *pb_get_version(void)
{
	return SPINAPI_VERSION;
}

int pb_get_firmware_id(void)
{
	return 0;
}

void pb_sleep_ms(int milliseconds)
{
	struct timespec time = { milliseconds / 1000,
				 milliseconds % 1000 * 1000000L };

	nanosleep(&time, NULL);
}
