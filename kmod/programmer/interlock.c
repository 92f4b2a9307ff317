// SPDX-License-Identifier: GPL-2.0
/*
 * Watches the interlock's input. An interrupt catches even a brief trip at
 * once. Polling tells when the trip is over, and serves a chip with no
 * interrupts.
 */
#include <linux/device.h>
#include <linux/gpio/consumer.h>
#include <linux/gpio/machine.h>
#include <linux/interrupt.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

#include "gpio_chip.h"
#include "interlock.h"

#define INTERLOCK_ID "interlock"

#define POLL_MS 100
#define POLL_WITHOUT_IRQ_MS 10

/**
 * struct spm_interlock - the input
 * @host: told of each reading
 * @chip: tells when the line is about to go
 * @queue: for @poll; it is frozen while the host, and so the chip, is suspended
 * @poll: reads it, again and again
 * @lock: guards the rest, and keeps readings in order
 * @line: NULL once it has been given back
 * @irq: its interrupt, or 0
 */
struct spm_interlock {
	struct spm_backend_host *host;
	struct spm_chip_watch chip;
	struct workqueue_struct *queue;
	struct delayed_work poll;
	struct mutex lock; /* see above */
	struct gpio_desc *line;
	int irq;
};

bool spm_interlock_is_valid(const struct spectrometer_interlock *config)
{
	if (!config->chip[0])
		return !memchr_inv(config, 0, sizeof(*config));
	/* To gpiolib, an offset of U16_MAX makes the label a line's name. */
	return spm_chip_label_is_valid(config->chip) &&
	       config->offset < U16_MAX &&
	       !(config->flags & ~SPECTROMETER_INTERLOCK_ACTIVE_LOW);
}

void spm_interlock_read(struct spm_interlock *interlock)
{
	struct spm_backend_host *host = interlock->host;

	mutex_lock(&interlock->lock);
	if (interlock->line) {
		host->sensed(host, gpiod_get_value_cansleep(interlock->line));
		mod_delayed_work(interlock->queue, &interlock->poll,
				 msecs_to_jiffies(interlock->irq ?
							  POLL_MS :
							  POLL_WITHOUT_IRQ_MS));
	}
	mutex_unlock(&interlock->lock);
}

static void poll_input(struct work_struct *work)
{
	spm_interlock_read(container_of(work, struct spm_interlock, poll.work));
}

/* The edge is the evidence: the level may be back by the time of a reading. */
static irqreturn_t tripped(int irq, void *data)
{
	struct spm_interlock *interlock = data;

	interlock->host->sensed(interlock->host, 1);
	return IRQ_HANDLED;
}

static void give_back_line(struct spm_interlock *interlock)
{
	mutex_lock(&interlock->lock);
	if (interlock->irq)
		free_irq(interlock->irq, interlock);
	interlock->irq = 0;
	if (interlock->line)
		gpiod_put(interlock->line);
	interlock->line = NULL;
	mutex_unlock(&interlock->lock);
}

static void chip_leaving(struct spm_chip_watch *watch)
{
	struct spm_interlock *interlock =
		container_of(watch, struct spm_interlock, chip);

	give_back_line(interlock);
	interlock->host->sensed(interlock->host, -ENODEV);
}

static int take_line(struct spm_interlock *interlock,
		     const struct spectrometer_interlock *config)
{
	bool low = config->flags & SPECTROMETER_INTERLOCK_ACTIVE_LOW;
	unsigned long edge = low ? IRQF_TRIGGER_FALLING : IRQF_TRIGGER_RISING;
	struct device *device = interlock->host->device;
	struct gpiod_lookup_table *lookup;
	struct gpio_desc *line;
	int irq;

	/* With the empty entry that ends the table */
	lookup = kzalloc(struct_size(lookup, table, 2), GFP_KERNEL);
	if (!lookup)
		return -ENOMEM;
	lookup->dev_id = dev_name(device);
	lookup->table[0] =
		GPIO_LOOKUP(config->chip, config->offset, INTERLOCK_ID,
			    low ? GPIO_ACTIVE_LOW : GPIO_ACTIVE_HIGH);
	gpiod_add_lookup_table(lookup);
	line = gpiod_get(device, INTERLOCK_ID, GPIOD_IN);
	gpiod_remove_lookup_table(lookup);
	kfree(lookup);
	if (IS_ERR(line))
		return spm_chip_error(PTR_ERR(line));
	interlock->line = line;

	irq = gpiod_to_irq(line);
	if (irq > 0 &&
	    !request_threaded_irq(irq, NULL, tripped, edge | IRQF_ONESHOT,
				  KBUILD_MODNAME, interlock))
		interlock->irq = irq;
	return 0;
}

void spm_interlock_close(struct spm_interlock *interlock)
{
	if (!interlock)
		return;
	give_back_line(interlock);
	spm_chip_watch_stop(&interlock->chip);
	cancel_delayed_work_sync(&interlock->poll);
	destroy_workqueue(interlock->queue);
	mutex_destroy(&interlock->lock);
	kfree(interlock);
}

struct spm_interlock *
spm_interlock_open(const struct spectrometer_interlock *config,
		   struct spm_backend_host *host)
{
	struct spm_interlock *interlock;
	int ret;

	if (!IS_ENABLED(CONFIG_GPIOLIB))
		return ERR_PTR(-EOPNOTSUPP);
	interlock = kzalloc(sizeof(*interlock), GFP_KERNEL);
	if (!interlock)
		return ERR_PTR(-ENOMEM);
	interlock->queue = alloc_workqueue(
		KBUILD_MODNAME, WQ_UNBOUND | WQ_HIGHPRI | WQ_FREEZABLE, 1);
	if (!interlock->queue) {
		kfree(interlock);
		return ERR_PTR(-ENOMEM);
	}
	interlock->host = host;
	mutex_init(&interlock->lock);
	INIT_DELAYED_WORK(&interlock->poll, poll_input);

	ret = take_line(interlock, config);
	if (!ret)
		ret = spm_chip_watch_start(&interlock->chip, interlock->line,
					   chip_leaving);
	if (ret) {
		spm_interlock_close(interlock);
		return ERR_PTR(ret);
	}
	spm_interlock_read(interlock);
	return interlock;
}
