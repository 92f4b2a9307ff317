// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "formats/conf_keys.h"

#include <errno.h>
#include <inttypes.h>
#include <strings.h>

#include "base/array.h"
#include "base/units.h"
#include "formats/quoted_name.h"

#define MHZ 1000000ULL

static const char *const backends[] = { "simulator", "gpio", "pulseblaster",
					"prawndo", NULL };
static const char *const edges[] = { "rising", "falling", NULL };
/* The second is SPECTROMETER_INTERLOCK_ACTIVE_LOW. */
static const char *const levels[] = { "high", "low", NULL };
static const char *const lock_styles[] = { "uucp", "sco", "svr4", NULL };
static const char *const clock_sources[] = { "internal", "external", NULL };

const char *conf_backend_name(enum conf_backend backend)
{
	return backends[backend];
}

static void *field(struct conf *conf, const struct conf_setting *setting)
{
	return (char *)conf + setting->key->offset;
}

static int refuse(const struct conf_setting *setting, struct text *text,
		  const char *cause)
{
	return text_error(text, "%s: '%s' %s", setting->typed, setting->value,
			  cause);
}

/* Returns the choice's index. */
static int choose(const struct conf_setting *setting, struct text *text)
{
	const char *const *choices = setting->key->choices;
	char cause[128] = "is not one of";

	for (int i = 0; choices[i]; i++) {
		size_t length = strlen(cause);

		if (!strcasecmp(setting->value, choices[i]))
			return i;
		snprintf(cause + length, sizeof(cause) - length, "%s %s",
			 i ? "," : "", choices[i]);
	}
	return refuse(setting, text, cause);
}

static int set_choice(struct conf *conf, const struct conf_setting *setting,
		      struct text *text)
{
	int choice = choose(setting, text);

	if (choice < 0)
		return choice;
	*(unsigned int *)field(conf, setting) = choice;
	return 0;
}

static int set_switch(struct conf *conf, const struct conf_setting *setting,
		      struct text *text)
{
	static const char *const words[] = { "no",  "yes", "false", "true",
					     "off", "on",  "0",	    "1" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (!strcasecmp(setting->value, words[i])) {
			*(bool *)field(conf, setting) = i % 2;
			return 0;
		}
	}
	return refuse(setting, text, "is neither yes nor no");
}

static int read_number(const struct conf_setting *setting, struct text *text,
		       uint64_t *number)
{
	const struct conf_key *key = setting->key;
	const char *cause = parse_unsigned(setting->value, number);

	if (cause)
		return refuse(setting, text, cause);
	if (*number < key->least || *number > key->most)
		return text_error(text,
				  "%s: %s is not from %" PRIu64 " to %" PRIu64,
				  setting->typed, setting->value, key->least,
				  key->most);
	return 0;
}

static int set_number(struct conf *conf, const struct conf_setting *setting,
		      struct text *text)
{
	return read_number(setting, text, field(conf, setting));
}

static int set_frequency(struct conf *conf, const struct conf_setting *setting,
			 struct text *text)
{
	const struct conf_key *key = setting->key;
	uint64_t *hz = field(conf, setting);
	const char *cause = parse_frequency(setting->value, hz);

	if (cause)
		return refuse(setting, text, cause);
	if (*hz < key->least || *hz > key->most)
		return text_error(text, "%s: %s is not from %s to %s",
				  setting->typed, setting->value,
				  FREQUENCY_TEXT(key->least),
				  FREQUENCY_TEXT(key->most));
	return 0;
}

static int set_duration(struct conf *conf, const struct conf_setting *setting,
			struct text *text)
{
	const struct conf_key *key = setting->key;
	uint64_t *ns = field(conf, setting);
	char room[DURATION_CAUSE_SIZE];
	const char *cause = parse_strict_duration(setting->value, ns, room);

	if (cause)
		return refuse(setting, text, cause);
	if (*ns < key->least || *ns > key->most)
		return text_error(text, "%s: %s is not from %s to %s",
				  setting->typed, setting->value,
				  DURATION_TEXT(key->least),
				  DURATION_TEXT(key->most));
	return 0;
}

static int set_duration_or_off(struct conf *conf,
			       const struct conf_setting *setting,
			       struct text *text)
{
	if (!strcasecmp(setting->value, "off"))
		return 0;
	return set_duration(conf, setting, text);
}

