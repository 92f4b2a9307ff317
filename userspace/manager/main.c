// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Starting and ending, and the one loop that sleeps until something happens. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "base/array.h"
#include "cli/cli.h"
#include "manager/manager.h"
#include "manager/origin.h"

#define EVENT_BATCH 64
/* How often to look at the log, where inotify is not to be had */
#define LOG_TURN_MS 1000

enum source {
	SOURCE_SIGNALS,
	SOURCE_DEVICE,
	SOURCE_LOG,
	SOURCE_DIAGRAM,
	SOURCE_FILES,
	SOURCE_KEYBOARD,
	NR_SOURCES,
};

/* The log has the Manager's own runs already, in their own words. */
static bool is_news(const struct manager *m,
		    const struct spectrometer_event *event)
{
	switch (event->type) {
	case SPECTROMETER_EVENT_RELEASED:
	case SPECTROMETER_EVENT_OVERRIDE:
	case SPECTROMETER_EVENT_THRESHOLD:
	case SPECTROMETER_EVENT_BACKEND:
		return true;
	case SPECTROMETER_EVENT_OWNED:
	case SPECTROMETER_EVENT_QUEUED:
	case SPECTROMETER_EVENT_RUN_BEGAN:
	case SPECTROMETER_EVENT_RUN_ENDED:
		return event->uid != m->caller.uid;
	case SPECTROMETER_EVENT_DEQUEUED:
		return event->uid != m->caller.uid && event->code;
	default:
		return false;
	}
}

static void read_events(struct manager *m)
{
	static struct event_description description;
	struct spectrometer_event events[EVENT_BATCH];
	int count = spectrometer_read_events(m->dev, events, EVENT_BATCH, 0);

	for (int i = 0; i < count; i++) {
		/* Whatever was said of the last ownership is out of date. */
		if (events[i].type == SPECTROMETER_EVENT_RELEASED)
			m->notice.text[0] = '\0';
		if (is_news(m, &events[i]) &&
		    event_describe(&m->events, &events[i], &description))
			log_observe(&m->log,
				    TIME_OF_DAY(events[i].time_real_ns),
				    description.sentence.text);
	}
}

/* Every signal that would end it is read instead, to restore the terminal. */
static int catch_signals(void)
{
	static const int left_alone[] = { SIGSEGV, SIGBUS,  SIGILL,  SIGFPE,
					  SIGABRT, SIGTSTP, SIGTTIN, SIGTTOU };
	sigset_t set;

	sigfillset(&set);
	for (size_t i = 0; i < ARRAY_SIZE(left_alone); i++)
		sigdelset(&set, left_alone[i]);
	signal(SIGCHLD, SIG_DFL);
	sigprocmask(SIG_BLOCK, &set, NULL);
	return signalfd(-1, &set, SFD_CLOEXEC | SFD_NONBLOCK);
}

static void read_signals(struct manager *m, int fd)
{
	/* The keyboard's signals are then meant for the editor. */
	bool editing = job_find(m, JOB_EDITOR);
	struct signalfd_siginfo info;

	while (read(fd, &info, sizeof(info)) == sizeof(info)) {
		switch (info.ssi_signo) {
		case SIGCHLD:
		case SIGURG:
		case SIGXFSZ:
			break;
		case SIGWINCH:
		case SIGCONT:
			if (!editing)
				screen_resize();
			break;
		case SIGINT:
		case SIGQUIT:
			m->quit |= !editing;
			break;
		default:
			m->quit = true;
		}
	}
	jobs_reap(m);
}

static void take_turn(struct manager *m, int signals)
{
	bool editing = job_find(m, JOB_EDITOR);
	int timeout = editing ? -1 : panels_timeout_ms(m);
	struct pollfd fds[NR_SOURCES];

	if (!editing)
		panels_draw(m);
	fds[SOURCE_SIGNALS].fd = signals;
	fds[SOURCE_DEVICE].fd = spectrometer_fd(m->dev);
	fds[SOURCE_LOG].fd = m->log.changes;
	fds[SOURCE_DIAGRAM].fd = m->preview.worker.output;
	fds[SOURCE_FILES].fd = m->preview.changes;
	fds[SOURCE_KEYBOARD].fd = editing ? -1 : STDIN_FILENO;
	for (int i = 0; i < NR_SOURCES; i++)
		fds[i].events = POLLIN;
	if (m->log.changes < 0 && (timeout < 0 || timeout > LOG_TURN_MS))
		timeout = LOG_TURN_MS;
	if (poll(fds, NR_SOURCES, timeout) < 0)
		return;

	log_follow(&m->log);
	if (fds[SOURCE_DEVICE].revents)
		read_events(m);
	manager_refresh(m);
	if (fds[SOURCE_DIAGRAM].revents)
		diagram_worker_read(&m->preview.worker);
	if (fds[SOURCE_FILES].revents)
		preview_notice_changes(&m->preview);
	if (fds[SOURCE_KEYBOARD].revents & ~POLLIN)
		m->quit = true;
	else if (fds[SOURCE_KEYBOARD].revents)
		keys_read(m);
	if (fds[SOURCE_SIGNALS].revents)
		read_signals(m, signals);
}

