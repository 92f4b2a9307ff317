// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/escape.h"
#include "base/units.h"
#include "cli/cli.h"
#include "frontend/claim.h"

/* By name, which shows a user when the parent is a wrapper such as timeout. */
static void name_parent(struct spectrometer *dev)
{
	struct spectrometer_process *holders;
	int count = spectrometer_list(dev, SPECTROMETER_LIST_HOLDERS, &holders);

	for (int i = 0; i < count; i++)
		if (holders[i].pid && holders[i].pid == getppid())
			printf("; %s (process %d) holds it until it exits",
			       ESCAPED(holders[i].command), holders[i].pid);
	free(holders);
}

static void confirm(struct spectrometer *dev)
{
	struct spectrometer_owner owner;

	spectrometer_get_owner(dev, &owner);
	if (!(owner.flags & SPECTROMETER_OWNED))
		return;
	printf("%s owns the instrument", ESCAPED(USER_NAME(owner.uid)));
	name_parent(dev);
	puts(".");
	if (owner.expires_ns)
		printf("Time left: %s\n",
		       SPAN_TEXT(ns_until(owner.expires_ns)));
}

static int gain_main(int argc, char **argv)
{
	static const struct option known[] = { CLAIM_OPTIONS, { 0 } };
	struct claim_options options = { 0 };
	struct spectrometer_claim claim;
	struct spectrometer *dev;
	struct message message;
	int option, status;

	while ((option = cli_option(argc, argv, NULL, known)) != -1)
		if (claim_option(&options, option, optarg, &message))
			return cli_usage_error("%s", message.text);
	cli_expect_arguments(argc, argv, 0, 0);

	dev = cli_device();
	status = claim_prepare(dev, &options, &claim, &message);
	if (status)
		return cli_report(status, &message);
	claim.flags |= SPECTROMETER_CLAIM_PARENT;
	status = claim_acquire(dev, &claim, cli_name(), &message);
	if (!status)
		confirm(dev);
	return cli_report(status, &message);
}

COMMAND(gain) = {
	.name = "gain",
	.program = "gain_ownership",
	.group = GROUP_OWNERSHIP,
	.summary = "own it for as long as this shell lives",
	.arguments = "[--wait[=TIME]] [--note TEXT] [--project NAME]",
	.help = "Take the instrument. The shell or script that runs this command holds it,\n"
		"until it exits or runs `spectrometer release`.\n\n" CLAIM_HELP,
	.run = gain_main,
};
