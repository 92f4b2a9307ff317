// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The handler itself stops the run, so Ctrl-C works in a busy program too. */
#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "base/escape.h"
#include "frontend/foreground_parts.h"

static struct sigaction before;
static struct message notice;
static struct spectrometer *device;
static uint64_t target;
/* -1 while there is no run; it publishes the two above. */
static atomic_int interrupts;

static void on_interrupt(int number, siginfo_t *info, void *context)
{
	int error = errno;

	(void)context;
	/* A script's background job: the keyboard means the script, not us. */
	if (before.sa_handler == SIG_IGN && info->si_code == SI_KERNEL)
		return;
	if (interrupts < 0) {
		signal(number, SIG_DFL);
		raise(number);
	} else if (interrupts++) {
		spectrometer_abort(device, target);
	} else {
		spectrometer_stop(device, target, 0, 0);
		(void)!write(STDERR_FILENO, notice.text, strlen(notice.text));
	}
	errno = error;
}

static void survive(int number)
{
	struct sigaction present;

	if (!sigaction(number, NULL, &present) && present.sa_handler == SIG_DFL)
		signal(number, SIG_IGN);
}

void signals_take_over(const char *speaker)
{
	struct sigaction action = {
		.sa_sigaction = on_interrupt,
		.sa_flags = SA_SIGINFO | SA_RESTART,
	};

	survive(SIGHUP);
	survive(SIGPIPE);
	/* These would stop a background job, and let the FIFO run empty. */
	survive(SIGTTOU);
	survive(SIGTTIN);
	/* A trace that outgrows the file size limit is only a write error. */
	survive(SIGXFSZ);

	snprintf(notice.text, sizeof(notice.text),
		 "%s%s: stopping; a second Ctrl-C aborts\n",
		 isatty(STDERR_FILENO) ? "\n" : "", ESCAPED(speaker));
	interrupts = -1;
	sigaction(SIGINT, &action, &before);
}

void signals_aim_at(struct spectrometer *dev, uint64_t run)
{
	device = dev;
	target = run;
	interrupts = 0;
}

void signals_give_back(void)
{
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
