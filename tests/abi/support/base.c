// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <fcntl.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "base.h"

/* Free in 32- and 64-bit static programs alike. */
#define SHARED_ADDRESS ((void *)0x50000000)
#define SCRATCH_SIZE (32 << 20)

static struct shared_memory {
	char head[SHARED_HEAD_SIZE];
	uint64_t used;
	char scratch[SCRATCH_SIZE];
} * shared;

static uint64_t random_state;

void fail(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	fputs("# ", stderr);
	vfprintf(stderr, format, arguments);
	fputc('\n', stderr);
	va_end(arguments);
	abort();
}

static uint64_t read_clock(clockid_t clock)
{
	struct timespec time;

	clock_gettime(clock, &time);
	return time.tv_sec * SECOND + time.tv_nsec;
}

uint64_t now(void)
{
	return read_clock(CLOCK_MONOTONIC);
}

uint64_t real_now(void)
{
	return read_clock(CLOCK_REALTIME);
}

void nap(uint64_t ns)
{
	struct timespec time = { ns / SECOND, ns % SECOND };

	nanosleep(&time, NULL);
}

long outcome(long result)
{
	return result < 0 ? -errno : result;
}

long write_file(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY);
	long result;

	if (fd < 0)
		return -errno;
	result = outcome(write(fd, text, strlen(text)));
	close(fd);
	return result < 0 ? result : 0;
}

void pin_to_cpu(int cpu)
{
	cpu_set_t only;

	CPU_ZERO(&only);
	CPU_SET(cpu, &only);
	REQUIRE(!sched_setaffinity(0, sizeof(only), &only));
}

uint64_t setting(const char *name, uint64_t fallback)
{
	const char *text = getenv(name);

	return text ? strtoull(text, NULL, 0) : fallback;
}

void seed_random(unsigned int stream)
{
	random_state = setting("ABI_SEED", 1) + ((uint64_t)stream << 40);
}

/* SplitMix64, so that a seed means the same with any C library. */
uint64_t random_bits(void)
{
	uint64_t bits = random_state += 0x9e3779b97f4a7c15;

	bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
	bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
	return bits ^ bits >> 31;
}

unsigned int random_below(unsigned int bound)
{
	return random_bits() % bound;
}

void *map_shared_memory(int *fd)
{
	if (*fd < 0) {
		*fd = memfd_create("abi", 0);
		REQUIRE(!ftruncate(*fd, sizeof(*shared)));
	}
	shared = mmap(SHARED_ADDRESS, sizeof(*shared), PROT_READ | PROT_WRITE,
		      MAP_SHARED | MAP_FIXED_NOREPLACE, *fd, 0);
	REQUIRE(shared == SHARED_ADDRESS);
	return shared->head;
}

void *scratch(size_t size)
{
	uint64_t start;

	size = (size + 15) & ~15UL;
	REQUIRE(size <= SCRATCH_SIZE / 2);
	do {
		start = __atomic_fetch_add(&shared->used, size,
					   __ATOMIC_RELAXED) %
			SCRATCH_SIZE;
	} while (start + size > SCRATCH_SIZE);
	return memset(shared->scratch + start, 0, size);
}

void recycle_scratch(void)
{
	shared->used = 0;
}

uint64_t address_of(const void *pointer)
{
	return (uintptr_t)pointer;
}

uint64_t share(const void *data, size_t size)
{
	return address_of(memcpy(scratch(size), data, size));
}
