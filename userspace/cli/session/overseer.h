/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What runs between taking the instrument and a session's command. */
#ifndef CLI_SESSION_OVERSEER_H
#define CLI_SESSION_OVERSEER_H

#include <pwd.h>

#include "formats/conf.h"
#include "formats/projects.h"

struct overseer_site {
	struct conf conf;
	struct projects projects;
	/* NULL if the account has no name */
	char *user;
	/* "" if it has no home */
	char personal[PATH_MAX];
	/* May name an overseer, or keep a private one */
	bool trusted;
};

/* An empty path stands for nothing. */
struct overseer_plan {
	/* Must succeed, and runs in the project's directory */
	char required[PATH_MAX];
	char directory[PATH_MAX];
	/* The user's, the project's or the site's */
	char startup[PATH_MAX];
	/* Is given the command, instead of that being run */
	char program[PATH_MAX];
};

/* These return an enum exit_status, and have said what is wrong. */

/* Needs overseer_site_free() either way. */
int overseer_site_load(struct overseer_site *site,
		       const struct passwd *account);
void overseer_site_free(struct overseer_site *site);

/* @project, and the user's @choice of overseer, may be NULL. */
int overseer_plan(struct overseer_plan *plan, const struct overseer_site *site,
		  const struct project *project, const char *choice);

#endif
