// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The progress line. It has a thread of its own, because a terminal can block.
 * That thread reads only the mapping: asking the device would collect the
 * result on behalf of a program that may have hung.
 */
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/terminal.h"
#include "frontend/foreground_parts.h"

#define REDRAW_MS 250
#define BAR_WIDTH 20
#define ERASE_REST "\033[K"

struct progress {
	struct spectrometer *dev;
	uint64_t run;
	/* NULL for the terminal */
	const struct listener *listener;
	pthread_t thread;
};

static bool in_foreground(void)
{
	return tcgetpgrp(STDERR_FILENO) == getpgrp();
}

static void show(const struct progress *progress, const char *line)
{
	const struct listener *listener = progress->listener;

	if (listener)
		listener->hear(listener->data, true, line);
	/* A line that wrapped could not be drawn over. */
	else if (in_foreground())
		dprintf(STDERR_FILENO, "\r%.*s" ERASE_REST,
			(int)terminal_columns(STDERR_FILENO) - 1, line);
}

static void draw(const struct progress *progress,
		 const struct spectrometer_status *status)
{
	double done = run_fraction(status);
	struct message line = { "" }, words;

	if (done >= 0) {
		message_add(&line, "[");
		for (int i = 0; i < BAR_WIDTH; i++)
			message_add(&line,
				    i + 1 <= done * BAR_WIDTH ? "#" : ".");
		message_add(&line, "] ");
	}
	describe_progress(&words, status);
	message_add(&line, "%s", words.text);
	if (status->run.request == SPECTROMETER_REQUEST_STOP)
		message_add(&line, "; stopping");
	show(progress, line.text);
}

static void *follow(void *argument)
{
	const struct progress *progress = argument;
	struct pollfd ended = { spectrometer_fd(progress->dev), POLLPRI, 0 };
	struct spectrometer_status status;
	bool drawn = false;

	while (poll(&ended, 1, REDRAW_MS) <= 0) {
		spectrometer_get_status(progress->dev, &status);
		if (status.run.id != progress->run)
			break;
		draw(progress, &status);
		drawn = true;
	}
	if (drawn)
		show(progress, "");
	return NULL;
}

struct progress *progress_start(struct spectrometer *dev, uint64_t run)
{
	struct progress *progress;

	if (!message_listener() &&
	    (!isatty(STDERR_FILENO) || terminal_is_dumb()))
		return NULL;
	progress = malloc(sizeof(*progress));
	if (!progress)
		return NULL;
	*progress = (struct progress){ .dev = dev,
				       .run = run,
				       .listener = message_listener() };
	if (!start_quiet_thread(&progress->thread, follow, progress))
		return progress;
	free(progress);
	return NULL;
}

void progress_stop(struct progress *progress)
{
	if (progress)
		pthread_join(progress->thread, NULL);
	free(progress);
}
