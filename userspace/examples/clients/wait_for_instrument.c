// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Queues for the instrument, for up to a time such as "5m", and lets go again. */
#include <errno.h>
#include <stdio.h>

#include <spectrometer/client.h>
#include <spectrometer/words.h>

int main(int argc, char **argv)
{
	struct spectrometer_claim claim = { .note = "an example" };
	uint64_t wait_ns = SPECTROMETER_FOREVER;
	struct spectrometer *dev;
	const char *why;

	if (argc > 1 && spectrometer_parse_time(argv[1], &wait_ns, &why)) {
		fprintf(stderr, "'%s' %s\n", argv[1], why);
		return 2;
	}
	claim.wait_ns = wait_ns;
	dev = spectrometer_open();
	if (!dev || spectrometer_acquire(dev, &claim)) {
		fprintf(stderr, "%s\n", spectrometer_error_text(errno));
		return 1;
	}
	puts("The instrument is ours until this process exits.");
	spectrometer_close(dev);
	return 0;
}
