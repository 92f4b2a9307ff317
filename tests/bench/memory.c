// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The kernel's memory, as the growth of slab and vmalloc in /proc/meminfo. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bench.h"

#define KIB 1024.0
#define ROUNDS 9
#define HOLDERS 2000

static double kernel_bytes(void)
{
	FILE *file;
	char line[128];
	double total = 0;

	/* Some memory is freed only after a grace period, or by a work. */
	nap(300 * MS);
	file = fopen("/proc/sys/vm/stat_refresh", "r");
	MUST(file && fgetc(file) == EOF && !fclose(file));

	file = fopen("/proc/meminfo", "r");
	MUST(file);
	while (fgets(line, sizeof(line), file))
		if (strstr(line, "SUnreclaim:") || strstr(line, "VmallocUsed:"))
			total += strtod(strchr(line, ':') + 1, NULL) * KIB;
	fclose(file);
	return total;
}

static double measure_idle(void)
{
	double before;

	unload_module();
	before = kernel_bytes();
	load_module();
	return kernel_bytes() - before;
}

/* A FIFO and a stored subprogram; each buffer is allocated whole. */
static double measure_run(uint32_t flags)
{
	static const struct spectrometer_state state = {
		.duration_ns = SECOND,
		.op = SPECTROMETER_OP_RETURN,
	};
	double idle = measure_idle(), before = kernel_bytes(), during;

	begin_run(flags);
	MUST(spectrometer_run_store(dev, &state, 1) == 0);
	MUST(spectrometer_run_write(dev, NULL, 0, 0) == 0);
	during = kernel_bytes();
	abort_run();
	release();
	return idle + during - before;
}

static double measure_plain_run(void)
{
	return measure_run(0);
}

static double measure_traced_run(void)
{
	return measure_run(SPECTROMETER_BEGIN_TRACE);
}

static int gate[2];

static void hold_when_told(void)
{
	char byte;

	MUST(read(gate[0], &byte, 1) == 1);
	acquire(0);
}

static double measure_holder(void)
{
	static const char bytes[HOLDERS];
	static pid_t children[HOLDERS];
	double before, after;

	MUST(!pipe(gate));
	for (unsigned int i = 0; i < HOLDERS; i++)
		children[i] = spawn(0, hold_when_told);
	before = kernel_bytes();
	MUST(write(gate[1], bytes, HOLDERS) == HOLDERS);
	await_crowd(HOLDERS, 0);
	after = kernel_bytes();

	for (unsigned int i = 0; i < HOLDERS; i++)
		end_child(children[i]);
	close(gate[0]);
	close(gate[1]);
	return (after - before) / HOLDERS;
}

static void report(const char *what, measure_fn *measure, unsigned int rounds,
		   double unit, double target)
{
	static struct samples bytes;
	double median;

	bytes.count = 0;
	while (rounds--)
		add_sample(&bytes, measure() / unit);
	median = quantile(&bytes, 0.5);
	printf("%-46s %9.0f %8.0f %32.0f %s\n", what, median,
	       quantile(&bytes, 0.75) - quantile(&bytes, 0.25), target,
	       median < target ? "met" : "MISSED");
	fflush(stdout);
}

void bench_memory(void)
{
	report("memory, idle, KiB", measure_idle, ROUNDS, KIB, 256);
	report("memory, in a run, KiB", measure_plain_run, ROUNDS, KIB, 4096);
	report("memory, in a traced run, KiB", measure_traced_run, ROUNDS, KIB,
	       4096);
	report("memory, bytes a holder", measure_holder, 3, 1, 256);
}
