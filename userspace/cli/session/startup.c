// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Each start-up script is read by a shell that then becomes the next step, so
 * its variables, umask and limits reach the command. Paths and the command
 * travel as arguments, never as shell text.
 */
#include "cli/session/startup.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "cli/cli.h"
#include "cli/session/tree.h"

#define STEP_WORDS 8

/*
 * $1: the script. $2: what to read for it. $3: where to run it, if it is a
 * required one. $4: a signal to send when it is over. The trap lets a script
 * end with "exit", and the function shields the arguments from "set".
 */
static const char step[] =
	"_read() { . \"$2\"; }\n"
	"_next() {\n"
	"  trap - EXIT\n"
	"  if [ \"$1\" != 0 ]; then\n"
	"    printf '%s: %s failed with status %s\\n' \"$0\" \"$2\" \"$1\" >&2\n"
	"    [ -z \"$4\" ] || exit 1\n"
	"  fi\n"
	"  [ -z \"$4\" ] || cd -- \"$_back\" || exit 1\n"
	"  [ -z \"$5\" ] || kill -\"$5\" \"$PPID\"\n"
	"  shift 5\n"
	"  exec \"$@\"\n"
	"}\n"
	"_back=$PWD\n"
	"[ -z \"$3\" ] || cd -- \"$3\" || exit 1\n"
	"trap '_next $? \"$@\"' EXIT\n"
	"_read \"$@\"\n"
	"_next $? \"$@\"\n";

struct script {
	const char *path;
	char readable[PATH_MAX];
};

/* By a byte-order mark, UTF-16, or a carriage return in the first line */
static bool is_from_windows(const char *start, size_t size)
{
	const char *line_end = memchr(start, '\n', size) ?: start + size;

	return (size >= 3 && !memcmp(start, "\xef\xbb\xbf", 3)) ||
	       memchr(start, '\0', size) ||
	       memchr(start, '\r', line_end - start);
}

/* A shell would take each carriage return for part of a value. */
static bool convert(struct script *script)
{
	struct diagnostics diagnostics = {};
	struct text text;
	int copy = -1;

	if (text_open(&text, script->path, 0, &diagnostics)) {
		diagnostics_print(&diagnostics, stderr);
	} else {
		/* It stays open for as long as the session lasts. */
		copy = memfd_create("startup", MFD_CLOEXEC);
		if (copy < 0 ||
		    write(copy, text.data, text.size) != (ssize_t)text.size)
			copy = cli_fail(-1, "cannot copy %s: %s", script->path,
					strerror(errno));
	}
	snprintf(script->readable, PATH_MAX, "/proc/%d/fd/%d", getpid(), copy);
	text_close(&text);
	diagnostics_free(&diagnostics);
	return copy >= 0;
}

static bool prepare(struct script *script)
{
	int fd = open(script->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	char start[4096];
	ssize_t size = fd < 0 ? -1 : read(fd, start, sizeof(start));

	if (size < 0)
		cli_error("cannot read %s: %s", script->path, strerror(errno));
	if (fd >= 0)
		close(fd);
	if (size < 0)
		return false;
	if (is_from_windows(start, size))
		return convert(script);
	return realpath(script->path, script->readable);
}

static const char **add_step(const char **word, const struct script *script,
			     const char *directory, const char *ready_signal)
{
	const char *const words[STEP_WORDS] = {
		"/bin/sh",  "-c",	  step,
		cli_name(), script->path, script->readable,
		directory,  ready_signal,
	};

	return mempcpy(word, words, sizeof(words));
}

int startup_run(const struct overseer_plan *plan, char *const *command)
{
	struct script required = { .path = plan->required };
	struct script optional = { .path = plan->startup };
	bool has_required = *plan->required, has_optional;
	const char **words, **word;
	char ready_signal[16];
	size_t count = 0;
	int status;

	if (has_required && !prepare(&required))
		return STATUS_FAILED;
	has_optional = *plan->startup && prepare(&optional);
	while (command[count])
		count++;
	word = words = calloc(2 * STEP_WORDS + count + 2, sizeof(*words));
	if (!words)
		return cli_fail(STATUS_FAILED, "%s", strerror(ENOMEM));
	snprintf(ready_signal, sizeof(ready_signal), "%d", TREE_READY_SIGNAL);
	if (has_required)
		word = add_step(word, &required, plan->directory,
				has_optional ? "" : ready_signal);
	if (has_optional)
		word = add_step(word, &optional, "", ready_signal);
	if (*plan->program)
		*word++ = plan->program;
	memcpy(word, command, count * sizeof(*command));
	status = tree_run((char *const *)words, has_required || has_optional);
	free(words);
	return status;
}
