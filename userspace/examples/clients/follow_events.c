// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Prints who takes the instrument and how each run ends. Anyone may. */
#include <stdio.h>

#include <spectrometer/client.h>
#include <spectrometer/words.h>

int main(void)
{
	struct spectrometer *dev = spectrometer_open();
	struct spectrometer_event event;

	setvbuf(stdout, NULL, _IOLBF, 0);
	if (dev)
		puts("Following.");
	while (dev && spectrometer_read_events(dev, &event, 1, -1) > 0) {
		if (event.missed)
			printf("missed %llu events\n", event.missed);
		if (event.type == SPECTROMETER_EVENT_OWNED)
			printf("uid %u took the instrument\n", event.uid);
		if (event.type == SPECTROMETER_EVENT_RUN_ENDED)
			printf("the run %s\n",
			       spectrometer_result_text(event.code));
	}
	perror(SPECTROMETER_DEVICE);
	return 1;
}
