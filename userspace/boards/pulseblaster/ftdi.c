// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "boards/pulseblaster/ftdi.h"

#include <dirent.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define FTDI_VENDOR 0x0403

static unsigned int read_id(const char *folder, const char *device,
			    const char *name)
{
	char path[PATH_MAX], text[8];
	FILE *file;
	bool got;

	snprintf(path, sizeof(path), "%s/%s/%s", folder, device, name);
	file = fopen(path, "re");
	if (!file)
		return 0;
	got = fgets(text, sizeof(text), file);
	fclose(file);
	return got ? strtoul(text, NULL, 16) : 0;
}

static bool is_spincores(unsigned int product)
{
	return (product >= 0xc1a9 && product <= 0xc1ab) || product == 0xc2a9;
}

struct ftdi_devices ftdi_find(const char *folder)
{
	struct ftdi_devices found = { 0 };
	DIR *devices = opendir(folder);
	const struct dirent *device;

	if (!devices)
		return found;
	while ((device = readdir(devices))) {
		unsigned int product;

		if (read_id(folder, device->d_name, "idVendor") != FTDI_VENDOR)
			continue;
		found.count++;
		product = read_id(folder, device->d_name, "idProduct");
		if (!is_spincores(product))
			found.stranger = product;
	}
	closedir(devices);
	return found;
}
