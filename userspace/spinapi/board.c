// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Opening and closing the board, which is to take and to give up ownership. */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "frontend/claim.h"
#include "spinapi/client.h"
#include "spinapi/memory.h"
#include "spinapi/spinapi.h"

/* By this, spectrometerd tells this library from SpinCore's. */
const char spectrometer_spinapi_drop_in[] = VERSION;

static struct spectrometer *open_device(void)
{
	struct spectrometer *dev = spectrometer_open();
	struct message message;

	if (!dev) {
		explain_open(&message, errno);
		call_fail_with(&message);
	}
	return dev;
}

int pb_count_boards(void)
{
	struct spectrometer *dev;
	bool present;

	call_begin(__func__, false);
	dev = open_device();
	present = dev;
	spectrometer_close(dev);
	return call_end(present);
}

int pb_select_board(int board)
{
	call_begin(__func__, false);
	if (board)
		return call_end(call_fail(
			"there is no board %d: the spectrometer is board 0",
			board));
	return call_end(0);
}

static void close_board(void)
{
	if (client.pid == getpid())
		disarm();
	helper_leave();
	/* A hold that was revoked is gone already. */
	if (client.took_hold && client.pid == getpid())
		spectrometer_release(client.dev, 0);
	if (client.memory >= 0)
		close(client.memory);
	spectrometer_close(client.dev);
	client = (struct client){ .memory = -1, .helper = -1, .address = -1 };
}

/* It takes no lock, which another thread may hold for good by now. */
static void at_exit(int status, void *unused)
{
	(void)unused;
	if (!(status & 0xff))
		helper_leave();
}

static int take_ownership(void)
{
	const struct spectrometer_claim claim = { 0 };
	struct spectrometer_caller caller;
	struct spectrometer_status status;
	struct message message;

	if (claim_authorize(client.dev, &message))
		return call_fail_with(&message);
	if (spectrometer_get_caller(client.dev, &caller))
		return call_refused(errno);
	spectrometer_get_status(client.dev, &status);
	if (status.programmer == SPECTROMETER_FAULTED)
		return call_refused(EIO);
	if (status.backend_error)
		return call_refused(ENODEV);

	client.uid = caller.uid;
	client.memory = memory_open(caller.uid);
	if (client.memory < 0)
		return call_fail("cannot keep a program in /dev/shm: %m");
	if (claim_acquire(client.dev, &claim, "SpinAPI", &message))
		return call_fail_with(&message);
	client.took_hold = !(caller.flags & SPECTROMETER_CALLER_HOLDER);
	return 0;
}

static int open_board(void)
{
	static bool watching_exit;

	if (client.dev && client.pid == getpid())
		return call_fail("pb_init: the board is already open");
	/* A forked child starts afresh, and the clock is forgotten. */
	close_board();
	if (!watching_exit)
		watching_exit = !on_exit(at_exit, NULL);

	client.pid = getpid();
	client.dev = open_device();
	if (client.dev && !take_ownership())
		return 0;
	close_board();
	return -1;
}

int pb_init(void)
{
	call_begin(__func__, false);
	return call_end(open_board());
}

int pb_close(void)
{
	int err = call_begin(__func__, true);

	if (!err)
		close_board();
	return call_end(err);
}

int pb_core_clock(double mhz)
{
	call_begin(__func__, false);
	client.clock_mhz = mhz;
	return call_end(0);
}

int pb_set_clock(double mhz)
{
	return pb_core_clock(mhz);
}

int pb_set_defaults(void)
{
	return 0;
}
