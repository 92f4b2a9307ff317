// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "base/units.h"

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"
#define MAX_DIGITS 64
#define MAX_EXPONENT 99

static const char too_large[] = "is too large";
static const char inexact_time[] = "is not a whole number of nanoseconds";

/* factor x 10^exponent of the smallest unit. @names has a space after each. */
struct unit {
	const char *names;
	unsigned int factor;
	int exponent;
};

static const struct unit time_units[] = {
	{ "ns nsec ", 1, 0 },
	/* The micro sign, then the Greek letter and its capital */
	{ "us usec \u00b5s \u03bcs \u039cs \u00b5sec ", 1, 3 },
	{ "ms msec ", 1, 6 },
	{ "s sec secs second seconds ", 1, 9 },
	{ "m min mins minute minutes ", 60, 9 },
	{ "h hr hour hours ", 3600, 9 },
	{ "d day days ", 86400, 9 },
	{ 0 },
};

static const struct unit frequency_units[] = {
	{ "Hz ", 1, 0 }, { "kHz ", 1, 3 }, { "MHz ", 1, 6 }, { "GHz ", 1, 9 },
	{ 0 },
};

/* digits x 10^exponent, kept in decimal so that nothing is ever rounded */
struct decimal {
	/* Least significant first, with room for a unit's factor */
	uint8_t digits[MAX_DIGITS + 8];
	int count;
	int exponent;
};

static const char *skip_blanks(const char *at)
{
	for (;;) {
		if (*at == ' ' || *at == '\t')
			at++;
		else if (!strncmp(at, "\u00a0", 2))
			at += 2;
		else if (!strncmp(at, "\u202f", 3))
			at += 3;
		else
			return at;
	}
}

static const char *scan_exponent(const char **at, struct decimal *number)
{
	const char *start = *at + 1;
	long exponent;
	char *end;

	if ((**at != 'e' && **at != 'E') ||
	    !strspn(start + (*start == '-' || *start == '+'), DIGITS))
		return NULL;
	exponent = strtol(start, &end, 10);
	if (exponent > MAX_EXPONENT || exponent < -MAX_EXPONENT)
		return "has an exponent out of range";
	number->exponent += (int)exponent;
	*at = end;
	return NULL;
}

static const char *scan_decimal(const char **at, struct decimal *number)
{
	const char *start = *at;
	size_t whole = strspn(start, DIGITS);
	char point = start[whole];
	bool has_point = point == '.' || point == ',';
	size_t places = has_point ? strspn(start + whole + 1, DIGITS) : 0;

	if (*start == '-')
		return "is negative";
	if (!whole && !places)
		return "does not start with a number";
	if (whole + places > MAX_DIGITS)
		return "has too many digits";
	if (point == ',' && places == 3 && whole && whole <= 3 && *start != '0')
		return "has a comma that could be a decimal comma or separate thousands; write a point, or no comma";

	*number = (struct decimal){ .exponent = -(int)places };
	*at = start + whole + has_point + places;
	for (size_t i = *at - start; i-- > 0;)
		if (i != whole)
			number->digits[number->count++] = start[i] - '0';
	if (**at == '.' || **at == ',' || strspn(skip_blanks(*at), DIGITS))
		return "has separators among its digits; write one decimal point at most";
	return scan_exponent(at, number);
}

static const struct unit *scan_unit(const char **at, const struct unit *unit)
{
	size_t length = strcspn(*at, DIGITS " \t");

	for (; unit->names; unit++) {
		for (const char *name = unit->names; *name;
		     name = strchr(name, ' ') + 1) {
			if (strcspn(name, " ") == length &&
			    !strncasecmp(name, *at, length)) {
				*at = skip_blanks(*at + length);
				return unit;
			}
		}
	}
	return NULL;
}

static void multiply(struct decimal *number, const struct unit *unit)
{
	unsigned int carry = 0;
	int i;

	for (i = 0; i < number->count || carry; i++) {
		carry += number->digits[i] * unit->factor;
		number->digits[i] = carry % 10;
		carry /= 10;
	}
	number->count = i;
	number->exponent += unit->exponent;
}

/* A fraction gives @inexact, or is rounded if that is NULL. */
static const char *add_decimal(uint64_t *sum, const struct decimal *number,
			       const char *inexact)
{
	uint64_t value = 0;
	bool up = false;

	for (int i = number->count - 1; i >= 0 || i + number->exponent >= 0;
	     i--) {
		unsigned int digit = i >= 0 ? number->digits[i] : 0;
		int place = i + number->exponent;

		if (place < 0 && digit && inexact)
			return inexact;
		if (place == -1)
			up = digit >= 5;
		if (place >= 0 &&
		    (__builtin_mul_overflow(value, 10, &value) ||
		     __builtin_add_overflow(value, digit, &value)))
			return too_large;
	}
	if (__builtin_add_overflow(value, (unsigned int)up, &value) ||
	    __builtin_add_overflow(*sum, value, sum))
		return too_large;
	return NULL;
}

