/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The keys of spectrometer.conf, and what their values mean. */
#ifndef FORMATS_CONF_KEYS_H
#define FORMATS_CONF_KEYS_H

#include "formats/conf.h"

struct conf_setting;

struct conf_key {
	/* One that ends in '.' has a name after it. */
	const char *name;
	int (*set)(struct conf *conf, const struct conf_setting *setting,
		   struct text *text);
	/* Of the field in struct conf, for a @set that serves many keys */
	size_t offset;
	uint64_t least;
	uint64_t most;
	/* In the order of their enum, and then NULL */
	const char *const *choices;
	/* Each use adds to a list. */
	bool repeats;
	/* Other keys depend on it, wherever it stands in the file. */
	bool first;
	bool may_be_empty;
};

struct conf_setting {
	const struct conf_key *key;
	/* The whole key as it was typed, and the name after the '.', or "" */
	const char *typed;
	const char *name;
	char *value;
	unsigned int line;
};

/* Ends with a key whose name is NULL. */
extern const struct conf_key conf_keys[];

/* The keys about lines, in conf_lines.c */
int conf_set_line(struct conf *conf, const struct conf_setting *setting,
		  struct text *text);
int conf_set_max_on(struct conf *conf, const struct conf_setting *setting,
		    struct text *text);
int conf_set_idle(struct conf *conf, const struct conf_setting *setting,
		  struct text *text);
int conf_set_active_low(struct conf *conf, const struct conf_setting *setting,
			struct text *text);
int conf_set_gpio_lines(struct conf *conf, const struct conf_setting *setting,
			struct text *text);

/* Returns the number of the line that @word names or numbers, or an error. */
int conf_read_line(const struct conf *conf, const char *word,
		   struct text *text);

/* The rules about lines, in conf_rules.c */
int conf_add_max_duty(struct conf *conf, const struct conf_setting *setting,
		      struct text *text);
int conf_add_needs(struct conf *conf, const struct conf_setting *setting,
		   struct text *text);
int conf_add_excludes(struct conf *conf, const struct conf_setting *setting,
		      struct text *text);

/* The next word of a list with commas or blanks between; NULL at its end. */
char *conf_next_word(char **list);

#endif
