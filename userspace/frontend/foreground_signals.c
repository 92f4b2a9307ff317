// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The handler itself stops the run, so Ctrl-C works in a busy program too. */
#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "base/escape.h"
#include "frontend/foreground.h"
#include "frontend/foreground_parts.h"

static struct sigaction before;
static struct message notice;
static struct spectrometer *device;
/* 0 while there is no run; it publishes the device. */
static _Atomic uint64_t target;
/* Those that have yet to end a run */
static atomic_int interrupts;
/* The process that keeps an interrupt for its next run, if it does */
static pid_t keeper;
/* The process has a handler of its own, and must not be killed. */
static bool hosted;
static atomic_bool lent, interrupted;

static void pass_to_host(int number, siginfo_t *info, void *context)
{
	if (before.sa_handler == SIG_DFL || before.sa_handler == SIG_IGN)
		return;
	if (before.sa_flags & SA_SIGINFO)
		before.sa_sigaction(number, info, context);
	else
		before.sa_handler(number);
}

static void on_interrupt(int number, siginfo_t *info, void *context)
{
	uint64_t run = target;
	int error = errno;
	int earlier;

	/* A script's background job: the keyboard means the script, not us. */
	if (before.sa_handler == SIG_IGN && info->si_code == SI_KERNEL)
		return;
	earlier = interrupts++;
	interrupted = true;
	if (run && !earlier)
		spectrometer_stop(device, run, 0, 0);
	else if (run)
		spectrometer_abort(device, run);

	if (hosted) {
		if (lent && earlier)
			pass_to_host(number, info, context);
	} else if (run ? lent && earlier > 1 : !keeper || earlier) {
		signal(number, SIG_DFL);
		raise(number);
	} else if (!earlier && (run || keeper == getpid())) {
		/* The keyboard reaches a rehearsal too, which keeps quiet. */
		(void)!write(STDERR_FILENO, notice.text, strlen(notice.text));
	}
	errno = error;
}

static void install(const char *speaker)
{
	struct sigaction action = {
		.sa_sigaction = on_interrupt,
		/* A host acts on a signal only once its call has returned. */
		.sa_flags = SA_SIGINFO | (hosted ? 0 : SA_RESTART),
	};

	snprintf(notice.text, sizeof(notice.text),
		 "%s%s: stopping; a second Ctrl-C aborts\n",
		 isatty(STDERR_FILENO) ? "\n" : "", ESCAPED(speaker));
	interrupts = 0;
	interrupted = false;
	sigaction(SIGINT, &action, &before);
}

bool foreground_keep_interrupts(const char *speaker)
{
	if (keeper)
		return false;
	keeper = getpid();
	hosted = !speaker;
	install(speaker ?: "");
	return true;
}

bool foreground_restore_interrupts(void)
{
	sigaction(SIGINT, &before, NULL);
	keeper = 0;
	hosted = false;
	return interrupted;
}

static void survive(int number)
{
	struct sigaction present;

	if (!sigaction(number, NULL, &present) && present.sa_handler == SIG_DFL)
		signal(number, SIG_IGN);
}

void signals_take_over(const char *speaker)
{
	if (hosted)
		return;
	survive(SIGHUP);
	survive(SIGPIPE);
	/* These would stop a background job, and let the FIFO run empty. */
	survive(SIGTTOU);
	survive(SIGTTIN);
	/* A trace that outgrows the file size limit is only a write error. */
	survive(SIGXFSZ);
	if (!keeper)
		install(speaker);
}

bool foreground_is_interrupted(void)
{
	return interrupts;
}

void signals_aim_at(struct spectrometer *dev, uint64_t run)
{
	device = dev;
	target = run;
	if (interrupts)
		spectrometer_stop(dev, run, 0, 0);
}

void signals_lend(uint64_t run, bool on)
{
	if (run == target)
		lent = on;
}

void signals_give_back(bool spent)
{
	target = 0;
	if (spent)
		interrupts = 0;
	if (!keeper)
		sigaction(SIGINT, &before, NULL);
}

int start_quiet_thread(pthread_t *thread, void *(*function)(void *),
		       void *argument)
{
	sigset_t all, old;
	int error;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &old);
	error = pthread_create(thread, NULL, function, argument);
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	return error;
}
