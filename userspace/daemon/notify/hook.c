// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Runs the site's program, with none of the daemon's privileges. */
#include "daemon/notify/hook.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <pwd.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/units.h"
#include "daemon/daemon.h"

#define ACCOUNT_BYTES 16384
#define POLL_US 10000
/* As a shell has it */
#define STATUS_NOT_RUN 127

/* The daemon has threads, so this keeps to system calls. */
static void become_hook(const struct hook *hook, const struct passwd *account,
			int input, char *const environment[])
{
	char *const arguments[] = { (char *)hook->program, NULL };
	int null = open("/dev/null", O_WRONLY);
	sigset_t none;

	sigemptyset(&none);
	signal(SIGPIPE, SIG_DFL);
	if (setsid() < 0 || dup2(input, STDIN_FILENO) < 0 ||
	    dup2(null, STDOUT_FILENO) < 0 || close_range(3, ~0U, 0) ||
	    chdir("/") || setgroups(0, NULL) || setgid(account->pw_gid) ||
	    setuid(account->pw_uid) || sigprocmask(SIG_SETMASK, &none, NULL))
		return;
	execve(hook->program, arguments, environment);
}

/* Returns the child, or -1 and errno. */
static pid_t start(const struct hook *hook, const struct passwd *account,
		   const char *text)
{
	char home[PATH_MAX + 8], user[LOGIN_NAME_MAX + 8];
	char *const environment[] = { "PATH=/usr/local/bin:/usr/bin:/bin",
				      "LANG=C.UTF-8", home, user, NULL };
	/* Unlike a pipe, it cannot block us if the program does not read. */
	int input = memfd_create("event", MFD_CLOEXEC);
	pid_t child = -1;

	if (input < 0)
		return -1;
	snprintf(home, sizeof(home), "HOME=%s", account->pw_dir);
	snprintf(user, sizeof(user), "USER=%s", hook->user);
	if (dprintf(input, "%s\n", text) > 0 && !lseek(input, 0, SEEK_SET))
		child = fork();
	if (!child) {
		become_hook(hook, account, input, environment);
		_exit(STATUS_NOT_RUN);
	}
	close(input);
	return child;
}

static void log_failure(const struct hook *hook, int status)
{
	if (WIFSIGNALED(status))
		daemon_log(LOG_WARNING, "on-event: %s died of signal %d",
			   hook->program, WTERMSIG(status));
	else if (WEXITSTATUS(status) == STATUS_NOT_RUN)
		daemon_log(
			LOG_WARNING,
			"on-event: %s, or a command in it, cannot be run by %s",
			hook->program, hook->user);
	else
		daemon_log(LOG_WARNING, "on-event: %s failed with status %d",
			   hook->program, WEXITSTATUS(status));
}

static void await(const struct hook *hook, pid_t child,
		  const atomic_bool *cancelled)
{
	uint64_t deadline = monotonic_ns() + hook->limit_ns;
	int status = 0;

	while (!waitpid(child, &status, WNOHANG)) {
		if (ns_until(deadline) && !*cancelled) {
			usleep(POLL_US);
			continue;
		}
		daemon_log(LOG_WARNING, "on-event: %s is killed: %s",
			   hook->program,
			   *cancelled ? "the daemon is stopping" :
					"it is past on-event.limit");
		/* It may not have made its group yet. */
		kill(child, SIGKILL);
		kill(-child, SIGKILL);
		waitpid(child, NULL, 0);
		return;
	}
	if (status)
		log_failure(hook, status);
}

void hook_run(const struct hook *hook, const char *input,
	      const atomic_bool *cancelled)
{
	struct passwd account, *found = NULL;
	char room[ACCOUNT_BYTES];
	pid_t child;

	getpwnam_r(hook->user, &account, room, sizeof(room), &found);
	if (!found || !account.pw_uid) {
		daemon_log(LOG_WARNING,
			   "on-event.user: %s is not an unprivileged account",
			   hook->user);
		return;
	}
	child = start(hook, &account, input);
	if (child < 0)
		daemon_log(LOG_WARNING, "on-event: cannot start %s: %m",
			   hook->program);
	else
		await(hook, child, cancelled);
}
