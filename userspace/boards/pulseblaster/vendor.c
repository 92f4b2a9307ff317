// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "boards/pulseblaster/vendor.h"

#include <dlfcn.h>
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHILD_NAME "spincore-driver"
#define CHILD_SOCKET STDIN_FILENO

/* The library itself gives up on a USB transfer after half a second. */
#define CALL_SECONDS 3
#define SEARCH_SECONDS 10
#define EXIT_MS 1000

static const char *const names[VENDOR_FUNCTIONS] = {
	[PB_COUNT_BOARDS] = "pb_count_boards",
	[PB_SELECT_BOARD] = "pb_select_board",
	[PB_CLOSE] = "pb_close",
	[PB_CORE_CLOCK] = "pb_core_clock",
	[PB_WRITE_REGISTER] = "pb_write_register",
	[PB_START_PROGRAMMING] = "pb_start_programming",
	[PB_INST_PBONLY] = "pb_inst_pbonly",
	[PB_STOP_PROGRAMMING] = "pb_stop_programming",
	[PB_START] = "pb_start",
	[PB_RESET] = "pb_reset",
	[PB_READ_STATUS] = "pb_read_status",
	[PB_GET_ERROR] = "pb_get_error",
	[PB_INIT] = "pb_init",
};

/* One for loading the library, and then one for each call */
struct reply {
	int result;
	struct cause cause;
};

/* ---- The child ---- */

static int bind_library(void **functions, const char *path, struct cause *cause)
{
	void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
	int err = 0;

	if (!library)
		return fail_because(cause, "%s", dlerror());
	/* It would ask the module to play the run, and the module would ask us. */
	if (dlsym(library, "spectrometer_spinapi_drop_in"))
		return fail_because(
			cause,
			"%s is the spectrometer's own drop-in; pulseblaster.library must name SpinCore's library",
			path);
	for (int i = 0; i < VENDOR_FUNCTIONS; i++) {
		functions[i] = dlsym(library, names[i]);
		if (!functions[i])
			err = fail_because(cause,
					   "%s is not SpinAPI: it lacks %s",
					   path, names[i]);
	}
	return err;
}

static int invoke(void *function, const struct vendor_call *call)
{
	const uint32_t *whole = call->whole;

	switch (call->function) {
	case PB_CORE_CLOCK:
		((void (*)(double))function)(call->real);
		return 0;
	case PB_SELECT_BOARD:
	case PB_START_PROGRAMMING:
		return ((int (*)(int))function)(whole[0]);
	case PB_WRITE_REGISTER:
		return ((int (*)(unsigned int, unsigned int))function)(
			whole[0], whole[1]);
	case PB_INST_PBONLY:
		return ((int (*)(unsigned int, int, int, double))function)(
			whole[0], whole[1], whole[2], call->real);
	default:
		return ((int (*)(void))function)();
	}
}

static int answer(void *const *functions, const struct vendor_call *call,
		  struct cause *cause)
{
	int result = invoke(functions[call->function], call);
	const char *text;

	if (result >= 0)
		return result;
	/* Some versions leave the text empty. */
	text = ((const char *(*)(void))functions[PB_GET_ERROR])() ?: "";
	return fail_because(cause, "PulseBlaster: %s returned %d%s%s",
			    names[call->function], result, *text ? ": " : "",
			    text);
}

