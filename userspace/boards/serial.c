// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "boards/serial.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/units.h"

static int take_lock(struct serial *port, const struct board_settings *settings)
{
	struct spectrometer_portlock_settings where = {
		.directory = settings->lock_directory,
		.style = settings->lock_style,
	};
	struct spectrometer_portlock_holder holder;
	int err;

	port->lock = spectrometer_portlock_take(port->path, &where);
	if (port->lock)
		return 0;
	err = errno;
	if (err == EBUSY &&
	    spectrometer_portlock_query(port->path, &where, &holder) > 0)
		return fail_because(port->cause,
				    "%s is locked by process %d (%s)",
				    port->path, holder.pid,
				    holder.file[0] ? holder.file : "flock");
	return fail_because(port->cause, "cannot lock %s: %s", port->path,
			    strerror(err));
}

static int make_raw(int fd)
{
	struct termios modes;

	if (tcgetattr(fd, &modes))
		return -1;
	cfmakeraw(&modes);
	modes.c_iflag &= ~IXOFF;
	modes.c_cflag &= ~CRTSCTS;
	modes.c_cflag |= CLOCAL | CREAD;
	/* USB ignores the speed, but at 1200 baud a Pico may reboot. */
	cfsetspeed(&modes, B115200);
	return tcsetattr(fd, TCSANOW, &modes) || tcflush(fd, TCIOFLUSH);
}

int serial_open(struct serial *port, const struct board_settings *settings,
		struct cause *cause)
{
	*port = (struct serial){ .path = settings->path,
				 .cause = cause,
				 .fd = -1 };
	if (access(port->path, F_OK))
		return fail_because(cause, "%s: %m", port->path);
	if (take_lock(port, settings))
		return -1;
	port->fd = open(port->path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	if (port->fd < 0)
		return fail_because(cause, "%s: %m", port->path);
	/* TIOCEXCL keeps out programs that know neither kind of lock. */
	if (make_raw(port->fd) || ioctl(port->fd, TIOCEXCL))
		return fail_because(cause, "%s is no serial port: %m",
				    port->path);
	return 0;
}

void serial_close(struct serial *port)
{
	if (port->fd >= 0) {
		/* Or close() would wait for a deaf board to take the rest. */
		tcflush(port->fd, TCOFLUSH);
		ioctl(port->fd, TIOCNXCL);
		close(port->fd);
	}
	spectrometer_portlock_drop(port->lock);
	port->fd = -1;
	port->lock = NULL;
}

/* Whether the port became ready, or hung up, before the deadline. */
static bool await(const struct serial *port, short events, uint64_t deadline_ns)
{
	struct pollfd watch = { .fd = port->fd, .events = events };
	uint64_t now = monotonic_ns();
	int ms = now < deadline_ns ? (deadline_ns - now) / NS_PER_MS + 1 : 0;

	return poll(&watch, 1, ms) != 0;
}

static int unplugged(struct serial *port)
{
	return fail_because(port->cause, "%s has gone; is the board unplugged?",
			    port->path);
}

int serial_write(struct serial *port, const void *bytes, size_t size,
		 uint64_t deadline_ns)
{
	const char *next = bytes;

	while (size) {
		ssize_t written = write(port->fd, next, size);

		if (written > 0) {
			next += written;
			size -= written;
		} else if (written < 0 && errno != EAGAIN && errno != EINTR) {
			return unplugged(port);
		} else if (!await(port, POLLOUT, deadline_ns)) {
			return fail_because(port->cause, "%s takes no data",
					    port->path);
		}
	}
	return 0;
}

static bool take_line(struct serial *port, char *line)
{
	char *end = memchr(port->pending, '\n', port->nr_pending);
	size_t size = end ? end + 1 - port->pending : SERIAL_LINE_SIZE - 1;

	if (size > port->nr_pending)
		return false;
	for (size_t i = 0; i < size; i++) {
		char c = port->pending[i];

		if (c != '\r' && c != '\n')
			*line++ = c >= ' ' && c <= '~' ? c : '?';
	}
	*line = '\0';
	port->nr_pending -= size;
	memmove(port->pending, port->pending + size, port->nr_pending);
	return true;
}

int serial_read_line(struct serial *port, char line[SERIAL_LINE_SIZE],
		     uint64_t deadline_ns)
{
	while (!take_line(port, line)) {
		ssize_t got;

		if (!await(port, POLLIN, deadline_ns))
			return 0;
		got = read(port->fd, port->pending + port->nr_pending,
			   SERIAL_LINE_SIZE - 1 - port->nr_pending);
		if (got > 0)
			port->nr_pending += got;
		else if (!got || (errno != EAGAIN && errno != EINTR))
			return unplugged(port);
	}
	return 1;
}