/* An instrument that cannot be had only makes the Manager inactive. */
static int take_if_free(struct manager *m,
			const struct spectrometer_claim *claim)
{
	struct message refusal;
	int status = claim_acquire(m->dev, claim, NULL, &refusal);

	if (status == STATUS_NOT_AUTHORIZED)
		return cli_report(status, &refusal);
	manager_refresh(m);
	if (!status && claim_guard_is_behind(m->dev))
		manager_say(
			m,
			"Warning: the guarded devices may not be yours yet.");
	else if (status && (m->caller.flags & SPECTROMETER_CALLER_OWNER))
		manager_say(m, "%.*s", (int)strcspn(refusal.text, "\n"),
			    refusal.text);
	return 0;
}

/* Returns -1 and errno if there can be no log. */
static int open_workplace(struct manager *m, const char *program)
{
	struct origin origin = { .log_folder = "." };

	if (!program)
		origin_find(&origin, &m->snapshot, m->caller.uid);
	if (log_open(&m->log, origin.log_folder))
		return -1;
	preview_init(&m->preview);
	if (program && *program)
		preview_select(&m->preview, program);
	else if (origin.program[0] && manager_move_to(m, origin.folder))
		preview_select(&m->preview, origin.program);
	return 0;
}

static int manage(struct manager *m, const char *program)
{
	int signals = catch_signals();

	if (signals < 0 ||
	    readlink("/proc/self/exe", m->executable, PATH_MAX - 1) < 0 ||
	    open_workplace(m, program))
		return cli_fail(STATUS_FAILED, "cannot start: %s",
				strerror(errno));
	if (!screen_open())
		return cli_fail(
			STATUS_FAILED,
			"cannot draw on a terminal of type '%s'; set TERM",
			getenv("TERM") ?: "");
	user_name(m->user, m->caller.uid);
	while (!m->quit)
		take_turn(m, signals);
	screen_close();

	jobs_settle(m);
	if (manager_is_active(m) && m->snapshot.status.run.id)
		cli_error(
			"the run goes on, and keeps the instrument until it ends");
	preview_close(&m->preview);
	log_close(&m->log);
	close(signals);
	return STATUS_DONE;
}

static int manager_main(int argc, char **argv)
{
	static const struct option known[] = { CLAIM_AT_ONCE_OPTIONS, { 0 } };
	static struct manager m = { .focus = 's' };
	struct spectrometer_claim claim;
	struct message message;
	int option, status;

	while ((option = cli_option(argc, argv, NULL, known)) != -1)
		if (claim_option(&m.options, option, optarg, &message))
			return cli_usage_error("%s", message.text);
	cli_expect_arguments(argc, argv, 0, 1);
	m.dev = cli_device();
	status = claim_prepare(m.dev, &m.options, &claim, &message);
	if (status)
		return cli_report(status, &message);
	if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
		return cli_fail(STATUS_USAGE,
				"it needs a terminal; over ssh, use `ssh -t`");
	status = take_if_free(&m, &claim) ?: manage(&m, argv[optind]);
	snapshot_free(&m.snapshot);
	return status;
}

COMMAND(manager) = {
	.name = "manager",
	.program = "Man",
	.group = GROUP_RUNS,
	.summary = "edit, make and run programs on one screen",
	.arguments = "[--note TEXT] [--project NAME] [PROGRAM]",
	.help = "Open the Manager, which takes the instrument if it is free. Otherwise it opens\n"
		"inactive: you can edit and make programs, and join the queue. Press a button\n"
		"by its underlined letter, with Tab and Enter, or with the mouse. A run goes on\n"
		"after Quit.\n\n" CLAIM_AT_ONCE_HELP,
	.run = manager_main,
};
