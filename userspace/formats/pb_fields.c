// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "formats/pb_fields.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/array.h"
#include "base/units.h"
#include "formats/pb.h"

#define DIGITS "0123456789"

static const char *const opcode_names[NR_PB_OPCODES] = {
	[PB_CONTINUE] = "CONTINUE", [PB_STOP] = "STOP",
	[PB_LOOP] = "LOOP",	    [PB_END_LOOP] = "END_LOOP",
	[PB_JSR] = "JSR",	    [PB_RTS] = "RTS",
	[PB_BRANCH] = "BRANCH",	    [PB_LONG_DELAY] = "LONG_DELAY",
	[PB_WAIT] = "WAIT",
};

static bool is_made_of(const char *string, const char *characters)
{
	return *string && !string[strspn(string, characters)];
}

static int parse_line_list(struct text *text, const char *field,
			   uint64_t *outputs)
{
	const char *next = field + strlen("0n");

	*outputs = 0;
	for (;;) {
		size_t length = strspn(next, DIGITS);
		unsigned long line;

		if (!length || (next[length] && next[length] != '+'))
			return text_error(
				text,
				"the pattern '%s' is not a list of lines such as 0n 1 + 3",
				field);
		line = strtoul(next, NULL, 10);
		if (line >= PB_LINES)
			return text_error(
				text,
				"the pattern '%s' names a line beyond %d, the last of a .pb file",
				field, PB_LINES - 1);
		*outputs |= 1ULL << line;
		if (!next[length])
			return 0;
		next += length + 1;
	}
}

int pb_parse_pattern(struct text *text, const char *field, uint64_t *outputs)
{
	if (!strncasecmp(field, "0n", 2))
		return parse_line_list(text, field, outputs);

	if (!strncasecmp(field, "0x", 2) &&
	    is_made_of(field + 2, DIGITS "abcdefABCDEF"))
		*outputs = strtoull(field + 2, NULL, 16);
	else if (!strncasecmp(field, "0b", 2) && is_made_of(field + 2, "01"))
		*outputs = strtoull(field + 2, NULL, 2);
	else if (is_made_of(field, DIGITS))
		*outputs = strtoull(field, NULL, 10);
	else
		return text_error(
			text,
			"'%s' is not an output pattern such as 0xFF, 0b101, 0n 1 + 3 or 5",
			field);

	if (*outputs >> PB_LINES)
		return text_error(
			text,
			"the pattern '%s' is wider than the %d lines of a .pb file",
			field, PB_LINES);
	return 0;
}

/* Fewer than elsewhere: here "5m" is far likelier a slip than five minutes. */
static bool is_time_unit(const char *unit)
{
	static const char *const units[] = { "s",  "ms",      "us",
					     "ns", "\u00b5s", "\u03bcs" };

	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (!strcasecmp(unit, units[i]))
			return true;
	return false;
}

int pb_parse_time(struct text *text, const char *field, uint64_t *ns)
{
	const char *unit = field + strspn(field, DIGITS ".");
	const char *cause;

	if (*field == '-')
		return text_error(text, "the time '%s' is negative", field);
	if (!strspn(field, DIGITS))
		return text_error(text,
				  "'%s' is not a time such as 10 us or 0.5 s",
				  field);
	if (!is_time_unit(unit))
		return text_error(
			text,
			"the time '%s' needs one of the units s, ms, us or ns after its digits",
			field);

	if (!parse_duration(field, 0, ns))
		return 0;
	cause = parse_duration(field, DURATION_ROUNDS, ns);
	if (cause)
		return text_error(text, "the time '%s' %s", field, cause);
	if (*ns)
		text_warning(text, "'%s' is rounded to %s", field,
			     DURATION_TEXT(*ns));
	return 0;
}

int pb_parse_opcode(struct text *text, const char *field,
		    enum pb_opcode *opcode)
{
	for (*opcode = 0; *opcode < NR_PB_OPCODES; ++*opcode)
		if (!strcasecmp(field, opcode_names[*opcode]))
			return 0;
	return text_error(
		text, "unknown opcode '%s'%s", field,
		DID_YOU_MEAN(suggest_name(field, opcode_names, NR_PB_OPCODES)));
}

int pb_parse_count(struct text *text, const char *field, enum pb_opcode opcode,
		   uint32_t *count)
{
	unsigned int least = opcode == PB_LONG_DELAY ? 2 : 1;
	unsigned long long value = 0;

	if (!field)
		return text_error(text, "%s needs a count",
				  opcode_names[opcode]);
	if (is_made_of(field, DIGITS))
		value = strtoull(field, NULL, 10);
	if (value < least || value > UINT32_MAX)
		return text_error(
			text,
			"the count of %s is a decimal number from %u to %u, not '%s'",
			opcode_names[opcode], least, UINT32_MAX, field);
	*count = value;
	return 0;
}
