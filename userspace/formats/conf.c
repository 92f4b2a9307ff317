// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "formats/conf.h"

#include <errno.h>
#include <strings.h>

#include "base/array.h"
#include "formats/conf_keys.h"

/* Room for an overseer for each user, and for everything else */
#define MAX_SETTINGS (SPECTROMETER_MAX_USERS + 1024)

struct settings {
	struct conf_setting *items;
	size_t count;
};

static const char default_line_names[][CONF_LINE_NAME_SIZE] = {
	"tx",	   "phase90",  "phase180", "rx",
	"acquire", "gradient", "unblank",  "scope",
};

const char *conf_directory(void)
{
	const char *directory = secure_getenv(CONF_DIRECTORY_VARIABLE);

	return directory && *directory ? directory : CONF_DIRECTORY;
}

char *conf_path(char path[PATH_MAX], const char *file)
{
	snprintf(path, PATH_MAX, "%s/%s", conf_directory(), file);
	return path;
}

bool conf_directory_is_loaded(void)
{
	return !strcmp(conf_directory(), CONF_DIRECTORY);
}

void conf_defaults(struct conf *conf)
{
	*conf = (struct conf){
		.lock.directory = "/var/lock",
		.session = { .first = 1, .last = UINT64_MAX, .tag = "" },
		.pulseblaster = { .memory = 4096, .shortest_cycles = 5 },
		.prawndo.clock_hz = 100000000,
		.board = { .drift_ppm = 200, .watchdog_ns = 5000000000 },
		.on_event = { .user = "nobody", .limit_ns = 30000000000 },
	};
	memcpy(conf->line_names, default_line_names,
	       sizeof(default_line_names));
}

void conf_free(struct conf *conf)
{
	free(conf->guards.items);
	free(conf->overseers.items);
	free(conf->own_overseer.items);
	free(conf->storage);
	conf_defaults(conf);
}

const char *conf_overseer(const struct conf *conf, const char *user)
{
	for (size_t i = 0; i + 1 < conf->overseers.count; i += 2)
		if (!strcmp(conf->overseers.items[i], user))
			return conf->overseers.items[i + 1];
	return NULL;
}

static bool takes_name(const struct conf_key *key)
{
	return key->name[strlen(key->name) - 1] == '.';
}

static int refuse_key(const char *typed, struct text *text)
{
	const char *dot = strchr(typed, '.');
	char stem[32], meant[96];
	struct suggestion whole = { .typed = typed }, start = { .typed = stem };

	snprintf(stem, sizeof(stem), "%.*s.", (int)strcspn(typed, "."), typed);
	for (const struct conf_key *key = conf_keys; key->name; key++)
		suggestion_offer(takes_name(key) ? &start : &whole, key->name);
	if (!whole.best && start.best) {
		snprintf(meant, sizeof(meant), "%s%s", start.best,
			 dot && dot[1] ? dot + 1 : "NAME");
		whole.best = meant;
	}
	return text_error(text, "unknown key '%s'%s", typed,
			  DID_YOU_MEAN(whole.best));
}

static bool find_key(struct conf_setting *setting)
{
	for (const struct conf_key *key = conf_keys; key->name; key++) {
		size_t length = strlen(key->name);

		if (strncasecmp(setting->typed, key->name, length) != 0 ||
		    takes_name(key) != (setting->typed[length] != '\0'))
			continue;
		setting->key = key;
		setting->name = setting->typed + length;
		return true;
	}
	return false;
}

/* Quotes keep blanks and '#'. NULL if they do not enclose the whole value. */
static char *unquote(char *value)
{
	char *close;

	if (*value != '"' && *value != '\'')
		return text_uncomment(value);
	close = strchr(value + 1, *value);
	if (!close || *text_uncomment(close + 1))
		return NULL;
	*close = '\0';
	return value + 1;
}

static bool split(char *line, struct conf_setting *setting, struct text *text)
{
	char *value = line;

	*setting = (struct conf_setting){
		.typed = text_trim(strsep(&value, "=")),
		.line = text->line,
	};
	if (value)
		setting->value = unquote(text_trim(value));

	if (*line == '[')
		text_error(
			text,
			"this file has no sections; write keys in full, as in 'gpio.chip = ...'");
	else if (!value)
		text_error(text, "expected 'key = value', not '%s'", line);
	else if (!find_key(setting))
		refuse_key(setting->typed, text);
	else if (!setting->value)
		text_error(text, "%s: quotes must enclose the whole value",
			   setting->typed);
	else if (!*setting->value && !setting->key->may_be_empty)
		text_error(text, "%s has no value", setting->typed);
	else
		return true;
	return false;
}

