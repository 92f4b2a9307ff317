/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Whose processes systemd-logind ends when they log off. */
#ifndef FRONTEND_LOGIND_H
#define FRONTEND_LOGIND_H

#include <limits.h>
#include <stdbool.h>

#define LOGIND_PLACE_SIZE (PATH_MAX + 16)

/* KillUserProcesses, KillOnlyUsers and KillExcludeUsers, from one source */
struct logind_rules {
	bool kills;
	/* Names with blanks between; NULL if the setting is not there */
	char *only;
	char *exclude;
	/* Where the first two are set: "FILE:LINE", or words */
	char kills_place[LOGIND_PLACE_SIZE];
	char only_place[LOGIND_PLACE_SIZE];
};

struct logind {
	/* What its next start will read, and what it has now */
	struct logind_rules files;
	struct logind_rules in_force;
	/* UserStopDelaySec=infinity */
	bool keeps_managers;
};

void logind_read(struct logind *logind);
void logind_free(struct logind *logind);

/*
 * If @user's login sessions are killed at logoff, returns the setting that says
 * so, and points *@place at where it is. Otherwise NULL.
 */
const char *logind_kills(const struct logind *logind, const char *user,
			 const char **place);
/* Whether @user's service manager, and so a desktop's terminals, may stay on */
bool logind_lingers(const struct logind *logind, const char *user);

#endif
