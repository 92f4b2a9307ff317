// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <time.h>

#include "base/account.h"
#include "base/array.h"
#include "base/units.h"
#include "formats/projects.h"
#include "frontend/names.h"

char *user_name(char out[WORD_SIZE], uint32_t uid)
{
	if (!account_name(out, WORD_SIZE, uid))
		snprintf(out, WORD_SIZE, "%u", uid);
	return out;
}

char *project_name(char out[WORD_SIZE], uint32_t id)
{
	const struct project *project;
	struct projects projects;

	projects_load(&projects, NULL);
	project = projects_find_id(&projects, id);
	if (project)
		snprintf(out, WORD_SIZE, "%s", project->name);
	else
		snprintf(out, WORD_SIZE, "%u", id);
	projects_free(&projects);
	return out;
}

char *time_of_day(char out[WORD_SIZE], uint64_t real_ns)
{
	time_t then = real_ns / NS_PER_SECOND, now = time(NULL);
	struct tm day = { 0 }, today = { 0 };

	localtime_r(&then, &day);
	localtime_r(&now, &today);
	if (day.tm_year == today.tm_year && day.tm_yday == today.tm_yday)
		strftime(out, WORD_SIZE, "%H:%M:%S", &day);
	else
		strftime(out, WORD_SIZE, "%Y-%m-%d %H:%M", &day);
	return out;
}

char *condition_names(char out[WORD_SIZE], uint32_t conditions)
{
	static const char *const names[] = { "scan", "experiment", "3", "4" };
	int used = 0;

	out[0] = '\0';
	for (size_t bit = 0; bit < ARRAY_SIZE(names); bit++)
		if (conditions & (1U << bit))
			used += snprintf(out + used, WORD_SIZE - used, "%s%s",
					 used ? " + " : "", names[bit]);
	return out;
}