static void collect(struct settings *settings, struct text *text)
{
	char *line;

	while (text->errors <= DIAGNOSTICS_KEPT &&
	       (line = text_next_line(text))) {
		struct conf_setting setting;

		if (!*line || *line == '#' || *line == ';' ||
		    !split(line, &setting, text))
			continue;
		if (settings->count == MAX_SETTINGS) {
			text_error(text, "more than the limit of %d settings",
				   MAX_SETTINGS);
			return;
		}
		if (!ARRAY_APPEND(settings->items, settings->count, setting))
			text_out_of_memory(text);
	}
}

/* Letter case tells users apart, but not lines. */
static int compare_keys(const struct conf_setting *a,
			const struct conf_setting *b)
{
	if (a->key != b->key)
		return ORDER(a->key, b->key);
	if (!strcmp(a->key->name, "overseer."))
		return strcmp(a->name, b->name);
	return strcasecmp(a->name, b->name);
}

static int by_line(const void *left, const void *right)
{
	const struct conf_setting *a = left, *b = right;

	return ORDER(a->line, b->line);
}

static int by_key(const void *left, const void *right)
{
	int order = compare_keys(left, right);

	return order ? order : by_line(left, right);
}

static void drop_overridden(struct settings *settings, struct text *text)
{
	size_t kept = 0;

	ARRAY_SORT(settings->items, settings->count, by_key);
	for (size_t i = 0; i < settings->count; i++) {
		const struct conf_setting *setting = &settings->items[i];

		text->line = setting->line;
		if (i + 1 < settings->count && !setting->key->repeats &&
		    !compare_keys(setting, setting + 1))
			text_warning(text,
				     "%s is set again on line %u, which wins",
				     setting->typed, setting[1].line);
		else
			settings->items[kept++] = *setting;
	}
	settings->count = kept;
	ARRAY_SORT(settings->items, settings->count, by_line);
}

/* Makes diagnostics name the line of @key. False if the file lacks it. */
static bool point_at(const struct settings *settings, const char *key,
		     struct text *text)
{
	for (size_t i = 0; i < settings->count; i++) {
		if (!strcmp(settings->items[i].key->name, key)) {
			text->line = settings->items[i].line;
			return true;
		}
	}
	return false;
}

static void apply(struct conf *conf, const struct settings *settings,
		  bool first, struct text *text)
{
	for (size_t i = 0; i < settings->count; i++) {
		const struct conf_setting *setting = &settings->items[i];

		text->line = setting->line;
		if (setting->key->first == first)
			setting->key->set(conf, setting, text);
	}
}

static void require(const struct conf *conf, const struct settings *settings,
		    const char *key, struct text *text)
{
	if (!point_at(settings, key, text) &&
	    point_at(settings, "backend", text))
		text_error(text, "backend = %s needs the key %s",
			   conf_backend_name(conf->backend), key);
}

static void check_within(uint64_t lines, unsigned int count,
			 const struct settings *settings, const char *key,
			 struct text *text)
{
	if (count < SPECTROMETER_MAX_LINES && lines >> count &&
	    point_at(settings, key, text))
		text_error(
			text,
			"%s has line %d, but the back end has only lines 0 to %u",
			key, 63 - __builtin_clzll(lines), count - 1);
}

static void check_gpio(struct conf *conf, const struct settings *settings,
		       struct text *text)
{
	struct spectrometer_gpio_config *gpio = &conf->kernel.gpio;

	require(conf, settings, "gpio.chip", text);
	require(conf, settings, "gpio.lines", text);
	if (!gpio->nr_lines && point_at(settings, "gpio.lines", text))
		text_error(text, "gpio.lines has no value");
	if (text->errors)
		return;
	check_within(conf->kernel.idle, gpio->nr_lines, settings, "idle", text);
	check_within(gpio->active_low, gpio->nr_lines, settings,
		     "gpio.active-low", text);
	if (!point_at(settings, "gpio.trigger", text)) {
		gpio->flags = 0;
		return;
	}
	for (unsigned int line = 0; line < gpio->nr_lines; line++)
		if (gpio->offsets[line] == gpio->trigger)
			text_error(text,
				   "gpio.trigger: %u is in gpio.lines too",
				   gpio->trigger);
}

static void check_prawndo_clock(const struct conf *conf,
				const struct settings *settings,
				struct text *text)
{
	uint64_t hz = conf->prawndo.clock_hz;

