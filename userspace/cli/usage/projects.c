// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "base/escape.h"
#include "base/units.h"
#include "cli/cli.h"
#include "cli/config_report.h"
#include "config/name_service.h"
#include "formats/conf.h"

/* The projects to show: all of them, or those of the policy's one user. */
struct selection {
	const struct projects *projects;
	const struct policy *policy;
};

static bool is_shown(const struct selection *selection,
		     const struct project *project)
{
	const struct policy *policy = selection->policy;

	return !policy ||
	       policy_admits(policy, project->id, policy->users[0].uid);
}

static bool is_default(const struct selection *selection,
		       const struct project *project)
{
	return selection->policy &&
	       selection->policy->users[0].project == project->id;
}

/* The lowest threshold that denies, or "-". */
static const char *limit_text(char out[UNITS_SIZE],
			      const struct project *project,
			      enum spectrometer_resource resource)
{
	const uint64_t none = UINT64_MAX / NS_PER_SECOND;
	uint64_t lowest = none;

	for (size_t i = 0; i < project->nr_thresholds; i++) {
		const struct spectrometer_threshold *threshold =
			&project->thresholds[i];

		if (threshold->resource == resource &&
		    threshold->action == SPECTROMETER_ACTION_DENY &&
		    threshold->value < lowest)
			lowest = threshold->value;
	}
	if (lowest == none)
		return "-";
	if (resource == SPECTROMETER_RESOURCE_HOLD_TIME)
		return format_span(out, lowest * NS_PER_SECOND);
	snprintf(out, UNITS_SIZE, "%" PRIu64, lowest);
	return out;
}

static void print_row(const struct selection *selection,
		      const struct project *project, int width)
{
	char time[UNITS_SIZE], holders[UNITS_SIZE];

	printf("%c %-*s  %10u  %12s  %7s%s%s\n",
	       is_default(selection, project) ? '*' : ' ', width, project->name,
	       project->id,
	       limit_text(time, project, SPECTROMETER_RESOURCE_HOLD_TIME),
	       limit_text(holders, project, SPECTROMETER_RESOURCE_HOLDERS),
	       *project->comment ? "  " : "", ESCAPED(project->comment));
}

/* Returns how many it has shown. */
static size_t print_table(const struct selection *selection)
{
	const struct projects *projects = selection->projects;
	size_t width = strlen("PROJECT"), shown = 0;

	for (size_t i = 0; i < projects->count; i++) {
		const struct project *project = &projects->items[i];

		if (!is_shown(selection, project))
			continue;
		shown++;
		if (strlen(project->name) > width)
			width = strlen(project->name);
	}
	if (shown)
		printf("  %-*s  %10s  %12s  %7s  %s\n", (int)width, "PROJECT",
		       "ID", "TIME LIMIT", "HOLDERS", "COMMENT");
	for (size_t i = 0; i < projects->count; i++)
		if (is_shown(selection, projects->by_name[i]))
			print_row(selection, projects->by_name[i], (int)width);
	return shown;
}

static int check_account(const char *user)
{
	struct name_service names = { 0 };
	int error = name_service_find(&names, NAME_ACCOUNT, user)->error;
	int status = STATUS_DONE;

	if (error == -ENOENT)
		status = cli_fail(STATUS_USAGE, "unknown account '%s'%s", user,
				  DID_YOU_MEAN(name_service_suggest(
					  &names, NAME_ACCOUNT, user)));
	else if (error)
		status = cli_fail(STATUS_FAILED,
				  "the name service is failing (%s)",
				  names.cause);
	name_service_free(&names);
	return status;
}

static int print_for_user(const struct projects *projects, const char *user)
{
	struct users_entry entry = { .name = user };
	const struct users users = { .items = &entry, .count = 1 };
	const struct policy_source source = { .users = &users,
					      .projects = projects };
	struct policy policy;
	const struct selection selection = { projects, &policy };

	if (policy_resolve(&policy, &source, NULL) || !policy.nr_users) {
		policy_free(&policy);
		return cli_fail(
			STATUS_FAILED,
			"cannot resolve the projects' members; `spectrometer check` says why");
	}
	if (!print_table(&selection))
		printf("%s is in no project, and so cannot own the instrument.\n",
		       ESCAPED(user));
	else if (policy.users[0].project == SPECTROMETER_NO_PROJECT)
		printf("\n%s must choose one with --project.\n", ESCAPED(user));
	else
		printf("\n* is charged unless --project chooses another.\n");
	policy_free(&policy);
	return STATUS_DONE;
}

/* @user is NULL for all projects. */
static int list_projects(const char *user)
{
	struct diagnostics diagnostics = { 0 };
	struct projects projects;
	int error = projects_load(&projects, &diagnostics);
	int status = STATUS_DONE;

	if (error)
		return report_diagnostics(error, &diagnostics);
	diagnostics_free(&diagnostics);
	if (!projects.count)
		printf("This site has no projects.\n");
	else if (user)
		status = print_for_user(&projects, user);
	else
		print_table(&(struct selection){ .projects = &projects });
	projects_free(&projects);
	return status;
}

static int projects_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "all", no_argument, NULL, 'a' },
		{ 0 },
	};
	const char *user = USER_NAME(getuid());
	bool all = false;
	int status;

	while (cli_option(argc, argv, NULL, options) != -1)
		all = true;
	cli_expect_arguments(argc, argv, 0, all ? 0 : 1);
	if (optind < argc)
		user = argv[optind];
	else if (all || !getuid())
		return list_projects(NULL);
	status = check_account(user);
	return status ? status : list_projects(user);
}

COMMAND(projects) = {
	.name = "projects",
	.group = GROUP_USAGE,
	.summary = "list the projects that a user may charge",
	.arguments = "[--all | USER]",
	.help = "List the projects that you or USER may charge, with their limits.\n"
		"A * marks the default. For root, no USER means --all.\n"
		"\n"
		"  --all  list every project\n",
	.run = projects_main,
};
