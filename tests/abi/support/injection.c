// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "injection.h"

#define KNOBS "/sys/kernel/debug/"

struct attempt {
	unsigned int number;
	unsigned int nth;
	bool injected;
	char argument[MAX_ARGUMENT_SIZE];
};

bool enable_injection(void)
{
	if (write_file(KNOBS "failslab/ignore-gfp-wait", "N"))
		return false;
	REQUIRE(!write_file(KNOBS "fail_page_alloc/ignore-gfp-wait", "N"));
	REQUIRE(!write_file(KNOBS "fail_page_alloc/ignore-gfp-highmem", "N"));
	REQUIRE(!write_file(KNOBS "fail_page_alloc/min-order", "0"));
	return true;
}

static long job_attempt(long address)
{
	struct attempt *attempt = (struct attempt *)address;
	int knob = open("/proc/thread-self/fail-nth", O_RDWR);
	unsigned int number = attempt->number;
	char text[16];
	long result;
	int length = snprintf(text, sizeof(text), "%u", attempt->nth);

	REQUIRE(write(knob, text, length) == length);
	result = outcome(ioctl(descriptor, number, attempt->argument));
	/* The countdown reads 0 once it has struck; it may strike this read. */
	attempt->injected = pread(knob, text, sizeof(text), 0) > 0 &&
			    text[0] == '0';
	while (write(knob, "0", 1) != 1)
		;
	close(knob);
	return result;
}

long call_failing(struct actor *actor, unsigned int number,
		  const void *argument, unsigned int nth, bool *injected)
{
	struct attempt *attempt = scratch(sizeof(*attempt));
	long result;

	attempt->number = number;
	attempt->nth = nth;
	memcpy(attempt->argument, argument, _IOC_SIZE(number));
	result = perform(actor, job_attempt, (long)attempt);
	*injected = attempt->injected;
	return result;
}
