// SPDX-License-Identifier: GPL-2.0
/* What the GPIO back end and the interlock both need to know of a chip. */
#include <linux/device.h>
#include <linux/gpio/consumer.h>
#include <linux/gpio/driver.h>
#include <linux/string.h>

#include "gpio_chip.h"

bool spm_chip_label_is_valid(const char label[SPECTROMETER_NAME_SIZE])
{
	size_t length = strnlen(label, SPECTROMETER_NAME_SIZE);

	return length && length < SPECTROMETER_NAME_SIZE &&
	       !memchr_inv(label + length, 0, SPECTROMETER_NAME_SIZE - length);
}

/* This comes before the driver's remove(). */
static int chip_changed(struct notifier_block *block, unsigned long action,
			void *device)
{
	struct spm_chip_watch *watch =
		container_of(block, struct spm_chip_watch, removal);

	if (action != BUS_NOTIFY_UNBIND_DRIVER || device != watch->chip)
		return NOTIFY_DONE;
	watch->leaving(watch);
	return NOTIFY_OK;
}

int spm_chip_watch_start(struct spm_chip_watch *watch, struct gpio_desc *line,
			 void (*leaving)(struct spm_chip_watch *watch))
{
	struct gpio_chip *provider = gpiod_to_chip(line);
	struct device *chip;
	int ret;

	if (!provider)
		return -ENODEV;
	chip = provider->parent;

	/* Without a device on a bus, the chip has no driver to lose. */
	while (chip && !chip->bus)
		chip = chip->parent;
	if (!chip)
		return 0;

	watch->chip = get_device(chip);
	watch->leaving = leaving;
	watch->removal.notifier_call = chip_changed;
	ret = bus_register_notifier(chip->bus, &watch->removal);
	if (ret) {
		put_device(chip);
		watch->chip = NULL;
	}
	return ret;
}

void spm_chip_watch_stop(struct spm_chip_watch *watch)
{
	if (!watch->chip)
		return;
	bus_unregister_notifier(watch->chip->bus, &watch->removal);
	put_device(watch->chip);
}
