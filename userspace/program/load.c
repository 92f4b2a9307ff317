// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Loads a program from a .pb file, or by having an executable describe itself. */
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/exit_status.h"
#include "program/description.h"

#define DESCRIPTION_FD 3
#define DESCRIPTION_SETTING DESCRIPTION_VARIABLE "=3"

/* Every pulse program imports it, so the name survives stripping. */
#define MARK "pulse_play()"

/* As a symbol's name, with no brackets: so this very program does not pass. */
static bool holds_mark(const char *at, const char *end)
{
	size_t length = strlen(MARK) - strlen("()");

	while ((at = memmem(at, end - at, MARK, length))) {
		at += length;
		if (at < end && !*at)
			return true;
	}
	return false;
}

static bool has_mark(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	void *image = MAP_FAILED;
	struct stat status;
	bool found;

	if (fd < 0)
		return false;
	if (!fstat(fd, &status))
		image = mmap(NULL, status.st_size, PROT_READ, MAP_PRIVATE, fd,
			     0);
	close(fd);
	if (image == MAP_FAILED)
		return false;

	found = holds_mark(image, (char *)image + status.st_size);
	munmap(image, status.st_size);
	return found;
}

int program_check_executable(const char *path, struct diagnostics *diagnostics)
{
	if (!has_mark(path))
		diagnose(
			diagnostics, SEVERITY_ERROR, path, 0,
			"this executable is not a pulse program: it never calls " MARK);
	else if (access(path, X_OK))
		diagnose(diagnostics, SEVERITY_ERROR, path, 0,
			 "cannot execute it: %m");
	else
		return 0;
	return -EINVAL;
}

/* @first, then all of @rest. free() the array alone. */
static char **prepend(const char *first, char *const *rest)
{
	size_t count = 0;
	char **all;

	while (rest && rest[count])
		count++;
	all = calloc(count + 2, sizeof(*all));
	if (!all)
		return NULL;
	all[0] = (char *)first;
	for (size_t i = 0; i < count; i++)
		all[i + 1] = rest[i];
	return all;
}

/* Returns its wait status, or a negative errno. */
static int run_to_end(const char *path, char *const *symbols, int description,
		      int messages)
{
	char **variables = prepend(DESCRIPTION_SETTING, environ);
	char **arguments = prepend(path, symbols);
	posix_spawn_file_actions_t actions;
	int status, error = ENOMEM;
	pid_t child;

	if (arguments && variables &&
	    !posix_spawn_file_actions_init(&actions)) {
		if (!posix_spawn_file_actions_adddup2(&actions, messages,
						      STDERR_FILENO) &&
		    !posix_spawn_file_actions_adddup2(&actions, description,
						      DESCRIPTION_FD) &&
		    !posix_spawn_file_actions_addopen(
			    &actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0) &&
		    !posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO,
						      "/dev/null", O_WRONLY, 0))
			error = posix_spawn(&child, path, &actions, NULL,
					    arguments, variables);
		posix_spawn_file_actions_destroy(&actions);
	}
	free(arguments);
	free(variables);
	if (error)
		return -error;
	return TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) < 0 ? -errno :
								    status;
}

/* What it wrote to stderr already names its files and lines. */
static void pass_on_messages(int fd, bool failed,
			     struct diagnostics *diagnostics)
{
	char text[8192], *rest = text, *line;
	ssize_t size = pread(fd, text, sizeof(text) - 1, 0);

	text[size > 0 ? size : 0] = '\0';
	while ((line = strsep(&rest, "\n"))) {
		char *warning = strstr(line, "warning: ");

		if (warning)
			memmove(warning, warning + strlen("warning: "),
				strlen(warning + strlen("warning: ")) + 1);
		if (*line)
			diagnose(diagnostics,
				 failed && !warning ? SEVERITY_ERROR :
						      SEVERITY_WARNING,
				 NULL, 0, "%s", line);
	}
}

