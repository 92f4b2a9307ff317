// SPDX-License-Identifier: GPL-2.0
/* Real output lines, and a trigger input, through gpiolib. */
#include <linux/delay.h>
#include <linux/device.h>
#include <linux/gpio/consumer.h>
#include <linux/gpio/machine.h>
#include <linux/interrupt.h>
#include <linux/mutex.h>
#include <linux/panic_notifier.h>
#include <linux/slab.h>

#include "backend.h"
#include "gpio_chip.h"

#define OUTPUT_ID "output"
#define TRIGGER_ID "trigger"

/* How long a loaded pin may take to follow its driver */
#define SETTLE_US 1000

/**
 * struct spm_gpio - the lines that the module has taken
 * @host: told of triggers, and of the chip's removal
 * @idle: the idle word
 * @chip: tells when the lines are about to go
 * @panic: registered if they can be set without sleeping
 * @lock: guards the rest
 * @outputs: NULL once they have been given back
 * @left_idle: whether they were idle then
 * @trigger: the input, or NULL
 * @irq: its interrupt, or 0
 */
struct spm_gpio {
	struct spm_backend_host *host;
	u64 idle;
	struct spm_chip_watch chip;
	struct notifier_block panic;
	struct mutex lock; /* see above */
	struct gpio_descs *outputs;
	bool left_idle;
	struct gpio_desc *trigger;
	int irq;
};

static u64 line_mask(const struct spectrometer_gpio_config *pins)
{
	return GENMASK_ULL(pins->nr_lines - 1, 0);
}

static bool offsets_are_valid(const struct spectrometer_gpio_config *pins)
{
	bool has_trigger = pins->flags & SPECTROMETER_GPIO_TRIGGER;
	unsigned int i, j;

	/* To gpiolib, an offset of U16_MAX makes the label a line's name. */
	if (has_trigger ? pins->trigger >= U16_MAX :
			  pins->trigger || pins->flags)
		return false;
	for (i = 0; i < pins->nr_lines; i++) {
		if (pins->offsets[i] == U16_MAX ||
		    (has_trigger && pins->offsets[i] == pins->trigger))
			return false;
		for (j = 0; j < i; j++) {
			if (pins->offsets[j] == pins->offsets[i])
				return false;
		}
	}
	return !memchr_inv(pins->offsets + i, 0,
			   sizeof(pins->offsets) - i * sizeof(*pins->offsets));
}

static bool gpio_check(const struct spectrometer_backend_config *config)
{
	const struct spectrometer_gpio_config *pins = &config->gpio;

	if (!spm_chip_label_is_valid(pins->chip) || !pins->nr_lines ||
	    pins->nr_lines > SPECTROMETER_MAX_LINES ||
	    pins->flags & ~(SPECTROMETER_GPIO_TRIGGER |
			    SPECTROMETER_GPIO_TRIGGER_FALLING) ||
	    pins->reserved)
		return false;
	return !((config->idle | pins->active_low) & ~line_mask(pins)) &&
	       offsets_are_valid(pins);
}

static int set_outputs(struct gpio_descs *outputs, u64 word)
{
	DECLARE_BITMAP(levels, SPECTROMETER_MAX_LINES);

	bitmap_from_u64(levels, word);
	return gpiod_set_array_value_cansleep(outputs->ndescs, outputs->desc,
					      outputs->info, levels);
}

static bool reads_as(struct gpio_descs *outputs, u64 word)
{
	unsigned int i;

	for (i = 0; i < outputs->ndescs; i++) {
		if (gpiod_get_value_cansleep(outputs->desc[i]) !=
		    !!(word & BIT_ULL(i)))
			return false;
	}
	return true;
}

static bool reads_idle(struct spm_gpio *gpio)
{
	if (reads_as(gpio->outputs, gpio->idle))
		return true;
	fsleep(SETTLE_US);
	return reads_as(gpio->outputs, gpio->idle);
}

/* Most kernels hide a failed write, so only a read can tell. */
static bool seems_idle(struct spm_gpio *gpio)
{
	if (!gpio->outputs)
		return gpio->left_idle;
	return !gpio->host->reads_back || reads_idle(gpio);
}

