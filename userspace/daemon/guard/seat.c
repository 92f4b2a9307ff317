// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/guard/seat.h"

#include <string.h>
#include <sys/stat.h>
#include <systemd/sd-device.h>

#include "daemon/daemon.h"
#include "formats/conf.h"

#define GUARDED_SEAT "seat-spectrometer"

static bool leads_to(const char *guard, char *const *paths)
{
	struct stat wanted, node;

	for (char *const *path = paths; *path; path++)
		if (!strcmp(guard, *path))
			return true;
	return *paths && !stat(guard, &wanted) && !stat(*paths, &node) &&
	       S_ISCHR(wanted.st_mode) && S_ISCHR(node.st_mode) &&
	       wanted.st_rdev == node.st_rdev;
}

bool seat_is_guarded(char *const *paths)
{
	bool guarded = false;
	struct conf conf;

	conf_load(&conf, NULL);
	for (size_t i = 0; !guarded && i < conf.guards.count; i++)
		guarded = leads_to(conf.guards.items[i], paths);
	conf_free(&conf);
	return guarded;
}

void seat_update(dev_t number, bool guarded)
{
	sd_device *device = NULL;
	const char *seat = "";
	int err = 0;

	if (sd_device_new_from_devnum(&device, 'c', number) < 0)
		return;
	sd_device_get_property_value(device, "ID_SEAT", &seat);
	if (sd_device_has_tag(device, "uaccess") > 0 &&
	    guarded != !strcmp(seat, GUARDED_SEAT))
		err = sd_device_set_sysattr_value(device, "uevent", "change");
	if (err < 0)
		daemon_log(LOG_WARNING, "cannot tell udev of a guard: %s",
			   strerror(-err));
	sd_device_unref(device);
}
