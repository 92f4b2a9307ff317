/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Time, patience, and memory that every process of a test shares. */
#ifndef ABI_BASE_H
#define ABI_BASE_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#endif

#define US 1000ULL
#define MS (1000 * US)
#define SECOND (1000 * MS)
#define HOUR (3600 * SECOND)

/* How long anything may take, on an emulated CPU of a busy host. */
#define PATIENCE (setting("ABI_PATIENCE", 40) * SECOND)

#define EVENTUALLY(condition)                                      \
	({                                                         \
		uint64_t deadline_ = now() + PATIENCE;             \
		bool met_;                                         \
		while (!(met_ = (condition)) && now() < deadline_) \
			nap(MS / 2);                               \
		met_;                                              \
	})

/* For helpers, which cannot use the harness's assertions. */
#define REQUIRE(condition)                                               \
	do {                                                             \
		if (!(condition))                                        \
			fail("%s:%d: not true: %s (errno %d)", __FILE__, \
			     __LINE__, #condition, errno);               \
	} while (0)

#define AWAIT(condition) REQUIRE(EVENTUALLY(condition))

__attribute__((noreturn, format(printf, 1, 2))) void fail(const char *format,
							  ...);

uint64_t now(void);
uint64_t real_now(void);
void nap(uint64_t ns);

/* A system call's result, or its errno negated. */
long outcome(long result);
long write_file(const char *path, const char *text);

/* Children inherit it. */
void pin_to_cpu(int cpu);

/* The number in an environment variable. */
uint64_t setting(const char *name, uint64_t fallback);

/* Seeds from $ABI_SEED, and gives each @stream other numbers. */
void seed_random(unsigned int stream);
uint64_t random_bits(void);
unsigned int random_below(unsigned int bound);

/* Maps the memory, which has one address in all processes, across exec too. */
void *map_shared_memory(int *fd);
#define SHARED_HEAD_SIZE (1 << 20)

/* Zeroed shared memory. It lasts until 16 MiB more have been asked for. */
void *scratch(size_t size);
void recycle_scratch(void);
uint64_t address_of(const void *pointer);
/* The address of a copy in scratch memory. */
uint64_t share(const void *data, size_t size);

#endif
