// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Stops the run in progress, and waits until it has ended. */
#include <errno.h>
#include <stdio.h>

#include <spectrometer/client.h>
#include <spectrometer/words.h>

int main(void)
{
	struct spectrometer *dev = spectrometer_open();
	struct spectrometer_status status;

	if (!dev || spectrometer_stop(dev, 0, 0, SPECTROMETER_FOREVER)) {
		fprintf(stderr, "%s\n", spectrometer_error_text(errno));
		return 1;
	}
	spectrometer_get_status(dev, &status);
	printf("The last run's result: %s\n",
	       spectrometer_result_word(status.last_run.result));
	spectrometer_close(dev);
	return 0;
}
