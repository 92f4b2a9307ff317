// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The commands that end a hold or an ownership. */
#include <errno.h>
#include <pwd.h>
#include <stdio.h>
#include <unistd.h>

#include "base/escape.h"
#include "base/units.h"
#include "cli/cli.h"
#include "frontend/claim.h"

static int report_owner(struct spectrometer *dev)
{
	struct spectrometer_owner owner;

	spectrometer_get_owner(dev, &owner);
	if (owner.flags & SPECTROMETER_OWNED)
		printf("%s owns the instrument now.\n",
		       ESCAPED(USER_NAME(owner.uid)));
	else
		puts("The instrument is free.");
	return STATUS_DONE;
}

/* cli_refused(), with @advice if a run is what stands in the way. */
static int refused_for_run(int error, const char *advice)
{
	struct message message;
	int status = explain_refusal(&message, cli_device(), error);

	if (error == EINPROGRESS)
		message_add_line(&message, "%s", advice);
	return cli_report(status, &message);
}

static int release_main(int argc, char **argv)
{
	struct spectrometer_owner before, after;
	struct spectrometer *dev;
	struct message message;

	cli_expect_nothing(argc, argv);
	dev = cli_device();
	spectrometer_get_owner(dev, &before);
	if (spectrometer_release(dev, SPECTROMETER_RELEASE_PARENT)) {
		if (errno != ESRCH)
			return cli_refused(errno);
		return cli_report(claim_authorize(dev, &message), &message) ?:
			       cli_fail(
				       STATUS_FAILED,
				       "this shell (process %d) does not hold the instrument; `owners` lists those that do",
				       getppid());
	}
	spectrometer_get_owner(dev, &after);
	if (after.serial != before.serial || !after.holders)
		return report_owner(dev);
	printf("This shell has let go. You still own the instrument, through %u other process%s.\n",
	       after.holders, after.holders == 1 ? "" : "es");
	return STATUS_DONE;
}

COMMAND(release) = {
	.name = "release",
	.group = GROUP_OWNERSHIP,
	.summary = "drop this shell's hold",
	.help = "Drop the hold that gain_ownership gave this shell or script. The ownership\n"
		"ends with its last holder, so a run in progress keeps it.\n",
	.run = release_main,
};

static bool find_user(const char *name, uint32_t *uid)
{
	const struct passwd *account = getpwnam(name);
	uint64_t number = 0;

	if (!account &&
	    (parse_unsigned(name, &number) || number >= SPECTROMETER_NO_UID))
		return false;
	*uid = account ? account->pw_uid : number;
	return true;
}

static int handover_main(int argc, char **argv)
{
	struct spectrometer_owner owner;
	struct spectrometer *dev;
	struct message message;
	const char *name;
	uint32_t uid;

	cli_option(argc, argv, NULL, NULL);
	cli_expect_arguments(argc, argv, 1, 1);
	name = argv[optind];
	dev = cli_device();
	if (!find_user(name, &uid))
		return cli_report(claim_authorize(dev, &message), &message) ?:
			       cli_fail(STATUS_USAGE, "there is no user '%s'",
					name);
	if (!spectrometer_handover(dev, uid))
		return report_owner(dev);
	if (errno != ESRCH)
		return refused_for_run(errno,
				       "Wait for its end, or `stop` it first.");
	spectrometer_get_owner(dev, &owner);
	if (!(owner.flags & SPECTROMETER_OWNED))
		return cli_fail(STATUS_FAILED,
				"you do not own the instrument: it is free");
	return cli_fail(
		STATUS_FAILED,
		"%s is not waiting for the instrument; they join the queue with `gain_ownership --wait`",
		name);
}

COMMAND(handover) = {
	.name = "handover",
	.group = GROUP_OWNERSHIP,
	.summary = "pass it straight to a waiting user",
	.arguments = "USER",
	.help = "Drop all your holds, and pass the instrument to USER, wherever they are in\n"
		"the queue. No run may be in progress.\n",
	.run = handover_main,
};

static int revoke_main(int argc, char **argv)
{
	static const struct option known[] = {
		{ "abort", no_argument, NULL, 'a' },
		{ 0 },
	};
	struct spectrometer_owner owner;
	struct spectrometer *dev;
	uint32_t flags = 0;
	int error;

	while (cli_option(argc, argv, NULL, known) != -1)
		flags = SPECTROMETER_REVOKE_ABORT;
	cli_expect_arguments(argc, argv, 0, 0);
	dev = cli_device();
	spectrometer_get_owner(dev, &owner);
	error = spectrometer_revoke(dev, flags, owner.serial) ? errno : 0;
	if (!error)
		printf("%s's ownership is revoked.\n",
		       ESCAPED(USER_NAME(owner.uid)));
	if (!error || error == ESRCH)
		return report_owner(dev);
	return refused_for_run(
		error, "Wait for its end, `stop` it first, or add --abort.");
}

COMMAND(revoke) = {
	.name = "revoke",
	.group = GROUP_OWNERSHIP,
	.summary = "end someone's ownership, as a super user",
	.arguments = "[--abort]",
	.help = "End the present ownership by dropping its holds. No process is killed, and\n"
		"the act is recorded. For super users.\n\n"
		"  --abort  abort a run in progress, instead of refusing\n",
	.run = revoke_main,
};
