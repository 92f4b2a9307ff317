// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Lines and phases, by name. */
#include <ctype.h>
#include <string.h>

#include "base/units.h"
#include "pulse/private.h"

pulse_lines pulse_line_at(const char *where, const char *name)
{
	char path[PATH_MAX];
	uint64_t number;
	int line;

	context_need_init(where);
	line = conf_find_line(&context->conf, name);
	if (line >= 0)
		return 1ULL << line;
	if (!parse_unsigned(name, &number) && number < SPECTROMETER_MAX_LINES)
		return 1ULL << number;
	pulse_error_at(where, "no line is named '%s' in %s%s", name,
		       conf_path(path, CONF_FILE),
		       DID_YOU_MEAN(conf_suggest_line(&context->conf, name)));
}

/* In quarter turns; -1 if the word is no phase. */
static int parse_phase(const char *word, size_t length)
{
	bool negative = *word == '-';
	size_t sign = negative || *word == '+';
	int letter = tolower((unsigned char)word[sign]);

	if (length == 1 && letter >= '0' && letter <= '3')
		return letter - '0';
	if (length != sign + 1 || (letter != 'x' && letter != 'y'))
		return -1;
	return 2 * negative + (letter == 'y');
}

/* Returns the length of the cycle, and gives the phase at @place if it has one. */
static int scan_cycle(const char *where, const char *cycle, int place,
		      int *phase)
{
	int count = 0;

	for (cycle += strspn(cycle, " ,"); *cycle;
	     cycle += strspn(cycle, " ,")) {
		size_t length = strcspn(cycle, " ,");
		int quarters = parse_phase(cycle, length);

		if (quarters < 0)
			pulse_error_at(
				where,
				"'%.*s' is not a phase: use x, y, -x, -y or 0 to 3",
				(int)length, cycle);
		if (count++ == place)
			*phase = quarters;
		cycle += length;
	}
	return count;
}

int phases_read(const char *where, const char *cycle, int64_t scan,
		int *quarters)
{
	int length = scan_cycle(where, cycle, 0, quarters);

	if (!length)
		pulse_error_at(where, "a cycle needs at least one step");
	scan_cycle(where, cycle, (scan % length + length) % length, quarters);
	return length;
}

pulse_lines phases_lines(const char *where, int quarters)
{
	return (quarters & 1 ? pulse_line_at(where, "phase90") : 0) |
	       (quarters & 2 ? pulse_line_at(where, "phase180") : 0);
}

int pulse_quarters_at(const char *where, const char *cycle, int64_t scan)
{
	int quarters = 0;

	phases_read(where, cycle, scan, &quarters);
	return quarters;
}

pulse_lines pulse_phase_at(const char *where, const char *cycle)
{
	int quarters = 0;
	int length = scan_cycle(where, cycle, 0, &quarters);

	scan_cycle(where, cycle, pulse_step_at(where, length), &quarters);
	return phases_lines(where, quarters);
}