static void give_back_lines(struct spm_gpio *gpio)
{
	mutex_lock(&gpio->lock);
	if (gpio->outputs) {
		gpio->left_idle = !set_outputs(gpio->outputs, gpio->idle) &&
				  seems_idle(gpio);
		gpiod_put_array(gpio->outputs);
		gpio->outputs = NULL;
	}
	if (gpio->irq)
		free_irq(gpio->irq, gpio);
	gpio->irq = 0;
	if (gpio->trigger)
		gpiod_put(gpio->trigger);
	gpio->trigger = NULL;
	mutex_unlock(&gpio->lock);
}

static void chip_leaving(struct spm_chip_watch *watch)
{
	struct spm_gpio *gpio = container_of(watch, struct spm_gpio, chip);

	give_back_lines(gpio);
	gpio->host->lost(gpio->host);
}

/*
 * The other CPUs have been stopped. One that was setting a line may hold the
 * chip's own lock, and waiting for that would keep the host from rebooting.
 */
static int idle_at_panic(struct notifier_block *block, unsigned long action,
			 void *unused)
{
	struct spm_gpio *gpio = container_of(block, struct spm_gpio, panic);
	unsigned int i;

	if (mutex_is_locked(&gpio->lock) || !gpio->outputs)
		return NOTIFY_DONE;
	for (i = 0; i < gpio->outputs->ndescs; i++)
		gpiod_set_value(gpio->outputs->desc[i],
				!!(gpio->idle & BIT_ULL(i)));
	return NOTIFY_OK;
}

static void watch_for_panic(struct spm_gpio *gpio)
{
	if (gpiod_cansleep(gpio->outputs->desc[0]))
		return;
	gpio->panic.notifier_call = idle_at_panic;
	/* Some notifiers never return. */
	gpio->panic.priority = INT_MAX;
	atomic_notifier_chain_register(&panic_notifier_list, &gpio->panic);
}

static irqreturn_t trigger_fired(int irq, void *data)
{
	struct spm_gpio *gpio = data;

	gpio->host->triggered(gpio->host);
	return IRQ_HANDLED;
}

static int take_trigger(struct spm_gpio *gpio, u32 flags)
{
	unsigned long edge = IRQF_TRIGGER_RISING;
	struct gpio_desc *trigger;
	int irq, ret;

	trigger = gpiod_get(gpio->host->device, TRIGGER_ID, GPIOD_IN);
	if (IS_ERR(trigger))
		return PTR_ERR(trigger);
	gpio->trigger = trigger;

	if (flags & SPECTROMETER_GPIO_TRIGGER_FALLING)
		edge = IRQF_TRIGGER_FALLING;
	irq = gpiod_to_irq(trigger);
	if (irq < 0)
		return irq;
	ret = request_threaded_irq(irq, NULL, trigger_fired,
				   edge | IRQF_ONESHOT, KBUILD_MODNAME, gpio);
	if (!ret)
		gpio->irq = irq;
	return ret;
}

/* Not gpiod_get_array(), which keeps a line when it runs out of memory. */
static struct gpio_descs *get_outputs(struct device *device, u32 nr_lines)
{
	struct gpio_descs *outputs;
	struct gpio_desc *line;

	outputs = kzalloc(struct_size(outputs, desc, nr_lines), GFP_KERNEL);
	if (!outputs)
		return ERR_PTR(-ENOMEM);
	while (outputs->ndescs < nr_lines) {
		line = gpiod_get_index(device, OUTPUT_ID, outputs->ndescs,
				       GPIOD_ASIS);
		if (IS_ERR(line)) {
			gpiod_put_array(outputs);
			return ERR_CAST(line);
		}
		outputs->desc[outputs->ndescs++] = line;
	}
	return outputs;
}

/* Each line goes straight to its idle level as it becomes an output. */
static int take_outputs(struct spm_gpio *gpio, u32 nr_lines)
{
	struct gpio_descs *outputs;
	unsigned int i;
	int ret = 0;

	outputs = get_outputs(gpio->host->device, nr_lines);
	if (IS_ERR(outputs))
		return PTR_ERR(outputs);
	gpio->outputs = outputs;

	for (i = 0; i < outputs->ndescs && !ret; i++)
		ret = gpiod_direction_output(outputs->desc[i],
					     !!(gpio->idle & BIT_ULL(i)));
	if (ret)
		return ret;
	if (reads_idle(gpio))
		gpio->host->reads_back = true;
	else if (gpio->host->reads_back)
		return -EIO;
	return 0;
}

