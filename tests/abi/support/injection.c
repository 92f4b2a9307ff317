// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <spectrometer/spectrometer.h>

#include "injection.h"

#define KNOBS "/sys/kernel/debug/"

struct attempt {
	job_fn *job;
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
	char text[16];
	long result;
	int length = snprintf(text, sizeof(text), "%u", attempt->nth);

	REQUIRE(write(knob, text, length) == length);
	result = attempt->job(address);
	/* The countdown reads 0 once it has struck; it may strike this read. */
	attempt->injected = pread(knob, text, sizeof(text), 0) > 0 &&
			    text[0] == '0';
	while (write(knob, "0", 1) != 1)
		;
	close(knob);
	return result;
}

static long try(struct actor *actor, const struct attempt *plan, bool *injected)
{
	struct attempt *attempt =
		memcpy(scratch(sizeof(*plan)), plan, sizeof(*plan));
	long result = perform(actor, job_attempt, (long)attempt);

	*injected = attempt->injected;
	return result;
}

static long job_ioctl(long address)
{
	struct attempt *attempt = (struct attempt *)address;

	return outcome(ioctl(descriptor, attempt->number, attempt->argument));
}

long call_failing(struct actor *actor, unsigned int number,
		  const void *argument, unsigned int nth, bool *injected)
{
	struct attempt plan = { .job = job_ioctl,
				.number = number,
				.nth = nth };

	memcpy(plan.argument, argument, _IOC_SIZE(number));
	return try(actor, &plan, injected);
}

static long job_open(long unused __attribute__((unused)))
{
	return outcome(open(SPECTROMETER_DEVICE, O_RDWR));
}

long open_failing(unsigned int nth, bool *injected)
{
	return try(SELF, &(struct attempt){ .job = job_open, .nth = nth },
		   injected);
}
