/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the module's benchmarks share. They run as root, in the rig. */
#ifndef BENCH_H
#define BENCH_H

#include <err.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include <spectrometer/client.h>

#define US 1000ULL
#define MS (1000 * US)
#define SECOND (1000 * MS)

/* Listed users are root, and then those from this uid on. */
#define FIRST_UID 10000

#define MUST(condition)                                                      \
	do {                                                                 \
		if (!(condition))                                            \
			err(1, "%s:%d: %s", __FILE__, __LINE__, #condition); \
	} while (0)

/* ---- measure.c ---- */

#define MAX_SAMPLES 4096

struct samples {
	unsigned int count;
	double values[MAX_SAMPLES];
};

/* Returns one sample, in nanoseconds. */
typedef double measure_fn(void);

uint64_t now(void);
void nap(uint64_t ns);
/* The mean time of one call. */
double time_each(void (*work)(void), unsigned int calls);
void add_sample(struct samples *samples, double value);
double quantile(struct samples *samples, double fraction);

/* Each prints a row. The target is the highest ratio that meets it, or INFINITY. */
void print_heading(void);
void print_row(const char *work, struct samples *ours, struct samples *peers,
	       double target);
void compare(const char *work, measure_fn *ours, measure_fn *peers,
	     unsigned int rounds, double target);

/* ---- stage.c ---- */

extern struct spectrometer *dev;

/* Once, before all else; it loads the module. */
void set_stage(void);
/* These also open and close @dev. */
void load_module(void);
void unload_module(void);

void list_users(unsigned int count);
void acquire(uint64_t wait_ns);
void release(void);
void begin_run(uint32_t flags);
void abort_run(void);
void await_programmer(enum spectrometer_programmer state);
void await_crowd(unsigned int holders, unsigned int waiters);

/* A child that becomes @uid, calls @work, and then sleeps until it is ended. */
pid_t spawn(uid_t uid, void (*work)(void));
void end_child(pid_t child);

/* For a child: say that it owns; wait for the instrument, and then say so. */
void mark_owned(void);
void own_instrument(void);
/* Returns once the child has said so. */
pid_t spawn_owner(uid_t uid, void (*own)(void));
/* Ends the holder. Returns the time from its SIGKILL to the next owner. */
double time_takeover(pid_t holder);

/* ---- gpio.c ---- */

/* Chooses the GPIO back end, or else the simulator. */
void use_gpio(bool gpio);

/* ---- The benchmarks ---- */

void bench_calls(void);
void bench_crowds(void);
void bench_bystanders(void);
void bench_programmer(void);
void bench_waits(void);
void bench_gpio(void);
void bench_memory(void);

/* From calls.c, for the crowds */
double time_acquire_and_release(void);
double time_owner_query(void);
double time_gated_call(void);
double time_succession(void);

#endif
