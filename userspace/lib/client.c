// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The handle, and the calls behind <spectrometer/client.h>. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <spectrometer/client.h>

/* The oldest module that has all that this library cannot do without */
#define OLDEST_ABI 1
/* The least that a page can be. The module leaves the unused part zero. */
#define STATUS_BYTES 4096
#define SPINS_BEFORE_YIELD 1000
#define LIST_BATCH 64

struct spectrometer {
	int fd;
	const struct spectrometer_status *status;
};

static int attach(struct spectrometer *dev)
{
	struct spectrometer_caller caller;
	void *page;

	dev->fd = open(SPECTROMETER_DEVICE, O_RDWR | O_CLOEXEC | O_NOCTTY);
	if (dev->fd < 0)
		return -1;
	if (spectrometer_get_caller(dev, &caller) || caller.abi < OLDEST_ABI) {
		errno = EPROTO;
		return -1;
	}
	page = mmap(NULL, STATUS_BYTES, PROT_READ, MAP_SHARED, dev->fd,
		    SPECTROMETER_STATUS_OFFSET);
	if (page == MAP_FAILED)
		return -1;
	dev->status = page;
	return 0;
}

struct spectrometer *spectrometer_open(void)
{
	struct spectrometer *dev = calloc(1, sizeof(*dev));

	if (dev && attach(dev)) {
		spectrometer_close(dev);
		return NULL;
	}
	return dev;
}

void spectrometer_close(struct spectrometer *dev)
{
	int error = errno;

	if (!dev)
		return;
	if (dev->status)
		munmap((void *)dev->status, STATUS_BYTES);
	if (dev->fd >= 0)
		close(dev->fd);
	free(dev);
	errno = error;
}

int spectrometer_fd(const struct spectrometer *dev)
{
	return dev->fd;
}

const char *spectrometer_library_version(void)
{
	return VERSION;
}

unsigned int spectrometer_library_abi(void)
{
	return SPECTROMETER_ABI;
}

int spectrometer_call(struct spectrometer *dev, unsigned long request,
		      void *argument)
{
	return ioctl(dev->fd, request, argument);
}

void spectrometer_read_status(const struct spectrometer *dev, void *to,
			      size_t offset, size_t size)
{
	const __u32 *sequence = &dev->status->sequence;
	size_t there = offset < STATUS_BYTES ? STATUS_BYTES - offset : 0;

	if (size > there) {
		memset((char *)to + there, 0, size - there);
		size = there;
	}
	for (unsigned int tries = 1; size; tries++) {
		__u32 before = __atomic_load_n(sequence, __ATOMIC_ACQUIRE);

		memcpy(to, (const char *)dev->status + offset, size);
		__atomic_thread_fence(__ATOMIC_ACQUIRE);
		if (!(before & 1) &&
		    __atomic_load_n(sequence, __ATOMIC_RELAXED) == before)
			return;
		/* A real-time kernel may have put us in the writer's place. */
		if (tries % SPINS_BEFORE_YIELD == 0)
			sched_yield();
	}
}

int spectrometer_list(struct spectrometer *dev, enum spectrometer_list list,
		      struct spectrometer_process **processes)
{
	struct spectrometer_listing listing = {
		.capacity = LIST_BATCH,
		.list = list,
	};
	struct spectrometer_process *all = NULL, *grown;
	int count = 0, got;

	*processes = NULL;
	while ((grown = reallocarray(all, count + LIST_BATCH, sizeof(*all)))) {
		all = grown;
		listing.processes = (uintptr_t)(all + count);
		got = spectrometer_call(dev, SPECTROMETER_IOC_LIST, &listing);
		if (got < 0)
			break;
		if (!got) {
			*processes = all;
			return count;
		}
		count += got;
		listing.after = all[count - 1].ticket;
	}
	free(all);
	return -1;
}

int spectrometer_read_events(struct spectrometer *dev,
			     struct spectrometer_event *events, size_t capacity,
			     int timeout_ms)
{
	struct pollfd wanted = { .fd = dev->fd, .events = POLLIN };
	int ready = poll(&wanted, 1, timeout_ms);
	ssize_t bytes;

	if (ready <= 0)
		return ready;
	bytes = read(dev->fd, events, capacity * sizeof(*events));
	return bytes < 0 ? -1 : (int)(bytes / sizeof(*events));
}

