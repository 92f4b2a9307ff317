/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Numbers with units, read exactly and whatever the locale.
 *
 * A parser takes a whole string, and returns NULL or else the cause, worded to
 * follow the quoted value: "'5 sec0nds' %s". A decimal comma is read as a
 * point, unless it could separate thousands, as in "1,000".
 */
#ifndef BASE_UNITS_H
#define BASE_UNITS_H

#include <stddef.h>
#include <stdint.h>

#define NS_PER_US 1000ULL
#define NS_PER_MS 1000000ULL
#define NS_PER_SECOND 1000000000ULL

/* A bare number is refused instead of being taken for seconds. */
#define DURATION_NEEDS_UNIT (1U << 0)
/* A fraction of a nanosecond goes to the nearest instead of being refused. */
#define DURATION_ROUNDS (1U << 1)

/*
 * "90", "1.5 ms", "2e-6 s", "1h 30m". The units, in any letter case: ns, us or
 * µs, ms, s, m or min, h, d. Zero is accepted.
 */
const char *parse_duration(const char *string, unsigned int flags,
			   uint64_t *ns);

#define DURATION_CAUSE_SIZE 192

/*
 * For every new key: the unit is required, and "m" is refused, since on many
 * consoles it is milliseconds. The cause may be written in @room.
 */
const char *parse_strict_duration(const char *string, uint64_t *ns,
				  char room[DURATION_CAUSE_SIZE]);
/* For a released key, which can only warn: why the above refuses, or NULL. */
const char *duration_doubt(const char *string, char room[DURATION_CAUSE_SIZE]);

/* "100 MHz", "62.5MHz": Hz, kHz, MHz or GHz. The unit is required. */
const char *parse_frequency(const char *string, uint64_t *hz);

/* Decimal, or hexadecimal after 0x, or binary after 0b. No sign. */
const char *parse_unsigned(const char *string, uint64_t *value);

/* Room for anything that the next three write. Each returns @out. */
#define UNITS_SIZE 32

/* Exact, so it can be read back: "50 ns", "1.5 us", "1000 s". */
char *format_duration(char out[UNITS_SIZE], uint64_t ns);
/* At a glance, cut short: "12.3 ms", "42 s", "5 min 3 s", "2 d 4 h". */
char *format_span(char out[UNITS_SIZE], uint64_t ns);
/* Exact: "62.5 MHz". */
char *format_frequency(char out[UNITS_SIZE], uint64_t hz);

/* For an argument of printf(): these last to the end of the enclosing block. */
#define DURATION_TEXT(ns) format_duration((char[UNITS_SIZE]){ 0 }, (ns))
#define SPAN_TEXT(ns) format_span((char[UNITS_SIZE]){ 0 }, (ns))
#define FREQUENCY_TEXT(hz) format_frequency((char[UNITS_SIZE]){ 0 }, (hz))

#endif
