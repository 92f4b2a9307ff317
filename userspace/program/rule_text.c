// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/rule_text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/units.h"

#define LABEL_SIZE (CONF_LINE_NAME_SIZE + 16)
#define NAME(line) name_of((char[LABEL_SIZE]){ 0 }, (line), conf)
#define LABEL(line) label_of((char[LABEL_SIZE]){ 0 }, (line), conf)

__attribute__((format(printf, 3, 4))) static char *
append(char *out, size_t size, const char *format, ...)
{
	size_t used = strlen(out);
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(out + used, size - used, format, arguments);
	va_end(arguments);
	return out;
}

static const char *name_of(char out[LABEL_SIZE], unsigned int line,
			   const struct conf *conf)
{
	const char *name = conf->line_names[line % SPECTROMETER_MAX_LINES];

	return *name ? name : append(out, LABEL_SIZE, "%u", line);
}

static const char *label_of(char out[LABEL_SIZE], unsigned int line,
			    const struct conf *conf)
{
	const char *name = conf->line_names[line % SPECTROMETER_MAX_LINES];

	return append(out, LABEL_SIZE, *name ? "line %u (%s)" : "line %u%s",
		      line, name);
}

static void append_time(char out[RULE_TEXT_SIZE], uint64_t ns, const char *word)
{
	if (ns)
		append(out, RULE_TEXT_SIZE, ", %s %s", DURATION_TEXT(ns), word);
}

/* In millionths of a per cent, so that the locale has no say */
static void append_share(char out[RULE_TEXT_SIZE],
			 const struct spectrometer_rule *rule)
{
	unsigned int share = 1e8L * rule->on_ns / rule->window_ns + 0.5L;
	char *end = strchr(append(out, RULE_TEXT_SIZE, "%u.%06u",
				  share / 1000000, share % 1000000),
			   '\0');

	while (end[-1] == '0')
		end--;
	end[-(end[-1] == '.')] = '\0';
}

char *rule_text(char out[RULE_TEXT_SIZE], const struct spectrometer_rule *rule,
		const struct conf *conf)
{
	*out = '\0';
	if (rule->kind == SPECTROMETER_RULE_MAX_ON)
		return append(out, RULE_TEXT_SIZE, "max-on.%s = %s",
			      NAME(rule->line), DURATION_TEXT(rule->on_ns));
	if (rule->kind == SPECTROMETER_RULE_MAX_DUTY) {
		append(out, RULE_TEXT_SIZE, "max-duty.%s = ", NAME(rule->line));
		append_share(out, rule);
		return append(out, RULE_TEXT_SIZE, "%% in %s",
			      DURATION_TEXT(rule->window_ns));
	}
	append(out, RULE_TEXT_SIZE, "%s.%s = %s",
	       rule->kind == SPECTROMETER_RULE_NEEDS ? "needs" : "excludes",
	       NAME(rule->line), NAME(rule->other));
	append_time(out, rule->before_ns, "before");
	append_time(out, rule->after_ns, "after");
	append_time(out, rule->apart_ns, "apart");
	return out;
}

#define SAY(...) append(out, BREACH_TEXT_SIZE, __VA_ARGS__)

static void say_what(char out[BREACH_TEXT_SIZE],
		     const struct spectrometer_breach *breach,
		     const struct conf *conf)
{
	const char *line = LABEL(breach->rule.line);
	const char *other = LABEL(breach->rule.other);
	const char *limit = DURATION_TEXT(breach->limit_ns);
	const char *value = DURATION_TEXT(breach->value_ns);

	switch (breach->kind) {
	case SPECTROMETER_BREACH_TOO_LONG:
		if (breach->rule.window_ns)
			SAY("%s has been on for up to %s of one window", line,
			    value);
		else
			SAY("%s stays on for %s", line,
			    breach->value_ns == SPECTROMETER_FOREVER ? "ever" :
								       value);
		SAY(", over its limit of %s", limit);
		break;
	case SPECTROMETER_BREACH_IN_WAIT:
		SAY("%s is on during a wait, which may outlast its limit of %s",
		    line, limit);
		break;
	case SPECTROMETER_BREACH_WITHOUT:
		SAY("%s is on without %s", line, other);
		break;
	case SPECTROMETER_BREACH_TOGETHER:
		SAY("%s is on together with %s", line, other);
		break;
	case SPECTROMETER_BREACH_BEFORE:
		SAY("%s comes on %s before %s, and must lead by %s", other,
		    value, line, limit);
		break;
	case SPECTROMETER_BREACH_AFTER:
		SAY("%s goes off %s after %s, and must lag by %s", other, value,
		    line, limit);
		break;
	default:
		SAY("%s and %s are %s apart, and must be %s", line, other,
		    value, limit);
	}
}

char *breach_text(char out[BREACH_TEXT_SIZE],
		  const struct spectrometer_breach *breach,
		  const struct conf *conf)
{
	char rule[RULE_TEXT_SIZE];

	*out = '\0';
	if (breach->kind == SPECTROMETER_BREACH_TOO_COMPLEX)
		return SAY(
			"the program is too complex to be judged against the line rules");
	SAY("at %s, ", DURATION_TEXT(breach->time_ns));
	say_what(out, breach, conf);
	return SAY(" [%s]", rule_text(rule, &breach->rule, conf));
}

char *breach_hint(char out[BREACH_TEXT_SIZE],
		  const struct spectrometer_breach *breach,
		  const struct conf *conf)
{
	const struct spectrometer_rule *rule = &breach->rule;
	const char *line = LABEL(rule->line), *other = LABEL(rule->other);

	*out = '\0';
	if (breach->kind == SPECTROMETER_BREACH_TOO_COMPLEX)
		return SAY("nest fewer loops and calls");
	if (breach->kind == SPECTROMETER_BREACH_IN_WAIT)
		return SAY("turn it off before the wait");
	switch (rule->kind) {
	case SPECTROMETER_RULE_MAX_ON:
		return SAY("turn it off within %s", DURATION_TEXT(rule->on_ns));
	case SPECTROMETER_RULE_MAX_DUTY:
		return SAY("keep it to %s in any %s",
			   DURATION_TEXT(rule->on_ns),
			   DURATION_TEXT(safe_window_ns(rule)));
	case SPECTROMETER_RULE_NEEDS:
		return SAY(
			"have %s on from %s before each pulse to %s after it",
			other, DURATION_TEXT(rule->before_ns),
			DURATION_TEXT(rule->after_ns));
	default:
		if (!rule->apart_ns)
			return SAY("turn one off before the other comes on");
		return SAY("leave %s between %s and %s",
			   DURATION_TEXT(rule->apart_ns), line, other);
	}
}
