// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The keys of spectrometer.conf that add a rule about a line. */
#include <errno.h>
#include <string.h>

#include "base/units.h"
#include "formats/conf_keys.h"

#define VALUE_SIZE 160
/* A percentage is read in billionths. */
#define WHOLE (100 * NS_PER_SECOND)

/* A rule while it is being read */
struct reading {
	const struct conf_setting *setting;
	struct text *text;
	/* What the value should look like */
	const char *example;
	struct spectrometer_rule rule;
	/* A copy to cut up */
	char value[VALUE_SIZE];
};

static int malformed(const struct reading *reading)
{
	return text_error(reading->text, "%s: '%s' is not of the form '%s'",
			  reading->setting->typed, reading->setting->value,
			  reading->example);
}

static int begin(struct reading *reading, const struct conf *conf)
{
	int line = conf_read_line(conf, reading->setting->name, reading->text);

	if (line < 0)
		return line;
	reading->rule.line = line;
	if (snprintf(reading->value, VALUE_SIZE, "%s",
		     reading->setting->value) >= VALUE_SIZE)
		return malformed(reading);
	return 0;
}

static int read_time(const struct reading *reading, char *typed, uint64_t least,
		     __u64 *time_ns)
{
	char room[DURATION_CAUSE_SIZE];
	const char *time = text_trim(typed);
	uint64_t ns = 0;
	const char *cause = parse_strict_duration(time, &ns, room);

	if (!*time)
		return malformed(reading);
	if (cause)
		return text_error(reading->text, "%s: '%s' %s",
				  reading->setting->typed, time, cause);
	if (ns < least || ns > SPECTROMETER_MAX_RULE_NS)
		return text_error(reading->text, "%s: %s is not from %s to %s",
				  reading->setting->typed, time,
				  DURATION_TEXT(least),
				  DURATION_TEXT(SPECTROMETER_MAX_RULE_NS));
	*time_ns = ns;
	return 0;
}

static bool contradicts(const struct spectrometer_rule *a,
			const struct spectrometer_rule *b)
{
	return a->kind != b->kind && !a->window_ns && !b->window_ns &&
	       (1ULL << a->line | 1ULL << a->other) ==
		       (1ULL << b->line | 1ULL << b->other);
}

static int add(struct conf *conf, const struct reading *reading)
{
	struct spectrometer_protection *protection = &conf->protection;

	if (protection->nr_rules == SPECTROMETER_MAX_RULES)
		return text_error(reading->text,
				  "more than the limit of %d rules",
				  SPECTROMETER_MAX_RULES);
	for (uint32_t i = 0; i < protection->nr_rules; i++)
		if (contradicts(&protection->rules[i], &reading->rule))
			return text_error(
				reading->text,
				"%s: a line cannot both need and exclude another",
				reading->setting->typed);
	protection->rules[protection->nr_rules++] = reading->rule;
	return 0;
}

/* Leaves the number exact, by having it read as so many seconds. */
static bool read_percentage(const char *number, uint64_t *share)
{
	char seconds[VALUE_SIZE + 2];

	snprintf(seconds, sizeof(seconds), "%s s", number);
	return !number[strspn(number, "0123456789.,")] &&
	       !parse_duration(seconds, 0, share);
}

int conf_add_max_duty(struct conf *conf, const struct conf_setting *setting,
		      struct text *text)
{
	struct reading reading = { setting, text, "10% in 30 ms",
				   .rule.kind = SPECTROMETER_RULE_MAX_DUTY };
	struct spectrometer_rule *rule = &reading.rule;
	char *rest = reading.value, *number;
	uint64_t share;

	if (begin(&reading, conf))
		return -EINVAL;
	number = text_trim(strsep(&rest, "%"));
	if (!rest || strncasecmp(rest = text_trim(rest), "in ", 3) != 0 ||
	    !read_percentage(number, &share))
		return malformed(&reading);
	if (read_time(&reading, rest + 3, SPECTROMETER_MIN_WINDOW_NS,
		      &rule->window_ns))
		return -EINVAL;
	if (share < WHOLE)
		rule->on_ns = (long double)rule->window_ns * share / WHOLE;
	if (!rule->on_ns)
		return text_error(
			text,
			"%s: %s%% must be less than 100%%, and allow at least 1 ns",
			setting->typed, number);
	return add(conf, &reading);
}

/* The other line, and then times that each end in one of the two @words. */
static int add_pair(struct conf *conf, struct reading *reading,
		    const char *const words[2], __u64 *const times_ns[2])
{
	char *rest = reading->value, *name;
	bool seen[2] = { false, false };
	int other;

	if (begin(reading, conf))
		return -EINVAL;
	name = conf_next_word(&rest);
	other = name ? conf_read_line(conf, name, reading->text) :
		       malformed(reading);
	if (other < 0)
		return other;
	if (other == reading->rule.line)
		return text_error(reading->text, "%s: '%s' is the same line",
				  reading->setting->typed, name);
	reading->rule.other = other;

	/* Not split at commas, since one may be a decimal point. */
	while (rest && *(rest += strspn(rest, ", "))) {
		char *first = strcasestr(rest, words[0]);
		char *second = words[1] ? strcasestr(rest, words[1]) : NULL;
		bool which = second && (!first || second < first);
		char *word = which ? second : first;

		if (!word || seen[which])
			return malformed(reading);
		seen[which] = true;
		*word = '\0';
		if (read_time(reading, rest, 0, times_ns[which]))
			return -EINVAL;
		rest = word + strlen(words[which]);
	}
	return add(conf, reading);
}

int conf_add_needs(struct conf *conf, const struct conf_setting *setting,
		   struct text *text)
{
	struct reading reading = { setting, text,
				   "unblank, 1 us before, 200 ns after",
				   .rule.kind = SPECTROMETER_RULE_NEEDS };

	return add_pair(conf, &reading, (const char *[]){ "before", "after" },
			(__u64 *[]){ &reading.rule.before_ns,
				     &reading.rule.after_ns });
}

int conf_add_excludes(struct conf *conf, const struct conf_setting *setting,
		      struct text *text)
{
	struct reading reading = { setting, text, "rx, 5 us apart",
				   .rule.kind = SPECTROMETER_RULE_EXCLUDES };

	return add_pair(conf, &reading, (const char *[]){ "apart", NULL },
			(__u64 *[]){ &reading.rule.apart_ns, NULL });
}
