// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Taking samples, and printing them beside a peer's. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "bench.h"

uint64_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * SECOND + time.tv_nsec;
}

void nap(uint64_t ns)
{
	struct timespec time = { ns / SECOND, ns % SECOND };

	nanosleep(&time, NULL);
}

double time_each(void (*work)(void), unsigned int calls)
{
	uint64_t start = now();

	for (unsigned int i = 0; i < calls; i++)
		work();
	return (double)(now() - start) / calls;
}

void add_sample(struct samples *samples, double value)
{
	MUST(samples->count < MAX_SAMPLES);
	samples->values[samples->count++] = value;
}

static int ascending(const void *left, const void *right)
{
	const double *a = left, *b = right;

	return (*a > *b) - (*a < *b);
}

double quantile(struct samples *samples, double fraction)
{
	MUST(samples->count);
	qsort(samples->values, samples->count, sizeof(double), ascending);
	return samples->values[(size_t)(fraction * (samples->count - 1) + 0.5)];
}

void print_heading(void)
{
	printf("Medians in microseconds; the spread is the interquartile range.\n\n");
	printf("%-46s %9s %8s %9s %8s %6s %6s\n", "work : peer", "ours",
	       "spread", "peer", "spread", "ratio", "target");
}

static void print_median(struct samples *samples)
{
	double median = quantile(samples, 0.5);
	double spread = quantile(samples, 0.75) - quantile(samples, 0.25);

	printf(" %9.2f %8.2f", median / US, spread / US);
}

/* A shared host changes speed, so each sample is set against its neighbour. */
static double median_ratio(const struct samples *ours,
			   const struct samples *peers)
{
	static struct samples ratios;

	ratios.count = 0;
	for (unsigned int i = 0; i < ours->count; i++)
		add_sample(&ratios, ours->values[i] / peers->values[i]);
	return quantile(&ratios, 0.5);
}

void print_row(const char *work, struct samples *ours, struct samples *peers,
	       double target)
{
	double ratio = median_ratio(ours, peers);

	printf("%-46s", work);
	print_median(ours);
	print_median(peers);
	printf(" %6.3f", ratio);
	if (isfinite(target))
		printf(" %6.2f %s", target, ratio <= target ? "met" : "MISSED");
	putchar('\n');
	fflush(stdout);
}

void compare(const char *work, measure_fn *ours, measure_fn *peers,
	     unsigned int rounds, double target)
{
	static struct samples our_samples, peer_samples;

	/* The emulator translates code as it first runs. */
	ours();
	peers();

	our_samples.count = 0;
	peer_samples.count = 0;
	while (rounds--) {
		add_sample(&our_samples, ours());
		add_sample(&peer_samples, peers());
	}
	print_row(work, &our_samples, &peer_samples, target);
}
