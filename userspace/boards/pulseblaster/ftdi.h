/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * SpinCore's USB boards have FTDI's vendor id, and its library takes every
 * device with that id for a board. It numbers them after the PCI boards.
 */
#ifndef BOARDS_PULSEBLASTER_FTDI_H
#define BOARDS_PULSEBLASTER_FTDI_H

#define USB_DEVICES_FOLDER "/sys/bus/usb/devices"

struct ftdi_devices {
	int count;
	/* The product id of one that is not SpinCore's, or 0 */
	unsigned int stranger;
};

struct ftdi_devices ftdi_find(const char *folder);

#endif
