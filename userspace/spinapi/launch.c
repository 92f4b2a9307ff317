// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The client's side of the helper. It is a program of its own, since a fork
 * would share the threads' locks and the memory of whatever has loaded us.
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "spinapi/client.h"
#include "spinapi/helper.h"

#define INSTALLED_HELPER LIBDIR "/spectrometer/" HELPER_NAME
#define EXIT_WAIT_MS 2000

static char helper_path[PATH_MAX] = INSTALLED_HELPER;

/*
 * Beside the library, unless that is a copy. The name by which it was loaded
 * may be relative, so this cannot wait until the client has changed folder.
 */
__attribute__((constructor)) static void find_helper(void)
{
	char library[PATH_MAX], beside[PATH_MAX];
	Dl_info self;

	if (!dladdr(helper_path, &self) || !realpath(self.dli_fname, library))
		return;
	*strrchr(library, '/') = '\0';
	if (snprintf(beside, PATH_MAX, "%s/" HELPER_NAME, library) < PATH_MAX &&
	    !access(beside, X_OK))
		memcpy(helper_path, beside, PATH_MAX);
}

/* Returns an errno. The helper forks at once, so it is not the client's child. */
static int spawn(int socket, bool armed)
{
	char *arguments[] = { HELPER_NAME, program_invocation_short_name,
			      armed ? HELPER_ARM : NULL, NULL };
	/* Clear of both targets, whatever the client has closed */
	int memory = fcntl(client.memory, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	posix_spawn_file_actions_t actions;
	pid_t pid;
	int error;

	if (memory < 0)
		return errno;
	posix_spawn_file_actions_init(&actions);
	error = posix_spawn_file_actions_adddup2(&actions, socket,
						 HELPER_SOCKET);
	if (!error)
		error = posix_spawn_file_actions_adddup2(&actions, memory,
							 HELPER_MEMORY);
	if (!error)
		error = posix_spawn(&pid, helper_path, &actions, NULL,
				    arguments, environ);
	posix_spawn_file_actions_destroy(&actions);
	close(memory);
	if (!error)
		TEMP_FAILURE_RETRY(waitpid(pid, NULL, 0));
	return error;
}

static void forget_helper(void)
{
	if (client.helper >= 0)
		close(client.helper);
	client.helper = -1;
}

int helper_launch(bool armed)
{
	struct helper_reply reply;
	int sockets[2], error;

	forget_helper();
	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, sockets))
		return call_fail("pb_start: %m");
	client.helper = sockets[0];
	client.starter = getpid();
	error = spawn(sockets[1], armed);
	close(sockets[1]);
	if (error)
		return call_fail("cannot start %s: %s", helper_path,
				 strerror(error));

	if (TEMP_FAILURE_RETRY(recv(client.helper, &reply, sizeof(reply), 0)) !=
	    sizeof(reply))
		return call_fail("%s has ended without an answer", helper_path);
	client.run = reply.run;
	if (reply.run)
		return 0;
	helper_await();
	return call_fail_with(&reply.message);
}

void helper_leave(void)
{
	if (client.helper >= 0 && client.starter == getpid())
		send(client.helper, "", 1, MSG_NOSIGNAL | MSG_DONTWAIT);
	forget_helper();
}

void helper_await(void)
{
	struct pollfd hangup = { .fd = client.helper };

	if (client.helper >= 0)
		poll(&hangup, 1, EXIT_WAIT_MS);
	forget_helper();
}
