// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The keys of spectrometer.conf that name lines or set something for each. */
#include <errno.h>
#include <string.h>
#include <strings.h>

#include "base/units.h"
#include "formats/conf_keys.h"

char *conf_next_word(char **list)
{
	char *word;

	do
		word = strsep(list, ", ");
	while (word && !*word);
	return word;
}

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

static bool is_numeric(const char *word)
{
	return *word >= '0' && *word <= '9';
}

int conf_find_line(const struct conf *conf, const char *name)
{
	for (int line = 0; *name && line < SPECTROMETER_MAX_LINES; line++)
		if (!strcasecmp(conf->line_names[line], name))
			return line;
	return -1;
}

const char *conf_suggest_line(const struct conf *conf, const char *name)
{
	struct suggestion suggestion = { .typed = name };

	for (int line = 0; line < SPECTROMETER_MAX_LINES; line++)
		if (conf->line_names[line][0])
			suggestion_offer(&suggestion, conf->line_names[line]);
	return suggestion.best;
}

static int read_line_number(const char *word, struct text *text)
{
	uint64_t line;

	if (parse_unsigned(word, &line) || line >= SPECTROMETER_MAX_LINES)
		return text_error(text, "'%s' is not a line's number, 0 to %d",
				  word, SPECTROMETER_MAX_LINES - 1);
	return (int)line;
}

int conf_read_line(const struct conf *conf, const char *word, struct text *text)
{
	int line = conf_find_line(conf, word);

	if (line >= 0)
		return line;
	if (is_numeric(word))
		return read_line_number(word, text);
	return text_error(text, "no line is named '%s'%s", word,
			  DID_YOU_MEAN(conf_suggest_line(conf, word)));
}

int conf_set_line(struct conf *conf, const struct conf_setting *setting,
		  struct text *text)
{
	const char *name = setting->name;
	int line;

	if (!strspn(name, LETTERS) ||
	    name[strspn(name, LETTERS "0123456789_-")] ||
	    strlen(name) >= CONF_LINE_NAME_SIZE)
		return text_error(
			text,
			"'%s' cannot name a line: write 'line.NAME = NUMBER', where NAME starts with a letter and has at most %d letters, digits, _ and -",
			name, CONF_LINE_NAME_SIZE - 1);
	line = read_line_number(setting->value, text);
	if (line < 0)
		return line;
	if (conf->line_names[line][0])
		return text_error(text, "line %d is already named '%s'", line,
				  conf->line_names[line]);
	snprintf(conf->line_names[line], CONF_LINE_NAME_SIZE, "%s", name);
	return 0;
}

int conf_set_max_on(struct conf *conf, const struct conf_setting *setting,
		    struct text *text)
{
	int line = conf_read_line(conf, setting->name, text);
	char room[DURATION_CAUSE_SIZE];
	uint64_t ns = 0;
	const char *cause = parse_duration(setting->value, 0, &ns);

	if (line < 0)
		return line;
	if (!cause && !ns)
		cause = "must be more than 0; leave the key out for no limit";
	if (!cause && ns > SPECTROMETER_MAX_DURATION_NS)
		cause = "is too large";
	if (cause)
		return text_error(text, "%s: '%s' %s", setting->typed,
				  setting->value, cause);
	if (conf->kernel.max_on_ns[line])
		return text_error(text, "line %d already has a max-on", line);
	conf->kernel.max_on_ns[line] = ns;
	cause = duration_doubt(setting->value, room);
	if (cause)
		text_warning(text, "%s: '%s' is read as %s, but %s",
			     setting->typed, setting->value, DURATION_TEXT(ns),
			     cause);
	return 0;
}

static int read_word(const struct conf_setting *setting, __u64 *lines,
		     struct text *text)
{
	uint64_t word;
	const char *cause = parse_unsigned(setting->value, &word);

	if (cause)
		return text_error(text, "%s: '%s' %s", setting->typed,
				  setting->value, cause);
	*lines = word;
	return 0;
}

static int read_lines(const struct conf *conf, char *list, __u64 *lines,
		      struct text *text)
{
	char *word;

	while ((word = conf_next_word(&list))) {
		int line = conf_read_line(conf, word, text);

		if (line < 0)
			return line;
		*lines |= 1ULL << line;
	}
	return 0;
}

int conf_set_idle(struct conf *conf, const struct conf_setting *setting,
		  struct text *text)
{
	if (is_numeric(setting->value) || setting->value[0] == '-')
		return read_word(setting, &conf->kernel.idle, text);
	return read_lines(conf, setting->value, &conf->kernel.idle, text);
}

int conf_set_active_low(struct conf *conf, const struct conf_setting *setting,
			struct text *text)
{
	__u64 *lines = &conf->kernel.gpio.active_low;

	if (!strncasecmp(setting->value, "0x", 2) ||
	    !strncasecmp(setting->value, "0b", 2))
		return read_word(setting, lines, text);
	return read_lines(conf, setting->value, lines, text);
}

static int add_offset(struct spectrometer_gpio_config *gpio,
		      unsigned int offset, struct text *text)
{
	if (gpio->nr_lines == SPECTROMETER_MAX_LINES)
		return text_error(text, "gpio.lines: more than the limit of %d",
				  SPECTROMETER_MAX_LINES);
	for (unsigned int line = 0; line < gpio->nr_lines; line++)
		if (gpio->offsets[line] == offset)
			return text_error(text, "gpio.lines has %u twice",
					  offset);
	gpio->offsets[gpio->nr_lines++] = offset;
	return 0;
}

int conf_set_gpio_lines(struct conf *conf, const struct conf_setting *setting,
			struct text *text)
{
	char *list = setting->value, *word;

	while ((word = conf_next_word(&list))) {
		char *to = word, *from = strsep(&to, "-");
		uint64_t first, last;

		if (parse_unsigned(from, &first) ||
		    parse_unsigned(to ? to : from, &last) || first > last ||
		    last >= UINT16_MAX)
			return text_error(
				text,
				"gpio.lines: '%s%s%s' is neither an offset on the chip nor a range such as 4-11",
				from, to ? "-" : "", to ? to : "");
		while (first <= last)
			if (add_offset(&conf->kernel.gpio, first++, text))
				return -EINVAL;
	}
	return 0;
}
