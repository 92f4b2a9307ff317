// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The Manager's children. None inherits its hold: the module sees to that. */
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/units.h"
#include "manager/manager.h"

#define SETTLE_NS (30 * NS_PER_SECOND)
/* A run that fails before it holds anything gives no event. */
#define SETTLE_TURN_MS 50

struct job *job_find(struct manager *m, enum job_kind kind)
{
	for (struct job *job = m->jobs; job < m->jobs + MAX_JOBS; job++)
		if (job->kind == kind)
			return job;
	return NULL;
}

/* With an @output, the child is detached from the terminal. Returns an errno. */
static int spawn(pid_t *pid, const char *path, const char *const *argv,
		 int output)
{
	posix_spawn_file_actions_t files;
	posix_spawnattr_t attributes;
	short flags = POSIX_SPAWN_SETSIGMASK;
	sigset_t none;
	int error;

	sigemptyset(&none);
	posix_spawnattr_init(&attributes);
	posix_spawn_file_actions_init(&files);
	if (output >= 0) {
		flags |= POSIX_SPAWN_SETSID;
		posix_spawn_file_actions_addopen(&files, STDIN_FILENO,
						 "/dev/null", O_RDONLY, 0);
		posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);
		posix_spawn_file_actions_adddup2(&files, output, STDERR_FILENO);
		/* One that it inherited could keep an ssh connection open. */
		posix_spawn_file_actions_addclosefrom_np(&files,
							 STDERR_FILENO + 1);
	}
	posix_spawnattr_setflags(&attributes, flags);
	posix_spawnattr_setsigmask(&attributes, &none);
	error = posix_spawn(pid, path, &files, &attributes, (char **)argv,
			    environ);
	posix_spawn_file_actions_destroy(&files);
	posix_spawnattr_destroy(&attributes);
	return error;
}

static bool launch(struct manager *m, struct job wanted, const char *path,
		   const char *const *argv, int output)
{
	/* Old commands that hang must never stand in the way of Abort. */
	struct job *job = job_find(m, JOB_NONE) ?: job_find(m, JOB_CONTROL);
	int error = spawn(&wanted.pid, path, argv, output);

	if (error) {
		log_write(&m->log, "%s: %s", path, strerror(error));
		manager_say(m, "%s failed: %s", wanted.label, strerror(error));
	} else if (job) {
		*job = wanted;
	}
	return !error;
}

void job_start(struct manager *m, enum job_kind kind, const char *label,
	       const char *const *argv)
{
	log_command(&m->log, argv[0], argv + 1);
	launch(m, (struct job){ .kind = kind, .label = label }, m->executable,
	       argv, m->log.fd);
}

static const char *editor_command(void)
{
	const char *visual = getenv("VISUAL"), *editor = getenv("EDITOR");

	if (visual && *visual)
		return visual;
	if (editor && *editor)
		return editor;
	/* Debian's name for the one that the site prefers */
	return access("/usr/bin/editor", X_OK) ? "vi" : "editor";
}

void job_edit(struct manager *m, const char *path)
{
	const struct job job = { .kind = JOB_EDITOR, .label = "The editor" };
	const char *editor = editor_command();
	char script[PATH_MAX];

	/* The variable may hold options; the file's name is only ever "$1". */
	snprintf(script, sizeof(script), "%s \"$1\"", editor);
	log_command(&m->log, editor, (const char *[]){ path, NULL });
	screen_lend();
	if (!launch(m, job, "/bin/sh",
		    (const char *[]){ "sh", "-c", script, "sh", path, NULL },
		    -1))
		screen_take_back();
}

static void conclude(struct manager *m, const struct job *job, int how)
{
	int status = WIFEXITED(how) ? WEXITSTATUS(how) : -1;

	if (job->kind == JOB_EDITOR)
		screen_take_back();
	if (job->kind == JOB_EDITOR || job->kind == JOB_MAKE)
		m->preview.width = 0;

	/* A compiler's errors need the room, and afterwards the diagram does. */
	if (job->kind == JOB_MAKE)
		m->log_enlarged = status != 0;
	if (job->kind == JOB_QUEUE && !status)
		beep();

	if (job->kind == JOB_MAKE && !status) {
		manager_say(m, "%s is made.", m->preview.runnable);
	} else if (job->kind == JOB_QUEUE && status < 0) {
		log_write(&m->log, "Left the queue.");
	} else if (job->kind == JOB_RUN &&
		   (status == STATUS_HALTED || status == STATUS_ABORTED)) {
		return;
	} else if (status < 0) {
		log_write(&m->log, "%s: %s", job->label,
			  strsignal(WTERMSIG(how)));
	} else if (status) {
		log_write(&m->log, "(exit status %d)", status);
		manager_say(m, "%s failed. L %s the log.", job->label,
			    m->log_enlarged ? "shrinks" : "enlarges");
	}
}

void jobs_reap(struct manager *m)
{
	int how;

	for (struct job *job = m->jobs; job < m->jobs + MAX_JOBS; job++) {
		if (job->kind == JOB_NONE ||
		    waitpid(job->pid, &how, WNOHANG) != job->pid)
			continue;
		conclude(m, job, how);
		job->kind = JOB_NONE;
	}
}

static bool holds(const struct manager *m, pid_t pid)
{
	for (int i = 0; i < m->snapshot.holders.count; i++)
		if (m->snapshot.holders.items[i].pid == pid)
			return true;
	return false;
}

static bool run_is_starting(const struct manager *m)
{
	for (const struct job *job = m->jobs; job < m->jobs + MAX_JOBS; job++)
		if (job->kind == JOB_RUN && !holds(m, job->pid) &&
		    !waitpid(job->pid, NULL, WNOHANG))
			return true;
	return false;
}

void jobs_settle(struct manager *m)
{
	uint64_t deadline = monotonic_ns() + SETTLE_NS;
	const struct job *queue = job_find(m, JOB_QUEUE);
	struct spectrometer_event event;

	if (queue)
		kill(queue->pid, SIGTERM);
	/* Otherwise Run and then Quit could let the next user in between. */
	for (manager_refresh(m);
	     manager_is_active(m) && run_is_starting(m) && ns_until(deadline);
	     manager_refresh(m))
		spectrometer_read_events(m->dev, &event, 1, SETTLE_TURN_MS);
}
