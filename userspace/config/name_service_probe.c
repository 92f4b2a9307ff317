// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <dlfcn.h>
#include <errno.h>
#include <grp.h>
#include <netdb.h>
#include <nss.h>
#include <pwd.h>

#include "base/array.h"
#include "base/text.h"
#include "config/name_service.h"

/* No directory has it, so a service that works says "not found". */
#define ABSENT_NAME "spectrometer-probe"

static bool is_local(const char *service)
{
	static const char *const local[] = {
		"files",    "compat",	  "db",		"systemd",  "cache",
		"altfiles", "extrausers", "mymachines", "usrfiles",
	};

	for (size_t i = 0; i < ARRAY_SIZE(local); i++)
		if (!strcmp(service, local[i]))
			return true;
	return false;
}

static bool is_down(const char *service, enum name_kind kind)
{
	enum nss_status status = NSS_STATUS_NOTFOUND;
	char name[128], buffer[1024];
	void *library, *find;
	struct passwd account;
	struct group group;
	int error = 0;

	snprintf(name, sizeof(name), "libnss_%s.so.2", service);
	/* The look-up that found nothing has loaded those that are in use. */
	library = dlopen(name, RTLD_LAZY | RTLD_NOLOAD);
	if (!library)
		return false;
	snprintf(name, sizeof(name), "_nss_%s_get%snam_r", service,
		 kind == NAME_GROUP ? "gr" : "pw");
	find = dlsym(library, name);
	if (find && kind == NAME_GROUP)
		status = ((nss_getgrnam_r *)find)(ABSENT_NAME, &group, buffer,
						  sizeof(buffer), &error);
	else if (find)
		status = ((nss_getpwnam_r *)find)(ABSENT_NAME, &account, buffer,
						  sizeof(buffer), &error);
	dlclose(library);
	return status == NSS_STATUS_UNAVAIL ||
	       (status == NSS_STATUS_TRYAGAIN && error != ERANGE);
}

static const char *find_down(char *services, enum name_kind kind)
{
	while (services) {
		const char *word = strsep(&services, " ");

		if (*word && !strpbrk(word, "[]=/") && !is_local(word) &&
		    is_down(word, kind))
			return word;
	}
	return NULL;
}

bool name_service_probe(enum name_kind kind,
			char cause[NAME_SERVICE_CAUSE_SIZE])
{
	const char *database = kind == NAME_GROUP ? "group" : "passwd";
	const char *down = NULL;
	struct text text;
	char *line;

	if (text_open(&text, _PATH_NSSWITCH_CONF, 0, NULL))
		return true;
	while (!down && (line = text_next_line(&text))) {
		line = text_uncomment(line);
		if (!strcmp(text_trim(strsep(&line, ":")), database))
			down = find_down(line, kind);
	}
	if (down)
		snprintf(cause, NAME_SERVICE_CAUSE_SIZE,
			 "'%s' in " _PATH_NSSWITCH_CONF " does not answer",
			 down);
	text_close(&text);
	return !down;
}
