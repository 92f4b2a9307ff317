// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "cli/session/overseer.h"

#include <errno.h>
#include <grp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/cli.h"

#define STANDARD "standard"

/* A path that does not fit is left empty. */
__attribute__((format(printf, 2, 3))) static bool
make_path(char path[PATH_MAX], const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	if (vsnprintf(path, PATH_MAX, format, arguments) >= PATH_MAX)
		*path = '\0';
	va_end(arguments);
	return *path;
}

static bool is_granted(const struct conf_list *grants, const char *user)
{
	for (size_t i = 0; i < grants->count; i++) {
		const char *grant = grants->items[i];
		const struct group *group =
			*grant == '@' ? getgrnam(grant + 1) : NULL;

		if (group ? getgid() == group->gr_gid ||
				    group_member(group->gr_gid) :
			    user && !strcmp(grant, user))
			return true;
	}
	return false;
}

int overseer_site_load(struct overseer_site *site, const struct passwd *account)
{
	const char *home = getenv("HOME"), *config = getenv("XDG_CONFIG_HOME");
	struct diagnostics diagnostics = {};
	bool failed;

	*site = (struct overseer_site){};
	site->user = account ? strdup(account->pw_name) : NULL;
	if (!home || !*home)
		home = account ? account->pw_dir : NULL;
	if (config && *config == '/')
		make_path(site->personal, "%s/spectrometer", config);
	else if (home)
		make_path(site->personal, "%s/.config/spectrometer", home);

	failed = conf_load(&site->conf, &diagnostics);
	failed |= !!projects_load(&site->projects, &diagnostics);
	if (failed)
		diagnostics_print(&diagnostics, stderr);
	diagnostics_free(&diagnostics);
	if (failed)
		return cli_fail(
			STATUS_USAGE,
			"cannot tell how the session is to start; ask the administrator to mend that");
	site->trusted = is_granted(&site->conf.own_overseer, site->user);
	return STATUS_DONE;
}

void overseer_site_free(struct overseer_site *site)
{
	conf_free(&site->conf);
	projects_free(&site->projects);
	free(site->user);
}

/* Leaves @path empty unless the file is there. */
static bool find_in(char path[PATH_MAX], const char *directory,
		    const char *name)
{
	if (!*directory || !make_path(path, "%s/%s", directory, name) ||
	    access(path, F_OK))
		*path = '\0';
	return *path;
}

static const char *attribute(const struct project *project, const char *name)
{
	return project ? project_attribute(project, name) : NULL;
}

/* Returns as access() does. */
static int plan_required(struct overseer_plan *plan, const char *name)
{
	if (*name == '/')
		make_path(plan->required, "%s", name);
	else
		make_path(plan->required, "%s/%s", plan->directory,
			  *name ? name : "required-startup");
	/* A project need not have a directory for a script kept elsewhere. */
	if (*name == '/' && access(plan->directory, F_OK))
		make_path(plan->directory, "%.*s/",
			  (int)(strrchr(name, '/') - name), name);
	return access(plan->required, R_OK);
}

static int plan_startup(struct overseer_plan *plan,
			const struct overseer_site *site,
			const struct project *project)
{
	const char *directory = attribute(project, "spectrometer.directory");
	const char *required = attribute(project, "spectrometer.startup");

	if (directory && *directory != '/')
		return cli_fail(
			STATUS_FAILED,
			"project %s: spectrometer.directory must be an absolute path, not '%s'",
			project->name, directory);
	if (directory)
		make_path(plan->directory, "%s", directory);
	else if (project)
		make_path(plan->directory, "%s/projects.d/%s", conf_directory(),
			  project->name);
	if (required && plan_required(plan, required))
		return cli_fail(
			STATUS_FAILED,
			"project %s requires the start-up script %s: %s",
			project->name, plan->required, strerror(errno));
	if (!find_in(plan->startup, site->personal, "startup") &&
	    !find_in(plan->startup, plan->directory, "startup"))
		find_in(plan->startup, conf_directory(), "startup");
	return STATUS_DONE;
}

static int plan_program(struct overseer_plan *plan,
			const struct overseer_site *site, const char *name,
			bool chosen)
{
	bool is_path = strchr(name, '/');
	char private[PATH_MAX];

	make_path(private, "overseers/%s", basename(name));
	if (site->trusted && !(chosen && is_path) &&
	    find_in(plan->program, site->personal, private))
		name = plan->program;
	else if (!strcmp(name, STANDARD))
		return STATUS_DONE;
	else if (*name == '/')
		make_path(plan->program, "%s", name);
	else if (chosen && is_path)
		/* A start-up script may change the directory. */
		make_path(plan->program, "%s/%s",
			  getcwd(private, sizeof(private)) ?: ".", name);
	else
		make_path(plan->program, "%s/overseers/%s", conf_directory(),
			  name);
	if (access(plan->program, X_OK))
		return cli_fail(STATUS_FAILED, "cannot run the overseer %s: %s",
				*plan->program ? plan->program : name,
				strerror(errno));
	return STATUS_DONE;
}

int overseer_plan(struct overseer_plan *plan, const struct overseer_site *site,
		  const struct project *project, const char *choice)
{
	const char *value = choice;
	char copy[PATH_MAX], *suffix;
	int status;

	memset(plan, 0, sizeof(*plan));
	if (!value && site->user)
		value = conf_overseer(&site->conf, site->user);
	if (!value)
		value = attribute(project, "spectrometer.overseer");
	make_path(copy, "%s", value ?: STANDARD);
	suffix = strrchr(copy, ',');
	if (suffix)
		*suffix++ = '\0';
	if (!*text_trim(copy) ||
	    (suffix && strcmp(text_trim(suffix), "direct") != 0))
		return cli_fail(
			choice ? STATUS_USAGE : STATUS_FAILED,
			"'%s' is not an overseer: write NAME or NAME,direct",
			value);
	status = plan_program(plan, site, text_trim(copy), choice);
	if (status || suffix)
		return status;
	return plan_startup(plan, site, project);
}