int spectrometer_seek_events(struct spectrometer *dev, uint64_t after)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_SEEK_EVENTS, &after);
}

int spectrometer_release(struct spectrometer *dev, uint32_t flags)
{
	struct spectrometer_release release = { .flags = flags };

	return spectrometer_call(dev, SPECTROMETER_IOC_RELEASE, &release);
}

int spectrometer_handover(struct spectrometer *dev, uint32_t uid)
{
	struct spectrometer_handover handover = { .uid = uid };

	return spectrometer_call(dev, SPECTROMETER_IOC_HANDOVER, &handover);
}

int spectrometer_revoke(struct spectrometer *dev, uint32_t flags,
			uint64_t serial)
{
	struct spectrometer_revoke revoke = { .flags = flags,
					      .serial = serial };

	return spectrometer_call(dev, SPECTROMETER_IOC_REVOKE, &revoke);
}

static int send_states(struct spectrometer *dev, unsigned long request,
		       const struct spectrometer_state *states, uint32_t count,
		       uint32_t flags)
{
	struct spectrometer_states argument = {
		.states = (uintptr_t)states,
		.count = count,
		.flags = flags,
	};

	return spectrometer_call(dev, request, &argument);
}

int spectrometer_run_store(struct spectrometer *dev,
			   const struct spectrometer_state *states,
			   uint32_t count)
{
	return send_states(dev, SPECTROMETER_IOC_RUN_STORE, states, count, 0);
}

int spectrometer_run_write(struct spectrometer *dev,
			   const struct spectrometer_state *states,
			   uint32_t count, uint32_t flags)
{
	return send_states(dev, SPECTROMETER_IOC_RUN_WRITE, states, count,
			   flags);
}

int spectrometer_run_trace(struct spectrometer *dev,
			   struct spectrometer_edge *edges, uint32_t capacity)
{
	struct spectrometer_trace trace = {
		.edges = (uintptr_t)edges,
		.capacity = capacity,
	};

	return spectrometer_call(dev, SPECTROMETER_IOC_RUN_TRACE, &trace);
}

static int control(struct spectrometer *dev, unsigned long request,
		   uint64_t run, uint32_t flags, uint64_t wait_ns)
{
	struct spectrometer_control argument = {
		.flags = flags,
		.run = run,
		.wait_ns = wait_ns,
	};

	return spectrometer_call(dev, request, &argument);
}

int spectrometer_stop(struct spectrometer *dev, uint64_t run, uint32_t flags,
		      uint64_t wait_ns)
{
	return control(dev, SPECTROMETER_IOC_STOP, run, flags, wait_ns);
}

int spectrometer_abort(struct spectrometer *dev, uint64_t run)
{
	return control(dev, SPECTROMETER_IOC_ABORT, run, 0, 0);
}

int spectrometer_pause(struct spectrometer *dev, uint64_t run, uint64_t wait_ns)
{
	return control(dev, SPECTROMETER_IOC_PAUSE, run, 0, wait_ns);
}

int spectrometer_continue(struct spectrometer *dev, uint64_t run)
{
	return control(dev, SPECTROMETER_IOC_CONTINUE, run, 0, 0);
}

int spectrometer_trigger(struct spectrometer *dev, uint64_t run)
{
	return control(dev, SPECTROMETER_IOC_TRIGGER, run, 0, 0);
}

int spectrometer_set_condition(struct spectrometer *dev, uint64_t run,
			       enum spectrometer_request request,
			       uint32_t conditions)
{
	struct spectrometer_condition condition = {
		.request = request,
		.conditions = conditions,
		.run = run,
	};

	return spectrometer_call(dev, SPECTROMETER_IOC_CONDITION, &condition);
}

int spectrometer_guard(struct spectrometer *dev, uint64_t serial)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_GUARD, &serial);
}

int spectrometer_run_open_gate(struct spectrometer *dev, uint64_t opened)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_RUN_OPEN_GATE, &opened);
}

int spectrometer_reclaim(struct spectrometer *dev, uint64_t serial,
			 uint64_t used_ns)
{
	struct spectrometer_reclaim reclaim = { serial, used_ns };

	return spectrometer_call(dev, SPECTROMETER_IOC_RECLAIM, &reclaim);
}

int spectrometer_keep_events(struct spectrometer *dev, uint64_t count)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_KEEP_EVENTS, &count);
}