/* Points *@bare_m at a number that has the unit "m", if there is one. */
static const char *scan_duration(const char *string, unsigned int flags,
				 uint64_t *ns, const char **bare_m)
{
	const char *inexact = flags & DURATION_ROUNDS ? NULL : inexact_time;
	const char *at = skip_blanks(string), *seconds = "s";
	const struct unit *unit, *previous = NULL;
	uint64_t sum = 0;

	do {
		struct decimal number;
		const char *start = at, *cause = scan_decimal(&at, &number);

		if (cause)
			return cause;
		at = skip_blanks(at);
		if (!*at && (previous || (flags & DURATION_NEEDS_UNIT)))
			return "needs a unit: ns, us, ms, s, min or h";
		if ((*at == 'm' || *at == 'M') &&
		    strcspn(at, DIGITS " \t") == 1)
			*bare_m = start;
		unit = scan_unit(*at ? &at : &seconds, time_units);
		if (!unit)
			return "has an unknown unit; use ns, us, ms, s, min or h";
		if (previous && unit >= previous)
			return "must have its larger units first, each once";
		multiply(&number, unit);
		cause = add_decimal(&sum, &number, inexact);
		if (cause)
			return cause;
		previous = unit;
	} while (*at);
	*ns = sum;
	return NULL;
}

const char *parse_duration(const char *string, unsigned int flags, uint64_t *ns)
{
	const char *bare_m;

	return scan_duration(string, flags, ns, &bare_m);
}

const char *parse_strict_duration(const char *string, uint64_t *ns,
				  char room[DURATION_CAUSE_SIZE])
{
	const char *bare_m = NULL;
	uint64_t value;
	const char *cause =
		scan_duration(string, DURATION_NEEDS_UNIT, &value, &bare_m);
	int length;

	if (cause)
		return cause;
	if (!bare_m) {
		*ns = value;
		return NULL;
	}
	length = (int)strspn(bare_m, DIGITS ".,eE+-");
	snprintf(room, DURATION_CAUSE_SIZE,
		 "could mean %.*s ms or %.*s min; write ms or min", length,
		 bare_m, length, bare_m);
	return room;
}

const char *duration_doubt(const char *string, char room[DURATION_CAUSE_SIZE])
{
	uint64_t ns;

	return parse_strict_duration(string, &ns, room);
}

const char *parse_frequency(const char *string, uint64_t *hz)
{
	const char *at = skip_blanks(string);
	const struct unit *unit;
	struct decimal number;
	const char *cause = scan_decimal(&at, &number);
	uint64_t sum = 0;

	if (cause)
		return cause;
	at = skip_blanks(at);
	unit = scan_unit(&at, frequency_units);
	if (!unit || *at)
		return "needs one of the units Hz, kHz, MHz and GHz";
	multiply(&number, unit);
	cause = add_decimal(&sum, &number, "is not a whole number of hertz");
	if (!cause)
		*hz = sum;
	return cause;
}

const char *parse_unsigned(const char *string, uint64_t *value)
{
	static const char digits[] = DIGITS "abcdef";
	unsigned int base = 10;
	uint64_t sum = 0;

	if (!strncasecmp(string, "0x", 2))
		base = 16;
	else if (!strncasecmp(string, "0b", 2))
		base = 2;
	string += base == 10 ? 0 : 2;
	do {
		int c = *string >= 'A' && *string <= 'F' ? *string - 'A' + 'a' :
							   *string;
		const char *digit = memchr(digits, c, base);

		if (!digit)
			return "is not a whole number of 0 or more";
		if (__builtin_mul_overflow(sum, base, &sum) ||
		    __builtin_add_overflow(sum, digit - digits, &sum))
			return too_large;
	} while (*++string);
	*value = sum;
	return NULL;
}

/* @names are four units, each a thousand times the one before. */
static char *format_exactly(char out[UNITS_SIZE], uint64_t value,
			    const char *const *names)
{
	uint64_t scale = 1;
	int step = 0, length;

	for (; step < 3 && value / scale >= 1000; step++)
		scale *= 1000;
	length = snprintf(out, UNITS_SIZE, "%" PRIu64 ".%0*" PRIu64,
			  value / scale, 3 * step, value % scale);
	while (out[length - 1] == '0')
		length--;
	length -= out[length - 1] == '.';
	snprintf(out + length, UNITS_SIZE - length, " %s", names[step]);
	return out;
}

char *format_duration(char out[UNITS_SIZE], uint64_t ns)
{
	static const char *const names[] = { "ns", "us", "ms", "s" };

	if (!ns) {
		snprintf(out, UNITS_SIZE, "0 s");
		return out;
	}
	return format_exactly(out, ns, names);
}

char *format_frequency(char out[UNITS_SIZE], uint64_t hz)
{
	static const char *const names[] = { "Hz", "kHz", "MHz", "GHz" };

	return format_exactly(out, hz, names);
}

char *format_span(char out[UNITS_SIZE], uint64_t ns)
{
	static const struct {
		const char *name;
		uint64_t seconds;
	} steps[] = { { "d", 86400 }, { "h", 3600 }, { "min", 60 }, { "s", 1 } };
	uint64_t seconds = ns / NS_PER_SECOND, grain = 1, rest;
	int step = 0, length;

	if (seconds < 60) {
		while (ns / grain >= 1000)
			grain *= 10;
		if (seconds >= 10)
			grain = NS_PER_SECOND;
		return format_duration(out, ns - ns % grain);
	}
	while (step < 2 && seconds < steps[step].seconds)
		step++;
	rest = seconds % steps[step].seconds / steps[step + 1].seconds;
	length = snprintf(out, UNITS_SIZE, "%" PRIu64 " %s",
			  seconds / steps[step].seconds, steps[step].name);
	if (rest)
		snprintf(out + length, UNITS_SIZE - length, " %" PRIu64 " %s",
			 rest, steps[step + 1].name);
	return out;
}
