// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "cli/cli.h"
#include "config/inhibition.h"
#include "frontend/daemon_pid.h"
#include "frontend/explain.h"

/* The words are joined, so that a reason needs no quotes. */
static int take_reason(struct spectrometer_inhibit *wish, char **words)
{
	size_t used = 0, room = sizeof(wish->reason);

	for (; *words && used < room; words++)
		used += snprintf(wish->reason + used, room - used, "%s%s",
				 used ? " " : "", *words);
	if (used >= room)
		return cli_usage_error(
			"the reason is longer than the limit of %zu bytes",
			room - 1);
	if (!wish->reason[strspn(wish->reason, " ")])
		return cli_usage_error("give a reason, or --clear");
	wish->flags = SPECTROMETER_INHIBIT_COMMAND;
	return STATUS_DONE;
}

static int refused(int error)
{
	if (error == ENOTTY)
		return cli_fail(
			STATUS_FAILED,
			"the loaded module is too old for this; `spectrometer doctor` tells what to do");
	return cli_refused(error);
}

static int inhibit_main(int argc, char **argv)
{
	static const struct option known[] = {
		{ "clear", no_argument, NULL, 'c' },
		{ 0 },
	};
	struct spectrometer_inhibit wish = { 0 };
	struct spectrometer *dev;
	bool clear = false;
	int error, unsaved;

	while (cli_option(argc, argv, NULL, known) != -1)
		clear = true;
	cli_expect_arguments(argc, argv, 0, clear ? 0 : -1);
	if (!clear && take_reason(&wish, argv + optind))
		return STATUS_USAGE;
	dev = cli_device();
	error = spectrometer_set_inhibit(dev, &wish) ? errno : 0;
	if (error && error != EIO)
		return refused(error);

	unsaved = inhibition_save(dev);
	if (unsaved && daemon_pid() < 0)
		cli_error("warning: a reboot would undo this: %s: %s",
			  INHIBITION_DIRECTORY, strerror(-unsaved));
	puts(clear ? "The instrument is in service." :
		     "The instrument is out of service until `spectrometer inhibit --clear`.");
	return error ? refused(error) : STATUS_DONE;
}

COMMAND(inhibit) = {
	.name = "inhibit",
	.group = GROUP_ADMINISTRATION,
	.summary = "take the instrument out of service, or put it back",
	.arguments = "REASON | --clear",
	.help = "Abort any run and refuse new ones, also after a reboot. Everyone is shown the\n"
		"REASON. Ownership and the queue stay. For super users and root.\n\n"
		"  --clear  put it back in service, also after the interlock has tripped\n",
	.run = inhibit_main,
};
