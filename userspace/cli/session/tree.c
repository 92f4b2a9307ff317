// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * This process is the holder. As a subreaper it becomes the parent of every
 * orphan below it, so it has no children exactly when the tree is empty. It
 * blocks whatever would end it sooner, and never signals on its own account.
 */
#include "cli/session/tree.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/cli.h"

/* As shells have them */
#define STATUS_CANNOT_RUN 126
#define STATUS_NOT_FOUND 127
#define STATUS_SIGNALLED 128

#define CHILDREN_NAMED 8

struct tree {
	/* 0 once it has exited */
	pid_t command;
	int status;
	bool ready;
};

static pid_t start(char *const *words, const sigset_t *mask)
{
	pid_t child = fork();
	int error;

	if (child)
		return child;
	sigprocmask(SIG_SETMASK, mask, NULL);
	execvp(words[0], words);
	error = errno;
	cli_error("cannot run %s: %s", words[0], strerror(error));
	_exit(error == ENOENT ? STATUS_NOT_FOUND : STATUS_CANNOT_RUN);
}

static FILE *list_children(void)
{
	return fopen("/proc/thread-self/children", "re");
}

static pid_t next_child(FILE *list)
{
	char word[16];

	if (!list || fscanf(list, "%15s", word) != 1)
		return 0;
	return strtol(word, NULL, 10);
}

/* The prompt has not come back, so tell the user why. */
static void explain_wait(void)
{
	char pids[CHILDREN_NAMED * 12 + 1] = "", *end = pids;
	FILE *list = isatty(STDERR_FILENO) ? list_children() : NULL;
	pid_t child;

	if (!list)
		return;
	for (int i = 0; i < CHILDREN_NAMED && (child = next_child(list)); i++)
		end += sprintf(end, " %d", child);
	fclose(list);
	cli_error("the session lasts until its other processes have exited:%s",
		  pids);
}

/* A child keeps its PID until this process reaps it, so none is mistaken. */
static void signal_children(int number)
{
	FILE *list = list_children();
	pid_t child;

	while ((child = next_child(list)) > 0)
		kill(child, number);
	if (list)
		fclose(list);
}

static bool is_from_keyboard(const siginfo_t *signal)
{
	bool in_foreground;
	int terminal;

	if (signal->si_code != SI_KERNEL ||
	    (signal->si_signo != SIGINT && signal->si_signo != SIGQUIT))
		return false;
	terminal = open("/dev/tty", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (terminal < 0)
		return false;
	in_foreground = tcgetpgrp(terminal) == getpgrp();
	close(terminal);
	return in_foreground;
}

static void pass_on(const struct tree *tree, const siginfo_t *signal)
{
	int number = signal->si_signo;

	if (number == SIGPIPE)
		return;
	if (number == SIGHUP) {
		/* A terminal that hangs up tells its session's leader alone. */
		if (tree->command && signal->si_code == SI_KERNEL)
			kill(tree->command, number);
	} else if (is_from_keyboard(signal)) {
		/* That reaches the command by itself. */
		if (!tree->command)
			explain_wait();
	} else if (tree->command) {
		kill(tree->command, number);
	} else {
		signal_children(number);
	}
}

/* Returns whether any children are left. */
static bool reap(struct tree *tree)
{
	pid_t child;
	int status;

	while ((child = waitpid(-1, &status, WNOHANG | __WALL)) > 0) {
		if (child != tree->command)
			continue;
		tree->command = 0;
		tree->status = WIFSIGNALED(status) ?
				       STATUS_SIGNALLED + WTERMSIG(status) :
				       WEXITSTATUS(status);
	}
	return child == 0;
}

/* It may still be queued behind SIGCHLD. */
static bool became_ready(const struct tree *tree)
{
	sigset_t ready;

	sigemptyset(&ready);
	sigaddset(&ready, TREE_READY_SIGNAL);
	return tree->ready ||
	       sigtimedwait(&ready, NULL, &(struct timespec){}) > 0;
}

static int watch(struct tree *tree, const sigset_t *signals)
{
	for (;;) {
		bool had_command = tree->command, any_left;
		siginfo_t signal;

		if (sigwaitinfo(signals, &signal) < 0)
			continue;
		if (signal.si_signo == TREE_READY_SIGNAL && !tree->ready) {
			tree->ready = true;
			continue;
		}
		if (signal.si_signo != SIGCHLD) {
			pass_on(tree, &signal);
			continue;
		}
		any_left = reap(tree);
		if (had_command && !tree->command) {
			tree->ready = became_ready(tree);
			if (!tree->ready)
				return cli_fail(
					STATUS_FAILED,
					"the start-up did not finish, so the session has ended");
			if (any_left)
				explain_wait();
		}
		if (!any_left)
			return tree->status;
	}
}

int tree_run(char *const *words, bool report_ready)
{
	struct tree tree = { .ready = !report_ready };
	sigset_t signals, before;

	/* Job control still stops and continues this with the rest. */
	sigfillset(&signals);
	sigdelset(&signals, SIGTSTP);
	sigdelset(&signals, SIGTTIN);
	sigdelset(&signals, SIGTTOU);
	sigdelset(&signals, SIGCONT);
	sigdelset(&signals, SIGWINCH);
	/* If it were ignored, the command's status would be thrown away. */
	signal(SIGCHLD, SIG_DFL);
	sigprocmask(SIG_BLOCK, &signals, &before);
	if (prctl(PR_SET_CHILD_SUBREAPER, 1))
		return cli_fail(STATUS_FAILED, "cannot adopt orphans: %s",
				strerror(errno));
	tree.command = start(words, &before);
	if (tree.command < 0)
		return cli_fail(STATUS_FAILED, "cannot start a process: %s",
				strerror(errno));
	return watch(&tree, &signals);
}