void vendor_serve_if_child(int argc, char **argv)
{
	void *functions[VENDOR_FUNCTIONS] = { 0 };
	struct reply reply = { 0 };
	struct vendor_call call;
	sigset_t endings;
	bool bound;

	if (argc != 2 || strcmp(argv[0], CHILD_NAME) != 0)
		return;
	prctl(PR_SET_NAME, CHILD_NAME);
	/* A hung orphan, or a core dump, would keep the board from the next. */
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	prctl(PR_SET_DUMPABLE, 0);
	/* When the daemon is told to end, it needs us to stop the board. */
	sigemptyset(&endings);
	sigaddset(&endings, SIGHUP);
	sigaddset(&endings, SIGINT);
	sigaddset(&endings, SIGTERM);
	sigprocmask(SIG_SETMASK, &endings, NULL);
	dup2(STDERR_FILENO, STDOUT_FILENO);
	closefrom(STDERR_FILENO + 1);

	reply.result = bind_library(functions, argv[1], &reply.cause);
	bound = !reply.result && functions[PB_GET_ERROR];
	while (send(CHILD_SOCKET, &reply, sizeof(reply), MSG_NOSIGNAL) > 0 &&
	       bound && recv(CHILD_SOCKET, &call, sizeof(call), 0) > 0)
		reply.result = answer(functions, &call, &reply.cause);
	_exit(0);
}

/* ---- The parent ---- */

/* Returns its wait status. One that is stuck in the kernel is left behind. */
static int end_child(struct vendor *vendor)
{
	struct pollfd hangup = { .fd = vendor->socket };
	int status = 0;

	kill(vendor->child, SIGKILL);
	waitpid(vendor->child, &status,
		poll(&hangup, 1, EXIT_MS) > 0 ? 0 : WNOHANG);
	close(vendor->socket);
	vendor->child = 0;
	return status;
}

static int await_reply(struct vendor *vendor, const char *name, int seconds)
{
	struct pollfd news = { .fd = vendor->socket, .events = POLLIN };
	struct reply reply;
	int status;

	if (!TEMP_FAILURE_RETRY(poll(&news, 1, seconds * 1000))) {
		end_child(vendor);
		return fail_because(vendor->cause,
				    "SpinCore's library has hung in %s", name);
	}
	if (recv(vendor->socket, &reply, sizeof(reply), 0) == sizeof(reply)) {
		if (reply.result < 0)
			*vendor->cause = reply.cause;
		return reply.result;
	}
	status = end_child(vendor);
	return fail_because(vendor->cause,
			    "SpinCore's library has crashed in %s (%s)", name,
			    WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) :
						  "exit");
}

/* Returns an errno. The link leads to this program even after an upgrade. */
static int spawn(pid_t *child, const char *library, int socket)
{
	char *arguments[] = { CHILD_NAME, (char *)library, NULL };
	posix_spawn_file_actions_t actions;
	int error;

	posix_spawn_file_actions_init(&actions);
	error = posix_spawn_file_actions_adddup2(&actions, socket,
						 CHILD_SOCKET);
	if (!error)
		error = posix_spawn(child, "/proc/self/exe", &actions, NULL,
				    arguments, environ);
	posix_spawn_file_actions_destroy(&actions);
	return error;
}

int vendor_open(struct vendor *vendor, const char *library, struct cause *cause)
{
	int sockets[2], error;
	pid_t child = 0;

	*vendor = (struct vendor){ .cause = cause };
	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, sockets))
		return fail_because(cause, "cannot load the library: %m");
	error = spawn(&child, library, sockets[1]);
	close(sockets[1]);
	if (error) {
		close(sockets[0]);
		return fail_because(cause, "cannot load the library: %s",
				    strerror(error));
	}
	vendor->child = child;
	vendor->socket = sockets[0];
	return await_reply(vendor, "dlopen", SEARCH_SECONDS);
}

void vendor_close(struct vendor *vendor)
{
	if (vendor->child)
		end_child(vendor);
}

int vendor_call(struct vendor *vendor, struct vendor_call call)
{
	bool searches = call.function == PB_COUNT_BOARDS ||
			call.function == PB_INIT;

	if (!vendor->child)
		return fail_because(vendor->cause,
				    "SpinCore's library has crashed or hung");
	/* If the child has gone, the reply tells. */
	send(vendor->socket, &call, sizeof(call), MSG_NOSIGNAL);
	return await_reply(vendor, names[call.function],
			   searches ? SEARCH_SECONDS : CALL_SECONDS);
}
