// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/cli.h"
#include "cli/ownership/owners.h"

#define EVENT_BATCH 64

/* One object on one line; @event may be NULL. Returns -1 if out of memory. */
static int print_json(const struct overview *overview,
		      const struct spectrometer_event *event,
		      const struct event_description *description)
{
	json_t *object = json_object();

	if (!object) {
		errno = ENOMEM;
		return -1;
	}
	if (event)
		json_object_set_new(object, "event",
				    event_value(event, description));
	overview_put(object, overview);
	/* ASCII, so that no character of a note can act on a terminal. */
	json_dumpf(object, stdout, JSON_ENSURE_ASCII);
	putchar('\n');
	json_decref(object);
	return 0;
}

/* Sets @last_event to the newest event that the answer reflects. */
static int show(struct spectrometer *dev, bool json, uint64_t *last_event)
{
	struct overview overview = { 0 };
	int failed = overview_take(&overview, dev);

	if (!failed && json)
		failed = print_json(&overview, NULL, NULL);
	else if (!failed)
		print_overview(&overview);
	*last_event = overview.snapshot.status.last_event;
	failed = failed ? cli_refused(errno) : 0;
	overview_free(&overview);
	return failed;
}

static int show_events(struct spectrometer *dev, bool json,
		       const struct spectrometer_event *events, int count)
{
	static struct event_description description;
	static struct event_reader reader;
	struct overview overview = { 0 };
	int failed = json ? overview_take(&overview, dev) : 0;

	for (int i = 0; i < count && !failed; i++) {
		if (!event_describe(&reader, &events[i], &description))
			continue;
		if (json)
			failed =
				print_json(&overview, &events[i], &description);
		else
			print_event(&events[i], &description);
	}
	failed = failed ? cli_refused(errno) : 0;
	overview_free(&overview);
	return failed;
}

/* Until a signal, or until nobody reads the output any more. */
static int watch(struct spectrometer *dev, bool json, uint64_t after)
{
	struct pollfd fds[] = {
		{ .fd = spectrometer_fd(dev), .events = POLLIN },
		{ .fd = STDOUT_FILENO },
	};
	struct spectrometer_event events[EVENT_BATCH];
	int status = 0;

	if (spectrometer_seek_events(dev, after))
		return cli_refused(errno);
	while (!status && !fflush(stdout) && !fds[1].revents) {
		int count = poll(fds, 2, -1);

		if (count > 0)
			count = spectrometer_read_events(dev, events,
							 EVENT_BATCH, 0);
		if (count < 0 && errno != EINTR)
			return cli_refused(errno);
		if (count > 0)
			status = show_events(dev, json, events, count);
	}
	return status;
}

static int owners_main(int argc, char **argv)
{
	static const struct option known[] = {
		{ "json", no_argument, NULL, 'j' },
		{ "watch", no_argument, NULL, 'w' },
		{ 0 },
	};
	bool json = false, watching = false;
	uint64_t last_event;
	int option, status;

	while ((option = cli_option(argc, argv, NULL, known)) != -1) {
		json |= option == 'j';
		watching |= option == 'w';
	}
	cli_expect_arguments(argc, argv, 0, 0);
	status = show(cli_device(), json, &last_event);
	if (status || !watching)
		return status;
	return watch(cli_device(), json, last_event);
}

COMMAND(owners) = {
	.name = "owners",
	.program = "owners",
	.group = GROUP_OWNERSHIP,
	.summary = "tell who owns it, and who is waiting",
	.arguments = "[--json] [--watch]",
	.help = "Tell who owns the instrument, what is running, and who is waiting. For anyone.\n\n"
		"  --json   print one JSON object\n"
		"  --watch  then follow every change; with --json, one object a line\n",
	.run = owners_main,
};