static int judge_status(const char *path, int status,
			struct diagnostics *diagnostics)
{
	if (status < 0) {
		diagnose(diagnostics, SEVERITY_ERROR, path, 0,
			 "cannot run it: %s", strerror(-status));
		return status;
	}
	if (WIFSIGNALED(status)) {
		diagnose(diagnostics, SEVERITY_ERROR, path, 0, "it crashed: %s",
			 strsignal(WTERMSIG(status)));
		return -EIO;
	}
	if (WEXITSTATUS(status) != STATUS_USAGE ||
	    (diagnostics && !diagnostics->errors))
		diagnose(diagnostics, SEVERITY_ERROR, path, 0,
			 "it exited with status %d", WEXITSTATUS(status));
	return WEXITSTATUS(status) == STATUS_USAGE ? -EINVAL : -EIO;
}

static int ask(struct program *program, const char *path, char *const *symbols,
	       int description, int messages, struct diagnostics *diagnostics)
{
	int status = run_to_end(path, symbols, description, messages);
	int error;

	pass_on_messages(messages, status, diagnostics);
	if (status)
		return judge_status(path, status, diagnostics);

	error = description_read(program, description);
	if (error == -ENODATA) {
		diagnose(diagnostics, SEVERITY_ERROR, path, 0,
			 "it exited without playing anything");
		return -EINVAL;
	}
	if (error)
		diagnose(diagnostics, SEVERITY_ERROR, path, 0, "%s",
			 error == -EPROTO ?
				 "it uses another release of the library" :
				 strerror(-error));
	return error;
}

static int executable_load(struct program *program, const char *path,
			   char *const *symbols,
			   struct diagnostics *diagnostics)
{
	int error = program_check_executable(path, diagnostics);
	int description, messages;

	if (error)
		return error;
	description = memfd_create("description", MFD_CLOEXEC);
	messages = memfd_create("messages", MFD_CLOEXEC);
	if (description < 0 || messages < 0)
		error = judge_status(path, -errno, diagnostics);
	else
		error = ask(program, path, symbols, description, messages,
			    diagnostics);
	if (description >= 0)
		close(description);
	if (messages >= 0)
		close(messages);
	return error;
}

static bool is_yet_to_be_made(const char *path)
{
	char source[PATH_MAX];

	snprintf(source, sizeof(source), "%s" SOURCE_SUFFIX, path);
	return access(path, F_OK) && !access(source, F_OK);
}

int program_read_pb(struct pb *pb, const char *path, char *const *symbols,
		    struct diagnostics *diagnostics)
{
	*pb = (struct pb){ 0 };
	if (file_is_source(path))
		diagnose(
			diagnostics, SEVERITY_ERROR, path, 0,
			"this is C source: compile it with `spectrometer make`, and name the result");
	else if (is_yet_to_be_made(path))
		diagnose(
			diagnostics, SEVERITY_ERROR, path, 0,
			"there is only its source: compile that with `spectrometer make`");
	else if (symbols && *symbols && !access(path, F_OK))
		diagnose(
			diagnostics, SEVERITY_ERROR, path, 0,
			"unexpected argument '%s': only a compiled program takes NAME=VALUE",
			*symbols);
	else
		return pb_read(pb, path, diagnostics);
	return -EINVAL;
}

static int pb_load(struct program *program, const char *path,
		   char *const *symbols, const struct conf *conf,
		   struct diagnostics *diagnostics)
{
	struct pb pb;
	int error = program_read_pb(&pb, path, symbols, diagnostics);

	if (error)
		return error;
	error = program_from_pb(program, &pb, conf->kernel.idle);
	if (error)
		diagnose(diagnostics, SEVERITY_ERROR, path, 0, "out of memory");
	else
		program_judge_pb(program, &pb, path, conf);
	pb_free(&pb);
	return error;
}

int program_load(struct program *program, const char *path,
		 char *const *symbols, const struct conf *conf,
		 struct diagnostics *diagnostics)
{
	int error;

	*program = (struct program){ 0 };
	error = file_is_compiled(path) ?
			executable_load(program, path, symbols, diagnostics) :
			pb_load(program, path, symbols, conf, diagnostics);
	if (!error)
		verdict_report(&program->verdict, path, SEVERITY_WARNING,
			       diagnostics);
	return error;
}
