/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The board's memory, as a user's programs see it. It outlives them, as a
 * board's does, in a file that is the user's alone: so nobody can start what
 * another has loaded. The file is a header, then the words.
 */
#ifndef SPINAPI_MEMORY_H
#define SPINAPI_MEMORY_H

#include <stdint.h>

#include <spectrometer/limits.h>

#define MEMORY_WORDS SPECTROMETER_MAX_STORED

struct memory_header {
	/* A file with another layout counts as empty. */
	uint32_t layout;
	/* Between pb_start_programming() and pb_stop_programming() */
	uint32_t programming;
	/* REG_START_ADDRESS and REG_SHORTPULSE_DISABLE */
	uint32_t start;
	uint32_t no_short_pulses;
};

/* The arguments of pb_inst_pbonly(), with the length rounded to the clock */
struct memory_word {
	uint32_t flags;
	uint32_t op;
	uint32_t data;
	uint32_t unused;
	/* A whole number, which may be beyond any board's delay field */
	double cycles;
	double clock_mhz;
};

/* All of these return -1 with errno for a failure. */

/* Returns a descriptor. @uid is who the module takes the caller to be. */
int memory_open(uint32_t uid);
int memory_read_header(int fd, struct memory_header *header);
int memory_write_header(int fd, const struct memory_header *header);
/* Returns how many words have ever been written. */
int memory_read_words(int fd, struct memory_word words[MEMORY_WORDS]);
int memory_write_word(int fd, uint32_t address, const struct memory_word *word);

#endif
