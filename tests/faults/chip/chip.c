// SPDX-License-Identifier: GPL-2.0
/* A GPIO chip that never sleeps, and logs each level that it is given. */
#include <linux/delay.h>
#include <linux/gpio/driver.h>
#include <linux/module.h>
#include <linux/reboot.h>

#define LINGER_MS 15000

static unsigned long levels;

static int get(struct gpio_chip *chip, unsigned int pin)
{
	return test_bit(pin, &levels);
}

static void set(struct gpio_chip *chip, unsigned int pin, int level)
{
	assign_bit(pin, &levels, level);
	pr_emerg("test chip: %#lx\n", levels);
}

static int make_output(struct gpio_chip *chip, unsigned int pin, int level)
{
	set(chip, pin, level);
	return 0;
}

static struct gpio_chip chip = {
	.label = "bench",
	.owner = THIS_MODULE,
	.base = -1,
	.ngpio = 2,
	.get = get,
	.set = set,
	.direction_output = make_output,
};

/* Lets processes see what the reboot has done to their run. */
static int linger(struct notifier_block *block, unsigned long action,
		  void *unused)
{
	msleep(LINGER_MS);
	return NOTIFY_DONE;
}

static struct notifier_block last_of_all = {
	.notifier_call = linger,
	.priority = INT_MIN,
};

static int __init chip_init(void)
{
	return register_reboot_notifier(&last_of_all) ?:
		       gpiochip_add_data(&chip, NULL);
}
module_init(chip_init);

MODULE_DESCRIPTION("A GPIO chip for the spectrometer's tests");
MODULE_LICENSE("GPL");
