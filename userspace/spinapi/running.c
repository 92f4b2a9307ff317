// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Starting, stopping and watching the run. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/units.h"
#include "spinapi/client.h"
#include "spinapi/helper.h"
#include "spinapi/spinapi.h"

/* Several times the interval at which spectrometerd asks a board */
#define FRESH_STATUS_NS (200 * NS_PER_MS)
#define FRESH_POLL_US 500
#define START_NS (5 * NS_PER_SECOND)

static bool is_spinapi_run(const struct spectrometer_run_info *run)
{
	return !strncmp(run->name, HELPER_RUN_PREFIX,
			strlen(HELPER_RUN_PREFIX));
}

int end_run(bool any)
{
	struct spectrometer_status status;

	spectrometer_get_status(client.dev, &status);
	client.run = 0;
	if (!status.run.id)
		return status.programmer == SPECTROMETER_FAULTED ?
			       call_refused(EIO) :
			       0;
	/* The module would let a super user, but that takes the stop command. */
	if (status.run.uid != client.uid)
		return call_refused(EBUSY);
	if (!any && !is_spinapi_run(&status.run))
		return call_refused(EINPROGRESS);

	while (spectrometer_stop(client.dev, status.run.id,
				 SPECTROMETER_CONTROL_NOW,
				 SPECTROMETER_FOREVER))
		if (errno != EINTR)
			return call_refused(errno);
	helper_await();
	return 0;
}

/* A board may have come to a WAIT or a STOP since it was last asked. */
static void get_fresh_status(struct spectrometer_status *status)
{
	uint64_t asked = monotonic_ns();

	for (;;) {
		spectrometer_get_status(client.dev, status);
		if (status->backend != SPECTROMETER_BACKEND_EXTERNAL ||
		    status->programmer != SPECTROMETER_RUNNING ||
		    status->run.played_at_ns > asked ||
		    ns_since(asked) > FRESH_STATUS_NS)
			return;
		usleep(FRESH_POLL_US);
	}
}

/* Waits until the run has played, or ended; unless @sure of that, only briefly. */
static void await_report(uint64_t run, bool sure,
			 struct spectrometer_status *status)
{
	uint64_t asked = monotonic_ns();

	for (;;) {
		spectrometer_get_status(client.dev, status);
		if (status->run.id != run || status->run.played_ns ||
		    (!sure &&
		     (status->backend != SPECTROMETER_BACKEND_EXTERNAL ||
		      status->run.played_at_ns > asked)) ||
		    ns_since(asked) > (sure ? START_NS : FRESH_STATUS_NS))
			return;
		usleep(FRESH_POLL_US);
	}
}

/* On a PrawnDO, which shows no waits, it seems so until the run has ended. */
static bool is_armed(const struct spectrometer_status *status)
{
	return client.armed && status->run.id == client.armed &&
	       !status->run.played_ns;
}

static bool has_trigger_input(void)
{
	struct spectrometer_backend_info backend;

	return !spectrometer_get_backend(client.dev, &backend) &&
	       (backend.config.kind == SPECTROMETER_BACKEND_EXTERNAL ||
		backend.config.gpio.flags & SPECTROMETER_GPIO_TRIGGER);
}

/* What keeps a program from being armed, pb_start() will come upon and report. */
void arm(void)
{
	struct spectrometer_status status;

	spectrometer_get_status(client.dev, &status);
	if (!client.loaded || status.run.id || !has_trigger_input())
		return;
	helper_launch(true);
	client.armed = client.run;
	call_forgive();
}

bool disarm(void)
{
	struct spectrometer_status status;

	if (!client.armed)
		return false;
	await_report(client.armed, false, &status);
	return is_armed(&status) && !end_run(false);
}

static int rewind_and_arm(bool any)
{
	struct spectrometer_status status;

	spectrometer_get_status(client.dev, &status);
	if (is_armed(&status)) {
		await_report(client.armed, false, &status);
		if (is_armed(&status) &&
		    status.programmer == SPECTROMETER_WAITING)
			return 0;
	}
	if (end_run(any))
		return -1;
	/* Stopping a run of another kind must leave nothing ready to play. */
	if (!status.run.id || is_spinapi_run(&status.run))
		arm();
	return 0;
}

int pb_stop(void)
{
	return call_end(call_begin(__func__, true) ?: rewind_and_arm(true));
}

/* Every script resets before it starts; that must not cost an experiment. */
int pb_reset(void)
{
	return call_end(call_begin(__func__, true) ?: rewind_and_arm(false));
}

/* Returns once it plays, as it would without having been armed. */
static int start_armed(void)
{
	struct spectrometer_status status;
	uint64_t run = client.armed;

	client.armed = 0;
	if (!spectrometer_trigger(client.dev, run) || errno == ENOMSG ||
	    errno == ESRCH) {
		await_report(run, true, &status);
		return 0;
	}
	if (errno != EOPNOTSUPP)
		return call_refused(errno);
	return end_run(false) ?: helper_launch(false);
}

static int start(void)
{
	struct spectrometer_status status;

	get_fresh_status(&status);
	if (is_armed(&status))
		return start_armed();
	if (!status.run.id)
		return helper_launch(false);
	if (status.run.uid != client.uid)
		return call_refused(EBUSY);
	if (!is_spinapi_run(&status.run))
		return call_refused(EINPROGRESS);

	client.run = status.run.id;
	if (!spectrometer_trigger(client.dev, status.run.id))
		return 0;
	/* As on a board, a trigger that finds no WAIT does nothing. */
	if (errno == ENOMSG || errno == ESRCH)
		return 0;
	if (errno == EOPNOTSUPP)
		return call_fail(
			"the program has been started, and on this back end (%s) only the trigger input releases a WAIT",
			status.backend_name);
	return call_refused(errno);
}

int pb_start(void)
{
	return call_end(call_begin(__func__, true) ?: start());
}

static int read_status(void)
{
	struct spectrometer_status status;
	struct message message;

	spectrometer_get_status(client.dev, &status);
	if (status.programmer == SPECTROMETER_FAULTED)
		return call_refused(EIO);
	if (is_armed(&status))
		return STATUS_RESET;
	if (status.run.id) {
		client.run = status.run.id;
		if (status.programmer == SPECTROMETER_WAITING)
			return STATUS_RUNNING | STATUS_WAITING;
		return STATUS_RUNNING;
	}
	if (!client.run)
		return STATUS_RESET;

	/* No status bit tells that a run was cut short, so the error does. */
	if (status.last_run.id == client.run &&
	    explain_result(&message, &status.last_run))
		call_fail("the run: %s", message.text);
	return STATUS_STOPPED;
}

int pb_read_status(void)
{
	return call_end(call_begin(__func__, true) ?: read_status());
}

const char *pb_status_message(void)
{
	switch (pb_read_status()) {
	case STATUS_STOPPED:
		return "Board is stopped.\n";
	case STATUS_RESET:
		return "Board is reset.\n";
	case STATUS_RUNNING:
		return "Board is running.\n";
	case STATUS_RUNNING | STATUS_WAITING:
		return "Board is running and waiting.\n";
	default:
		return pb_get_error();
	}
}
