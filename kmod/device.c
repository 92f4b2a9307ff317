// SPDX-License-Identifier: GPL-2.0
/* /dev/spectrometer: opening, closing, mapping, polling, and reading events. */
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/pid_namespace.h>
#include <linux/poll.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "calls/call.h"
#include "device.h"
#include "hardware.h"
#include "ioctl.h"

struct spm_device {
	struct miscdevice misc;
	struct spm_instrument *inst;
};

static int device_open(struct inode *inode, struct file *file)
{
	struct spm_device *device =
		container_of(file->private_data, struct spm_device, misc);
	struct spm_instrument *inst = device->inst;
	struct spm_client *client =
		kzalloc(sizeof(*client), GFP_KERNEL_ACCOUNT);

	if (!client)
		return -ENOMEM;
	client->inst = inst;
	init_waitqueue_head(&client->poll);
	mutex_init(&client->read_lock);
	spin_lock_irq(&inst->lock);
	client->last_event = inst->events.last;
	spin_unlock_irq(&inst->lock);

	file->private_data = client;
	return stream_open(inode, file);
}

/* Holds and runs belong to processes, so closing ends neither. */
static int device_release(struct inode *inode, struct file *file)
{
	struct spm_client *client = file->private_data;
	struct spm_instrument *inst = client->inst;
	u64 now = spm_lock(inst);
	struct spm_run *run = inst->programmer.run;

	if (inst->guard == client)
		spm_guard_detach(inst, now);
	if (spm_client_plays(client))
		spm_external_detach(inst, now);
	if (run && run->poll == &client->poll)
		run->poll = NULL;
	spm_unlock(inst, now);

	spm_holder_destroy(client->spare);
	spm_run_put(client->run);
	mutex_destroy(&client->read_lock);
	kfree(client);
	return 0;
}

static bool has_events(struct spm_client *client)
{
	bool any;

	spin_lock_irq(&client->inst->lock);
	any = client->last_event != client->inst->events.last;
	spin_unlock_irq(&client->inst->lock);
	return any;
}

/* An event that cannot be copied stays unread. */
static int read_event(struct spm_client *client, char __user *buffer)
{
	struct spm_instrument *inst = client->inst;
	struct spectrometer_event event;
	bool found;

	spin_lock_irq(&inst->lock);
	found = spm_events_find(&inst->events, client->last_event, &event);
	spin_unlock_irq(&inst->lock);
	if (!found)
		return -EAGAIN;

	/* The process may be long gone, so its number cannot be translated. */
	if (task_active_pid_ns(current) != &init_pid_ns)
		event.pid = 0;
	if (copy_to_user(buffer, &event, sizeof(event)))
		return -EFAULT;

	spin_lock_irq(&inst->lock);
	client->last_event = event.number;
	spin_unlock_irq(&inst->lock);
	return 0;
}

static ssize_t read_events(struct spm_client *client, char __user *buffer,
			   size_t size)
{
	const size_t record = sizeof(struct spectrometer_event);
	size_t done = 0;
	int ret = 0;

	if (mutex_lock_interruptible(&client->read_lock))
		return -ERESTARTSYS;
	while (size - done >= record) {
		ret = read_event(client, buffer + done);
		if (ret)
			break;
		done += record;
		cond_resched();
	}
	mutex_unlock(&client->read_lock);
	return done ? (ssize_t)done : ret;
}

static ssize_t device_read(struct file *file, char __user *buffer, size_t size,
			   loff_t *offset)
{
	struct spm_client *client = file->private_data;
	ssize_t ret;

	if (size < sizeof(struct spectrometer_event))
		return -EINVAL;
	for (;;) {
		ret = read_events(client, buffer, size);
		if (ret != -EAGAIN || file->f_flags & O_NONBLOCK)
			return ret;
		ret = wait_event_interruptible(client->inst->events.readers,
					       has_events(client));
		if (ret)
			return ret;
	}
}

static __poll_t poll_run(const struct spm_run *run)
{
	__poll_t ready = 0;

	/* Where a write would fail at once, it would not block either. */
	if (!run->complete &&
	    (spm_run_takes_no_more(run) || !spm_run_streams(run) ||
	     spm_ring_used(&run->fifo_ring) < SPECTROMETER_FIFO_STATES))
		ready |= EPOLLOUT | EPOLLWRNORM;
	if (spm_ring_used(&run->trace_ring))
		ready |= EPOLLRDBAND;
	if (run->info.shut_gates)
		ready |= EPOLLWRBAND;
	if (run->info.result)
		ready |= EPOLLPRI;
	return ready;
}

static __poll_t device_poll(struct file *file, poll_table *wait)
{
	struct spm_client *client = file->private_data;
	struct spm_instrument *inst = client->inst;
	__poll_t ready = 0;

	poll_wait(file, &inst->events.readers, wait);
	poll_wait(file, &client->poll, wait);

	spin_lock_irq(&inst->lock);
	if (client->last_event != inst->events.last)
		ready |= EPOLLIN | EPOLLRDNORM;
	if (client->run)
		ready |= poll_run(client->run);
	if (client->is_player &&
	    (!spm_client_plays(client) ||
	     inst->external_order != inst->programmer.order))
		ready |= EPOLLPRI;
	spin_unlock_irq(&inst->lock);
	return ready;
}

static int device_mmap(struct file *file, struct vm_area_struct *vma)
{
	struct spm_client *client = file->private_data;

	return spm_status_mmap(&client->inst->page, vma);
}

static const struct file_operations device_fops = {
	.owner = THIS_MODULE,
	.open = device_open,
	.release = device_release,
	.read = device_read,
	.poll = device_poll,
	.mmap = device_mmap,
	.unlocked_ioctl = spm_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

/* Anyone may open it, because every call checks its caller. */
static struct spm_device device = {
	.misc = {
		.minor = MISC_DYNAMIC_MINOR,
		.name = KBUILD_MODNAME,
		.fops = &device_fops,
		.mode = 0666,
	},
};

int spm_device_register(struct spm_instrument *inst)
{
	int ret;

	device.inst = inst;
	/* The node can be opened at once; a back end needs the device first. */
	mutex_lock(&inst->backend_lock);
	ret = misc_register(&device.misc);
	if (!ret)
		spm_hardware_init(inst, device.misc.this_device);
	mutex_unlock(&inst->backend_lock);
	return ret;
}

void spm_device_unregister(void)
{
	misc_deregister(&device.misc);
}
