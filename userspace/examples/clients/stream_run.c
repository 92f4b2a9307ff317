// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Streams 100 scans, each a pulse on line 0 that is 1 us longer than the last. */
#include <errno.h>
#include <poll.h>
#include <stdio.h>

#include <spectrometer/client.h>
#include <spectrometer/words.h>

#define SCANS 100

static int play(struct spectrometer *dev, struct spectrometer_run_info *run)
{
	struct spectrometer_begin begin = { .name = "nutation" };
	struct pollfd ended = { spectrometer_fd(dev), POLLPRI, 0 };

	if (spectrometer_run_begin(dev, &begin))
		return -1;
	for (int scan = 1; scan <= SCANS; scan++) {
		struct spectrometer_state pulse = {
			.duration_ns = scan * 1000ULL, .outputs = 1
		};
		struct spectrometer_state delay = {
			.duration_ns = 1000000,
			.conditions = SPECTROMETER_COND_SCAN
		};
		uint32_t flags = scan == SCANS ? SPECTROMETER_WRITE_LAST : 0;

		if (spectrometer_run_write(dev, &pulse, 1, 0) == 1 &&
		    spectrometer_run_write(dev, &delay, 1, flags) == 1)
			continue;
		/* EPIPE: the run has been ended, and its result says how. */
		if (errno != EPIPE)
			return -1;
		break;
	}
	return poll(&ended, 1, -1) < 0 ? -1 :
					 spectrometer_run_get_info(dev, run);
}

int main(void)
{
	struct spectrometer *dev = spectrometer_open();
	struct spectrometer_run_info run;

	if (!dev || play(dev, &run)) {
		fprintf(stderr, "%s\n", spectrometer_error_text(errno));
		return 1;
	}
	printf("The run %s after %llu scans.\n",
	       spectrometer_result_text(run.result), run.scans);
	spectrometer_close(dev);
	return run.result != SPECTROMETER_RESULT_COMPLETED;
}