static int check_length(const struct conf_setting *setting, struct text *text,
			size_t most)
{
	if (strlen(setting->value) <= most)
		return 0;
	return text_error(text, "%s is longer than the limit of %zu bytes",
			  setting->typed, most);
}

static int check_path(const struct conf_setting *setting, struct text *text)
{
	if (setting->value[0] != '/')
		return refuse(setting, text,
			      "must be a path that starts with /");
	return check_length(setting, text, PATH_MAX - 1);
}

static int set_path(struct conf *conf, const struct conf_setting *setting,
		    struct text *text)
{
	*(const char **)field(conf, setting) = setting->value;
	return check_path(setting, text);
}

static int set_account(struct conf *conf, const struct conf_setting *setting,
		       struct text *text)
{
	*(const char **)field(conf, setting) = setting->value;
	if (!strcmp(setting->value, "root"))
		return refuse(setting, text, "is not an unprivileged account");
	return check_length(setting, text, LOGIN_NAME_MAX - 1);
}

static int set_tag(struct conf *conf, const struct conf_setting *setting,
		   struct text *text)
{
	conf->session.tag = setting->value;
	return check_length(setting, text, SPECTROMETER_MAX_TAG);
}

static int set_chip(struct conf *conf, const struct conf_setting *setting,
		    struct text *text)
{
	snprintf(field(conf, setting), SPECTROMETER_NAME_SIZE, "%s",
		 setting->value);
	return check_length(setting, text, SPECTROMETER_NAME_SIZE - 1);
}

static int set_interlock_line(struct conf *conf,
			      const struct conf_setting *setting,
			      struct text *text)
{
	uint64_t offset = 0;
	int error = read_number(setting, text, &offset);

	conf->protection.interlock.offset = offset;
	return error;
}

static int set_trigger(struct conf *conf, const struct conf_setting *setting,
		       struct text *text)
{
	uint64_t offset = 0;
	int error = read_number(setting, text, &offset);

	conf->kernel.gpio.trigger = offset;
	conf->kernel.gpio.flags |= SPECTROMETER_GPIO_TRIGGER;
	return error;
}

static int set_edge(struct conf *conf, const struct conf_setting *setting,
		    struct text *text)
{
	int falling = choose(setting, text);

	if (falling > 0)
		conf->kernel.gpio.flags |= SPECTROMETER_GPIO_TRIGGER_FALLING;
	return falling < 0 ? falling : 0;
}

static int append(struct conf_list *list, const char *item, size_t most,
		  const struct conf_setting *setting, struct text *text)
{
	if (list->count == most)
		return text_error(text, "%s: more than the limit of %zu",
				  setting->typed, most);
	if (!ARRAY_APPEND(list->items, list->count, item))
		return text_out_of_memory(text);
	return 0;
}

static int add_guard(struct conf *conf, const struct conf_setting *setting,
		     struct text *text)
{
	if (check_path(setting, text))
		return -EINVAL;
	if (strstr(setting->value, " /") || strstr(setting->value, ",/"))
		return refuse(setting, text,
			      "is several paths; give each a line of its own");
	for (size_t i = 0; i < conf->guards.count; i++)
		if (!strcmp(conf->guards.items[i], setting->value))
			return 0;
	return append(&conf->guards, setting->value, CONF_MAX_GUARDS, setting,
		      text);
}

static int add_overseer(struct conf *conf, const struct conf_setting *setting,
			struct text *text)
{
	struct conf_list *list = &conf->overseers;

	if (!ARRAY_APPEND(list->items, list->count, setting->name) ||
	    !ARRAY_APPEND(list->items, list->count, setting->value))
		return text_out_of_memory(text);
	return check_length(setting, text, PATH_MAX - 1);
}

static int add_own_overseer(struct conf *conf,
			    const struct conf_setting *setting,
			    struct text *text)
{
	const char *group_before = NULL;
	char *list = setting->value;
	int error = 0;

