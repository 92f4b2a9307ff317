// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * How late edges are, beside a real-time loop in user space. One clock judges
 * both: gpiolib's own tracepoint. tests/bench/guest sets up the chip and trace.
 */
#include <fcntl.h>
#include <linux/gpio.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "bench.h"

#define CHIP "bench"
#define LINE 1
#define TRACE "/sys/kernel/tracing/trace"
#define TRACE_MARK ": gpio_value:"

#define ROUNDS 15
#define EDGES 500
#define PERIOD (2 * MS)
/* That of the module's thread */
#define PRIORITY 50
#define HOGS 4

static void clear_trace(void)
{
	FILE *trace = fopen(TRACE, "w");

	MUST(trace && !fclose(trace));
}

/* Edge N was due N periods after @start. The first only marks the start. */
static void read_lateness(uint64_t start, struct samples *lateness)
{
	FILE *trace = fopen(TRACE, "r");
	unsigned int edge = 0;
	char line[256], *stamp;

	MUST(trace);
	while (fgets(line, sizeof(line), trace)) {
		stamp = strstr(line, TRACE_MARK);
		if (!stamp || !strstr(stamp, " set "))
			continue;
		while (stamp[-1] != ' ')
			stamp--;
		if (edge)
			add_sample(lateness,
				   strtod(stamp, NULL) * SECOND -
					   (double)(start + edge * PERIOD));
		edge++;
	}
	fclose(trace);
	MUST(edge == EDGES);
}

void use_gpio(bool gpio)
{
	struct spectrometer_backend_config config = { 0 };

	if (gpio) {
		config.kind = SPECTROMETER_BACKEND_GPIO;
		strcpy(config.gpio.chip, CHIP);
		config.gpio.nr_lines = 1;
		config.gpio.offsets[0] = LINE;
	}
	MUST(!spectrometer_set_backend(dev, &config));
}

static void play_in_module(struct samples *lateness)
{
	static struct spectrometer_state states[EDGES];
	struct spectrometer_run_info info;

	for (unsigned int i = 0; i < EDGES; i++) {
		states[i].duration_ns = PERIOD;
		states[i].outputs = !(i % 2);
	}
	use_gpio(true);
	begin_run(0);
	clear_trace();
	MUST(spectrometer_run_write(dev, states, EDGES,
				    SPECTROMETER_WRITE_LAST) == EDGES);
	nap(EDGES * PERIOD);
	await_programmer(SPECTROMETER_IDLE);
	MUST(!spectrometer_run_get_info(dev, &info));
	read_lateness(info.started_ns, lateness);
	release();
	use_gpio(false);
}

static void set_priority(int policy, int priority)
{
	struct sched_param parameters = { .sched_priority = priority };

	MUST(!sched_setscheduler(0, policy, &parameters));
}

/* libgpiod's own calls: its interface differs between Debian 12 and 13. */
static int request_line(void)
{
	struct gpio_v2_line_request request = {
		.offsets = { LINE },
		.consumer = "peer",
		.config.flags = GPIO_V2_LINE_FLAG_OUTPUT,
		.num_lines = 1,
	};
	int chip = open("/dev/gpiochip0", O_RDWR);

	MUST(chip >= 0 && !ioctl(chip, GPIO_V2_GET_LINE_IOCTL, &request));
	close(chip);
	return request.fd;
}

static void play_in_user_space(struct samples *lateness)
{
	int line = request_line();
	uint64_t start;

	set_priority(SCHED_FIFO, PRIORITY);
	clear_trace();
	start = now();
	for (unsigned int i = 0; i < EDGES; i++) {
		uint64_t due = start + i * PERIOD;
		struct timespec time = { due / SECOND, due % SECOND };
		struct gpio_v2_line_values values = { !(i % 2), 1 };

		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL);
		MUST(!ioctl(line, GPIO_V2_LINE_SET_VALUES_IOCTL, &values));
	}
	set_priority(SCHED_OTHER, 0);
	read_lateness(start, lateness);
	close(line);
}

struct figures {
	struct samples medians, tails;
};

static void play_round(void (*play)(struct samples *), struct figures *figures)
{
	static struct samples lateness;

	lateness.count = 0;
	play(&lateness);
	add_sample(&figures->medians, quantile(&lateness, 0.5));
	add_sample(&figures->tails, quantile(&lateness, 0.99));
}

static void compare_lateness(const char *median_row, const char *tail_row)
{
	static struct figures ours, peers;

	memset(&ours, 0, sizeof(ours));
	memset(&peers, 0, sizeof(peers));
	for (unsigned int round = 0; round < ROUNDS; round++) {
		play_round(play_in_module, &ours);
		play_round(play_in_user_space, &peers);
	}
	print_row(median_row, &ours.medians, &peers.medians, 1);
	print_row(tail_row, &ours.tails, &peers.tails, 1);
}

static void hog(void)
{
	for (;;)
		now();
}

void bench_gpio(void)
{
	pid_t hogs[HOGS];

	compare_lateness("GPIO lateness, idle, median : libgpiod",
			 "GPIO lateness, idle, 99th : libgpiod");
	for (unsigned int i = 0; i < HOGS; i++)
		hogs[i] = spawn(0, hog);
	compare_lateness("GPIO lateness, loaded, median : libgpiod",
			 "GPIO lateness, loaded, 99th : libgpiod");
	for (unsigned int i = 0; i < HOGS; i++)
		end_child(hogs[i]);
}
