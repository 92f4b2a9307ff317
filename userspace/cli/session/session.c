// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/units.h"
#include "cli/cli.h"
#include "cli/session/startup.h"
#include "frontend/claim.h"

struct request {
	struct claim_options claim;
	/* The handle and the tag, as far as they are given */
	struct spectrometer_session session;
	const char *overseer;
	bool change;
	char **command;
};

static int take_tag(struct spectrometer_session *session, const char *tag)
{
	if (strlen(tag) > SPECTROMETER_MAX_TAG)
		return cli_usage_error(
			"--tag: %zu bytes are too many; the limit is %d",
			strlen(tag), SPECTROMETER_MAX_TAG);
	session->flags |= SPECTROMETER_CLAIM_TAG;
	session->tag = (uintptr_t)tag;
	session->tag_size = strlen(tag);
	return STATUS_DONE;
}

static int take_handle(struct spectrometer_session *session, const char *text)
{
	uint64_t handle = 0;
	const char *cause = parse_unsigned(text, &handle);

	if (cause || !handle)
		return cli_usage_error("--handle: '%s' %s", text,
				       cause ?: "must be at least 1");
	session->flags |= SPECTROMETER_CLAIM_SESSION;
	session->session = handle;
	return STATUS_DONE;
}

static int take_option(struct request *request, int option)
{
	struct message message;

	switch (option) {
	case 't':
		return take_tag(&request->session, optarg);
	case 'H':
		return take_handle(&request->session, optarg);
	case 'o':
		request->overseer = optarg;
		return STATUS_DONE;
	case 'c':
		request->change = true;
		return STATUS_DONE;
	default:
		return cli_report(claim_option(&request->claim, option, optarg,
					       &message),
				  &message);
	}
}

static int change_session(const struct request *request)
{
	if (!request->session.flags || *request->command || request->overseer ||
	    request->claim.note || request->claim.project ||
	    request->claim.wait_ns)
		return cli_usage_error(
			"--change takes --tag, --handle or both, and nothing else");
	if (!spectrometer_set_session(cli_device(), &request->session))
		return STATUS_DONE;
	if (errno == EPERM)
		return cli_fail(
			STATUS_NOT_AUTHORIZED,
			"not authorized: only a super user can change a session");
	if (errno == ESRCH)
		return cli_fail(
			STATUS_FAILED,
			"nobody owns the instrument, so there is no session to change");
	return cli_refused(errno);
}

static int acquire(const struct request *request,
		   struct spectrometer_claim *claim)
{
	struct message message;

	claim->flags |= request->session.flags;
	claim->session = request->session.session;
	claim->tag = request->session.tag;
	claim->tag_size = request->session.tag_size;
	return cli_report(claim_acquire(cli_device(), claim, cli_name(),
					&message),
			  &message);
}

static int export_session(const struct spectrometer_owner *owner,
			  const struct project *project)
{
	char handle[24];

	snprintf(handle, sizeof(handle), "%llu", owner->session);
	if (setenv("SPECTROMETER_SESSION", handle, 1) ||
	    (project ? setenv("SPECTROMETER_PROJECT", project->name, 1) :
		       unsetenv("SPECTROMETER_PROJECT")))
		return cli_fail(STATUS_FAILED, "%s", strerror(errno));
	return STATUS_DONE;
}

static char *users_shell(void)
{
	char *shell = getenv("SHELL");
	const struct passwd *account;

	if (shell && *shell)
		return shell;
	account = getpwuid(getuid());
	return account && *account->pw_shell ? account->pw_shell : "/bin/sh";
}

static int oversee(const struct request *request,
		   const struct overseer_site *site)
{
	const struct project *project;
	struct spectrometer_caller caller;
	struct spectrometer_owner owner;
	struct overseer_plan plan;
	int status;

	spectrometer_get_owner(cli_device(), &owner);
	/* Only if the hold has lasted is that this session. */
	if (spectrometer_get_caller(cli_device(), &caller) ||
	    !(caller.flags & SPECTROMETER_CALLER_HOLDER))
		return cli_fail(STATUS_BUSY,
				"the ownership ended before the command began");
	project = projects_find_id(&site->projects, owner.project);
	if (!project && owner.project != SPECTROMETER_NO_PROJECT)
		return cli_fail(
			STATUS_FAILED,
			"project %u is no longer in the projects file; ask the administrator to run `spectrometer reload`",
			owner.project);
	status = overseer_plan(&plan, site, project, request->overseer) ?:
			 export_session(&owner, project);
	if (status)
		return status;
	return startup_run(&plan, *request->command ?
					  request->command :
					  (char *[]){ users_shell(), NULL });
}

static int load_site(struct overseer_site *site, const struct request *request)
{
	int status = overseer_site_load(site, getpwuid(getuid()));

	if (!status && request->overseer && !site->trusted)
		return cli_fail(
			STATUS_NOT_AUTHORIZED,
			"not authorized to choose an overseer: the administrator grants that with own-overseer in " CONF_FILE);
	return status;
}

static int begin_session(const struct request *request)
{
	struct spectrometer_claim claim;
	struct overseer_site site;
	struct message message;
	int status =
		claim_prepare(cli_device(), &request->claim, &claim, &message);

	if (status)
		return cli_report(status, &message);
	status = load_site(&site, request) ?: acquire(request, &claim);
	/* The wait may have outlasted that configuration. */
	if (!status && claim.wait_ns) {
		overseer_site_free(&site);
		status = load_site(&site, request);
	}
	if (!status)
		status = oversee(request, &site);
	overseer_site_free(&site);
	return status;
}

static int session_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "tag", required_argument, NULL, 't' },
		{ "handle", required_argument, NULL, 'H' },
		{ "overseer", required_argument, NULL, 'o' },
		{ "change", no_argument, NULL, 'c' },
		CLAIM_OPTIONS,
		{}
	};
	struct request request = {};
	int option, status;

	while ((option = cli_option(argc, argv, "+", options)) != -1) {
		status = take_option(&request, option);
		if (status)
			return status;
	}
	request.command = argv + optind;
	return request.change ? change_session(&request) :
				begin_session(&request);
}

COMMAND(session) = {
	.name = "session",
	.group = GROUP_OWNERSHIP,
	.summary = "own the instrument for a command and all that it starts",
	.arguments = "[OPTION...] [-- COMMAND...]",
	.help = "Take the instrument, run the start-up scripts and then COMMAND (your shell, if\n"
		"none is given), and keep the instrument until every process that they have\n"
		"started has exited. The exit status is that of COMMAND.\n"
		"\n" CLAIM_HELP
		"  --tag TEXT       store up to 1,024 bytes with the session's record\n"
		"  --overseer NAME  start through this overseer, if you are granted that;\n"
		"                   NAME,direct skips the start-up scripts\n"
		"\n"
		"For super users:\n"
		"  --handle HANDLE  use this handle, to share one among several hosts\n"
		"  --change         give --tag or --handle to the session in progress instead\n",
	.run = session_main,
};
