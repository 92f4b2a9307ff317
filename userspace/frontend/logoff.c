// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "frontend/logoff.h"

#include <stdlib.h>
#include <string.h>
#include <systemd/sd-bus.h>
#include <systemd/sd-login.h>

#include "frontend/logind.h"
#include "frontend/message.h"

#define BUS_TIMEOUT_US 2000000

/* A desktop stops the units that are part of it, even for a lingering user. */
static bool ends_with_desktop(const char *unit)
{
	char *path = NULL, **wholes = NULL;
	sd_bus *bus = NULL;
	bool ends = false;

	if (sd_bus_path_encode("/org/freedesktop/systemd1/unit", unit, &path) >=
		    0 &&
	    sd_bus_open_user(&bus) >= 0 &&
	    sd_bus_set_method_call_timeout(bus, BUS_TIMEOUT_US) >= 0)
		sd_bus_get_property_strv(bus, "org.freedesktop.systemd1", path,
					 "org.freedesktop.systemd1.Unit",
					 "PartOf", NULL, &wholes);
	for (size_t i = 0; wholes && wholes[i]; i++) {
		ends |= !strcmp(wholes[i], "graphical-session.target");
		free(wholes[i]);
	}
	free(wholes);
	free(path);
	sd_bus_close_unref(bus);
	return ends;
}

/* Leaves @warning empty if the process is safe. */
static void explain(struct message *warning, const struct logind *logind,
		    const char *user)
{
	bool lingers = logind_lingers(logind, user);
	char *unit = NULL, *session = NULL;
	const char *cause = NULL, *place;

	if (sd_pid_get_user_unit(0, &unit) >= 0) {
		if (!lingers)
			cause = "it was started from a desktop or a user service, and the account does not linger";
		else if (ends_with_desktop(unit))
			cause = "it was started as a part of the desktop";
	} else if (sd_pid_get_session(0, &session) >= 0 &&
		   logind_kills(logind, user, &place)) {
		cause = "logind kills the processes of this login";
	}
	free(unit);
	free(session);
	if (!cause)
		return;
	message_set(warning, 0, "warning: this run will end if %s logs off: %s",
		    user, cause);
	message_add_line(
		warning,
		"To keep a run going, %sput `systemd-run --user --scope` before its command.",
		lingers ? "" : "run `loginctl enable-linger` once, and ");
}

void logoff_warn(const char *speaker)
{
	struct message warning = { "" };
	struct logind logind;
	uid_t owner;

	/* After su, it is still the first user's logoff that counts. */
	if (sd_pid_get_owner_uid(0, &owner) < 0)
		return;
	logind_read(&logind);
	explain(&warning, &logind, USER_NAME(owner));
	logind_free(&logind);
	message_print(speaker, &warning);
}
