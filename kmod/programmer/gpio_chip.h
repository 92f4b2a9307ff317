/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_GPIO_CHIP_H
#define SPM_GPIO_CHIP_H

#include <linux/notifier.h>

#include "../../uapi/spectrometer.h"

struct device;
struct gpio_desc;

/**
 * struct spm_chip_watch - tells when a GPIO chip is about to lose its driver
 * @chip: the device that provides the lines; a counted reference, or NULL
 * @removal: on that device's bus
 * @leaving: called in process context, while the lines still work. No lock that
 *	it takes may be held while the watch is started or stopped.
 */
struct spm_chip_watch {
	struct device *chip;
	struct notifier_block removal;
	void (*leaving)(struct spm_chip_watch *watch);
};

int spm_chip_watch_start(struct spm_chip_watch *watch, struct gpio_desc *line,
			 void (*leaving)(struct spm_chip_watch *watch));
/* Takes a zeroed watch too. On return, the callback is not running. */
void spm_chip_watch_stop(struct spm_chip_watch *watch);

/* Whether it is not empty, and is padded with NULs. */
bool spm_chip_label_is_valid(const char label[SPECTROMETER_NAME_SIZE]);

/* -EPROBE_DEFER is gpiolib's way to say that no chip has that label yet. */
static inline int spm_chip_error(int error)
{
	return error == -EPROBE_DEFER ? -ENODEV : error;
}

#endif
