// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A C program's rehearsal. The process that does it goes no further, so nothing
 * that the sequence changes in memory reaches the run.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "program/description.h"
#include "pulse/private.h"

static int description_fd;

static _Noreturn void conclude(void)
{
	struct program *program;
	int error;

	parameters_check_arguments();
	program = rehearsal_conclude();
	parameters_list(program->parameters);
	error = description_write(program, description_fd);
	if (error)
		context_fail(STATUS_FAILED, "cannot describe the program: %s",
			     strerror(-error));
	_exit(STATUS_DONE);
}

/* The program's own exit handlers are for after a run. */
static void leave_early(int status, void *unused)
{
	(void)unused;
	if (status)
		_exit(status);
	/* Should this fail and call exit(), it comes back here with its status. */
	on_exit(leave_early, NULL);
	if (context->sink)
		context_call_sequence(unblank_finish, context->sink);
	conclude();
}

void describe_and_exit(void (*sequence)(void), int fd, bool for_picture)
{
	description_fd = fd;
	if (on_exit(leave_early, NULL))
		context_fail(STATUS_FAILED, "out of memory");
	rehearsal_run(sequence, for_picture);
	conclude();
}

/* What the sequence prints should appear once, and what it reads be left. */
static void silence(void)
{
	int null = open("/dev/null", O_RDWR | O_CLOEXEC);

	if (null < 0)
		return;
	dup2(null, STDIN_FILENO);
	dup2(null, STDOUT_FILENO);
}

void describe_in_child(void (*sequence)(void), struct program *described)
{
	int fd = memfd_create("rehearsal", MFD_CLOEXEC);
	int status = 0;
	pid_t child;

	fflush(NULL);
	child = fd < 0 ? -1 : fork();
	if (child < 0)
		context_fail(STATUS_FAILED, "cannot rehearse: %m");
	if (!child) {
		silence();
		describe_and_exit(sequence, fd, false);
	}

	/* With SIGCHLD ignored this waits and then fails; the description tells. */
	TEMP_FAILURE_RETRY(waitpid(child, &status, 0));
	if (WIFSIGNALED(status))
		context_fail(
			STATUS_FAILED,
			"the sequence crashed in its rehearsal: %s; nothing was played",
			strsignal(WTERMSIG(status)));
	if (status)
		exit(WEXITSTATUS(status));
	if (description_read(described, fd))
		context_fail(STATUS_FAILED,
			     "the rehearsal failed; nothing was played");
	close(fd);
}