	while (!error && *(list += strspn(list, ", "))) {
		char *name = list;
		bool quoted = name_is_quoted(name), blank_follows;

		list = quoted ? name_unquote(name) : name + strcspn(name, ", ");
		if (!list)
			return text_error(text, "%s: '%s' has no closing quote",
					  setting->typed, name);
		blank_follows = *list == ' ' && list[strspn(list, " ")] != ',';
		if (!quoted && *list)
			*list++ = '\0';
		if (group_before && !quoted && *name != '@')
			text_warning(
				text,
				"%s: '%s %s' is read as a group and a user; put a comma between them, or write @\"%s %s\"",
				setting->typed, group_before, name,
				group_before + 1, name);
		group_before = *name == '@' && !quoted && blank_follows ? name :
									  NULL;
		error = append(&conf->own_overseer, name,
			       SPECTROMETER_MAX_USERS, setting, text);
	}
	return error;
}

#define AT(member) .offset = offsetof(struct conf, member)
#define RANGE(from, to) .least = (from), .most = (to)

const struct conf_key conf_keys[] = {
	{ "backend", set_choice, AT(backend), .choices = backends },
	{ "idle", .set = conf_set_idle },
	{ "line.", conf_set_line, .first = true },
	{ "max-on.", .set = conf_set_max_on },
	{ "max-duty.", conf_add_max_duty, .repeats = true },
	{ "needs.", conf_add_needs, .repeats = true },
	{ "excludes.", conf_add_excludes, .repeats = true },
	{ "interlock.chip", set_chip, AT(protection.interlock.chip) },
	{ "interlock.line", set_interlock_line, RANGE(0, UINT16_MAX - 1) },
	{ "interlock.active", set_choice, AT(protection.interlock.flags),
	  .choices = levels },
	{ "gpio.chip", set_chip, AT(kernel.gpio.chip) },
	{ "gpio.lines", .set = conf_set_gpio_lines },
	{ "gpio.active-low", conf_set_active_low, .may_be_empty = true },
	{ "gpio.trigger", set_trigger, RANGE(0, UINT16_MAX - 1) },
	{ "gpio.trigger-edge", set_edge, .choices = edges },
	{ "guard", add_guard, .repeats = true },
	{ "lock.directory", set_path, AT(lock.directory) },
	{ "lock.style", set_choice, AT(lock.style), .choices = lock_styles },
	{ "session.first", set_number, AT(session.first),
	  RANGE(1, UINT64_MAX) },
	{ "session.last", set_number, AT(session.last), RANGE(1, UINT64_MAX) },
	{ "session.tag", set_tag, .may_be_empty = true },
	{ "pulseblaster.library", set_path, AT(pulseblaster.library) },
	{ "pulseblaster.board", set_number, AT(pulseblaster.board),
	  RANGE(0, 31) },
	{ "pulseblaster.clock", set_frequency, AT(pulseblaster.clock_hz),
	  RANGE(MHZ, 1000 * MHZ) },
	{ "pulseblaster.memory", set_number, AT(pulseblaster.memory),
	  RANGE(4, 1 << 20) },
	{ "pulseblaster.shortest", set_number, AT(pulseblaster.shortest_cycles),
	  RANGE(5, 255) },
	{ "pulseblaster.short-pulses", set_switch,
	  AT(pulseblaster.short_pulses) },
	{ "prawndo.port", set_path, AT(prawndo.port) },
	{ "prawndo.clock", set_frequency, AT(prawndo.clock_hz),
	  RANGE(MHZ, 150 * MHZ) },
	{ "prawndo.clock-source", set_choice, AT(prawndo.clock_source),
	  .choices = clock_sources },
	{ "board.drift-ppm", set_number, AT(board.drift_ppm),
	  RANGE(1, 100000) },
	{ "board.watchdog", set_duration, AT(board.watchdog_ns),
	  RANGE(4 * NS_PER_SECOND, 60 * NS_PER_SECOND) },
	{ "spinapi.short-pulses", set_switch, AT(spinapi.short_pulses) },
	{ "idle-release", set_duration_or_off, AT(idle_release_ns),
	  RANGE(NS_PER_SECOND, 30 * 86400 * NS_PER_SECOND) },
	{ "on-event", set_path, AT(on_event.program) },
	{ "on-event.user", set_account, AT(on_event.user) },
	{ "on-event.limit", set_duration, AT(on_event.limit_ns),
	  RANGE(NS_PER_SECOND, 3600 * NS_PER_SECOND) },
	{ "overseer.", .set = add_overseer },
	{ "own-overseer", add_own_overseer, .repeats = true,
	  .may_be_empty = true },
	{ 0 },
};
