// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Streams COUNT states of 100 ns that toggle line 0, each of them a scan. Prints
 * the run's result, cause, scans and message.
 */
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

#include <spectrometer/client.h>

#define MAX_COUNT (2 * SPECTROMETER_FIFO_STATES)

/* A run that ends early tells why by its result. */
static void stream(struct spectrometer *dev, int count)
{
	static struct spectrometer_state states[MAX_COUNT];
	int taken = 0;

	for (int i = 0; i < count; i++)
		states[i] = (struct spectrometer_state){
			.duration_ns = 100,
			.outputs = i % 2,
			.conditions = SPECTROMETER_COND_SCAN,
		};
	for (int done = 0; taken >= 0 && done < count; done += taken)
		taken = spectrometer_run_write(dev, states + done, count - done,
					       SPECTROMETER_WRITE_LAST);
}

int main(int argc, char **argv)
{
	long count = argc == 2 ? strtol(argv[1], NULL, 10) : 0;
	struct spectrometer *dev = spectrometer_open();
	struct spectrometer_begin begin = { 0 };
	struct pollfd end = { .events = POLLPRI };
	struct spectrometer_run_info run;

	if (count < 1 || count > MAX_COUNT || !dev ||
	    spectrometer_run_begin(dev, &begin))
		return 1;
	stream(dev, count);
	end.fd = spectrometer_fd(dev);
	if (poll(&end, 1, -1) < 0 || spectrometer_run_get_info(dev, &run))
		return 1;
	printf("%d %d %llu %s", run.result, run.cause, run.scans, run.message);
	return 0;
}