	if (conf->prawndo.clock_source != CONF_CLOCK_EXTERNAL || hz <= 50000000)
		return;
	if (!point_at(settings, "prawndo.clock", text))
		point_at(settings, "prawndo.clock-source", text);
	text_warning(
		text,
		"a Pico's external clock is specified up to 50 MHz, and reported to work up to 133 MHz; %s",
		hz > 133000000 ? "this one is faster than either" :
				 "check the timing on an oscilloscope");
}

/* No part has a default: a wrong guess would leave the instrument unguarded. */
static void check_interlock(const struct conf *conf,
			    const struct settings *settings, struct text *text)
{
	const struct spectrometer_interlock *input =
		&conf->protection.interlock;
	const struct spectrometer_gpio_config *gpio = &conf->kernel.gpio;
	bool taken = gpio->flags & SPECTROMETER_GPIO_TRIGGER &&
		     gpio->trigger == input->offset;
	int keys = point_at(settings, "interlock.chip", text);

	keys += point_at(settings, "interlock.active", text);
	keys += point_at(settings, "interlock.line", text);
	for (unsigned int line = 0; line < gpio->nr_lines; line++)
		taken |= gpio->offsets[line] == input->offset;
	if (keys && keys < 3)
		text_error(
			text,
			"an interlock needs all of interlock.chip, interlock.line and interlock.active");
	else if (keys && taken && !strcmp(input->chip, gpio->chip))
		text_error(
			text,
			"interlock.line: %u is in gpio.lines or gpio.trigger too",
			input->offset);
}

/* What no single key shows. */
static void check_whole(struct conf *conf, const struct settings *settings,
			struct text *text)
{
	switch (conf->backend) {
	case CONF_BACKEND_SIMULATOR:
		conf->kernel.kind = SPECTROMETER_BACKEND_SIMULATOR;
		break;
	case CONF_BACKEND_GPIO:
		conf->kernel.kind = SPECTROMETER_BACKEND_GPIO;
		check_gpio(conf, settings, text);
		break;
	case CONF_BACKEND_PULSEBLASTER:
		conf->kernel.kind = SPECTROMETER_BACKEND_EXTERNAL;
		require(conf, settings, "pulseblaster.library", text);
		require(conf, settings, "pulseblaster.clock", text);
		check_within(conf->kernel.idle,
			     conf->pulseblaster.short_pulses ? 21 : 24,
			     settings, "idle", text);
		break;
	case CONF_BACKEND_PRAWNDO:
		conf->kernel.kind = SPECTROMETER_BACKEND_EXTERNAL;
		require(conf, settings, "prawndo.port", text);
		check_prawndo_clock(conf, settings, text);
		check_within(conf->kernel.idle, 16, settings, "idle", text);
		break;
	}
	if (conf->backend != CONF_BACKEND_GPIO)
		memset(&conf->kernel.gpio, 0, sizeof(conf->kernel.gpio));
	check_interlock(conf, settings, text);
	if (conf->session.first > conf->session.last &&
	    point_at(settings, "session.last", text))
		text_error(text, "session.last is less than session.first");
}

int conf_parse(struct conf *conf, struct text *text)
{
	struct settings settings = { 0 };

	conf_defaults(conf);
	collect(&settings, text);
	drop_overridden(&settings, text);
	if (point_at(&settings, "line.", text))
		memset(conf->line_names, 0, sizeof(conf->line_names));
	apply(conf, &settings, true, text);
	apply(conf, &settings, false, text);
	if (!text->errors)
		check_whole(conf, &settings, text);
	free(settings.items);
	if (text->errors) {
		conf_free(conf);
		return -EINVAL;
	}
	conf->storage = text_detach(text);
	return 0;
}

int conf_read(struct conf *conf, const char *path, unsigned int flags,
	      struct diagnostics *diagnostics)
{
	struct text text;
	int error = text_open(&text, path, flags, diagnostics);

	conf_defaults(conf);
	if (!error)
		error = conf_parse(conf, &text);
	text_close(&text);
	return error;
}

int conf_load(struct conf *conf, struct diagnostics *diagnostics)
{
	char path[PATH_MAX];
	int error = conf_read(conf, conf_path(path, CONF_FILE), TEXT_OPTIONAL,
			      NULL);

	if (error == -EINVAL && conf_directory_is_loaded())
		error = conf_read(conf, CONF_COPY_PREFIX CONF_FILE, 0, NULL);
	return error ? conf_read(conf, path, TEXT_OPTIONAL, diagnostics) : 0;
}
