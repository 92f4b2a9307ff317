// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "frontend/logind.h"

#include <fnmatch.h>
#include <glob.h>
#include <systemd/sd-bus.h>
#include <unistd.h>

#include "base/array.h"
#include "base/text.h"

/* Of two files with one name, that in the earlier folder hides the other. */
#define FOLDERS "{/etc,/run,/usr/local/lib,/usr/lib}/systemd"
#define BUS_TIMEOUT_US 2000000
#define MANAGER                                              \
	"org.freedesktop.login1", "/org/freedesktop/login1", \
		"org.freedesktop.login1.Manager"
#define IN_FORCE "in force, though no file sets it"
#define LINGER_FOLDER "/var/lib/systemd/linger/"

/* As in logind, each assignment adds to a list, and an empty one clears it. */
static void add_names(char **list, const char *names)
{
	char *longer;

	if (asprintf(&longer, "%s%s%s", *list && *names ? *list : "",
		     *names ? " " : "", names) < 0)
		return;
	free(*list);
	*list = longer;
}

static bool has_name(const char *list, const char *name)
{
	while (list && *(list += strspn(list, " "))) {
		size_t length = strcspn(list, " ");

		if (length == strlen(name) && !memcmp(list, name, length))
			return true;
		list += length;
	}
	return false;
}

static void read_file(const char *path, struct logind_rules *rules)
{
	bool in_section = false;
	struct text text;
	char *line;

	if (text_open(&text, path, 0, NULL))
		return;
	while ((line = text_next_line(&text))) {
		const char *key = text_trim(strsep(&line, "="));

		if (*key == '[')
			in_section = !strcmp(key, "[Login]");
		if (!in_section || !line)
			continue;
		line = text_trim(line);
		if (!strcmp(key, "KillUserProcesses")) {
			rules->kills = !fnmatch("@(1|y|yes|t|true|on)", line,
						FNM_EXTMATCH | FNM_CASEFOLD);
			snprintf(rules->kills_place, LOGIND_PLACE_SIZE, "%s:%u",
				 path, text.line);
		} else if (!strcmp(key, "KillOnlyUsers")) {
			add_names(&rules->only, line);
			snprintf(rules->only_place, LOGIND_PLACE_SIZE, "%s:%u",
				 path, text.line);
		} else if (!strcmp(key, "KillExcludeUsers")) {
			add_names(&rules->exclude, line);
		}
	}
	text_close(&text);
}

/* The drop-in whose name comes next after @previous, or NULL. */
static const char *next_drop_in(const glob_t *files, const char *previous)
{
	const char *next = NULL;

	for (size_t i = 0; i < files->gl_pathc; i++) {
		const char *name = basename(files->gl_pathv[i]);

		if (strcmp(name, basename(previous)) > 0 &&
		    (!next || strcmp(name, basename(next)) < 0))
			next = files->gl_pathv[i];
	}
	return next;
}

static void read_files(struct logind_rules *rules)
{
	const char *path = "";
	glob_t files = { 0 };

	if (!glob(FOLDERS "/logind.conf", GLOB_BRACE, NULL, &files))
		read_file(files.gl_pathv[0], rules);
	globfree(&files);
	if (!glob(FOLDERS "/logind.conf.d/*.conf", GLOB_BRACE, NULL, &files))
		while ((path = next_drop_in(&files, path)))
			read_file(path, rules);
	globfree(&files);
}

static void ask_names(sd_bus *bus, const char *property, char **list)
{
	char **names = NULL;

	sd_bus_get_property_strv(bus, MANAGER, property, NULL, &names);
	for (size_t i = 0; names && names[i]; i++) {
		add_names(list, names[i]);
		free(names[i]);
	}
	free(names);
}

/* Only logind knows the default that it was built with. */
static void ask_logind(struct logind *logind)
{
	struct logind_rules *rules = &logind->in_force;
	sd_bus *bus = NULL;
	uint64_t delay = 0;
	int kills = 0;

	if (!access("/run/systemd/seats", F_OK) &&
	    sd_bus_open_system(&bus) >= 0 &&
	    sd_bus_set_method_call_timeout(bus, BUS_TIMEOUT_US) >= 0 &&
	    sd_bus_get_property_trivial(bus, MANAGER, "KillUserProcesses", NULL,
					'b', &kills) >= 0) {
		ask_names(bus, "KillOnlyUsers", &rules->only);
		ask_names(bus, "KillExcludeUsers", &rules->exclude);
		sd_bus_get_property_trivial(bus, MANAGER, "UserStopDelayUSec",
					    NULL, 't', &delay);
	}
	sd_bus_close_unref(bus);
	rules->kills = kills;
	logind->keeps_managers = delay == UINT64_MAX;
}

void logind_read(struct logind *logind)
{
	*logind = (struct logind){ .in_force = { .kills_place = IN_FORCE,
						 .only_place = IN_FORCE } };
	read_files(&logind->files);
	ask_logind(logind);
}

void logind_free(struct logind *logind)
{
	free(logind->files.only);
	free(logind->files.exclude);
	free(logind->in_force.only);
	free(logind->in_force.exclude);
}

/* The order is that of logind.conf(5). */
static const char *rules_kill(const struct logind_rules *rules,
			      const char *user, const char **place)
{
	if (has_name(rules->exclude ?: "root", user))
		return NULL;
	if (rules->only && *rules->only) {
		*place = rules->only_place;
		return has_name(rules->only, user) ? "KillOnlyUsers" : NULL;
	}
	*place = rules->kills_place;
	return rules->kills ? "KillUserProcesses=yes" : NULL;
}

const char *logind_kills(const struct logind *logind, const char *user,
			 const char **place)
{
	return rules_kill(&logind->files, user, place) ?:
		       rules_kill(&logind->in_force, user, place);
}

/* logind has a file for each such user, named with the escapes of C. */
bool logind_lingers(const struct logind *logind, const char *user)
{
	char path[PATH_MAX] = LINGER_FOLDER;
	size_t length = strlen(path);

	for (; *user && length + sizeof("\\377") < sizeof(path); user++) {
		unsigned char c = *user;

		length += snprintf(path + length, sizeof(path) - length,
				   c >= 0x7f	      ? "\\%03o" :
				   strchr("\\\"'", c) ? "\\%c" :
							"%c",
				   c);
	}
	return logind->keeps_managers || !access(path, F_OK);
}
