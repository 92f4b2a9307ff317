// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "cli/admin/logind.h"

#include <fnmatch.h>
#include <glob.h>
#include <systemd/sd-bus.h>
#include <unistd.h>

#include "base/array.h"
#include "base/text.h"

#define SETTING "KillUserProcesses"
/* Of two files with one name, that in the earlier folder hides the other. */
#define FOLDERS "{/etc,/run,/usr/local/lib,/usr/lib}/systemd"
#define BUS_TIMEOUT_US 2000000

static void read_file(const char *path, bool *kills, char *place)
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
		if (!in_section || !line || strcmp(key, SETTING) != 0)
			continue;
		*kills = !fnmatch("@(1|y|yes|t|true|on)", text_trim(line),
				  FNM_EXTMATCH | FNM_CASEFOLD);
		snprintf(place, LOGIND_PLACE_SIZE, "%s:%u", path, text.line);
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

static bool files_say_so(char *place)
{
	const char *path = "";
	glob_t files = { 0 };
	bool kills = false;

	if (!glob(FOLDERS "/logind.conf", GLOB_BRACE, NULL, &files))
		read_file(files.gl_pathv[0], &kills, place);
	globfree(&files);
	if (!glob(FOLDERS "/logind.conf.d/*.conf", GLOB_BRACE, NULL, &files))
		while ((path = next_drop_in(&files, path)))
			read_file(path, &kills, place);
	globfree(&files);
	return kills;
}

/* Only logind knows the default that it was built with. */
static bool logind_says_so(void)
{
	sd_bus *bus = NULL;
	int kills = 0;

	if (!access("/run/systemd/seats", F_OK) &&
	    sd_bus_open_system(&bus) >= 0 &&
	    sd_bus_set_method_call_timeout(bus, BUS_TIMEOUT_US) >= 0)
		sd_bus_get_property_trivial(bus, "org.freedesktop.login1",
					    "/org/freedesktop/login1",
					    "org.freedesktop.login1.Manager",
					    SETTING, NULL, 'b', &kills);
	sd_bus_close_unref(bus);
	return kills;
}

bool logind_kills_processes(char place[LOGIND_PLACE_SIZE])
{
	if (files_say_so(place))
		return true;
	snprintf(place, LOGIND_PLACE_SIZE, "in force, though no file sets it");
	return logind_says_so();
}