static int take_lines(struct spm_gpio *gpio,
		      const struct spectrometer_gpio_config *pins)
{
	bool has_trigger = pins->flags & SPECTROMETER_GPIO_TRIGGER;
	struct gpiod_lookup_table *lookup;
	unsigned int i;
	int ret;

	/* Room for the trigger, and for the empty entry that ends the table */
	lookup = kzalloc(struct_size(lookup, table, pins->nr_lines + 2),
			 GFP_KERNEL);
	if (!lookup)
		return -ENOMEM;
	lookup->dev_id = dev_name(gpio->host->device);
	for (i = 0; i < pins->nr_lines; i++) {
		lookup->table[i] = GPIO_LOOKUP_IDX(pins->chip, pins->offsets[i],
						   OUTPUT_ID, i,
						   GPIO_ACTIVE_HIGH);
		if (pins->active_low & BIT_ULL(i))
			lookup->table[i].flags = GPIO_ACTIVE_LOW;
	}
	if (has_trigger)
		lookup->table[i] = GPIO_LOOKUP(pins->chip, pins->trigger,
					       TRIGGER_ID, GPIO_ACTIVE_HIGH);

	gpiod_add_lookup_table(lookup);
	ret = take_outputs(gpio, pins->nr_lines);
	if (!ret && has_trigger)
		ret = take_trigger(gpio, pins->flags);
	gpiod_remove_lookup_table(lookup);
	kfree(lookup);
	return spm_chip_error(ret);
}

static void gpio_close(void *hardware)
{
	struct spm_gpio *gpio = hardware;

	give_back_lines(gpio);
	if (gpio->panic.notifier_call)
		atomic_notifier_chain_unregister(&panic_notifier_list,
						 &gpio->panic);
	spm_chip_watch_stop(&gpio->chip);
	mutex_destroy(&gpio->lock);
	kfree(gpio);
}

static void *gpio_open(const struct spectrometer_backend_config *config,
		       struct spm_backend_host *host,
		       struct spectrometer_abilities *abilities)
{
	struct spm_gpio *gpio;
	int ret;

	if (!IS_ENABLED(CONFIG_GPIOLIB))
		return ERR_PTR(-EOPNOTSUPP);
	gpio = kzalloc(sizeof(*gpio), GFP_KERNEL);
	if (!gpio)
		return ERR_PTR(-ENOMEM);
	gpio->host = host;
	gpio->idle = config->idle;
	mutex_init(&gpio->lock);

	ret = take_lines(gpio, &config->gpio);
	if (!ret) {
		watch_for_panic(gpio);
		ret = spm_chip_watch_start(&gpio->chip, gpio->outputs->desc[0],
					   chip_leaving);
	}
	if (ret) {
		gpio_close(gpio);
		return ERR_PTR(ret);
	}
	abilities->lines = line_mask(&config->gpio);
	return gpio;
}

static int gpio_drive(void *hardware, u64 outputs)
{
	struct spm_gpio *gpio = hardware;
	int ret;

	mutex_lock(&gpio->lock);
	if (gpio->outputs)
		ret = set_outputs(gpio->outputs, outputs);
	else
		ret = gpio->left_idle && outputs == gpio->idle ? 0 : -ENODEV;
	mutex_unlock(&gpio->lock);
	return ret;
}

static int gpio_confirm(void *hardware)
{
	struct spm_gpio *gpio = hardware;
	bool idle;

	mutex_lock(&gpio->lock);
	idle = seems_idle(gpio);
	mutex_unlock(&gpio->lock);
	return idle ? 0 : -EIO;
}

const struct spm_backend_ops spm_gpio_ops = {
	.abilities = {
		/* No host keeps a sleeping thread to a finer schedule. */
		.shortest_ns = 10 * NSEC_PER_USEC,
		.features = SPM_CAN_EVERYTHING,
		.name = "gpio",
	},
	.check = gpio_check,
	.open = gpio_open,
	.close = gpio_close,
	.drive = gpio_drive,
	.confirm = gpio_confirm,
};
