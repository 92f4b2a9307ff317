// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The values that the settings and projects files yield. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include <signal.h>
#include <string.h>

#include "formats/conf.h"
#include "formats/projects.h"

static struct text text_of(const char *content)
{
	struct text text;

	assert_int_equal(text_from_buffer(&text, "f", content, strlen(content),
					  NULL),
			 0);
	return text;
}

static int read_conf(struct conf *conf, const char *content)
{
	struct text text = text_of(content);
	int error = conf_parse(conf, &text);

	text_close(&text);
	return error;
}

static void the_default_line_names_apply_until_the_file_names_one(void **state)
{
	struct conf conf;

	(void)state;
	assert_int_equal(read_conf(&conf, "max-on.Gradient = 5 ms"), 0);
	assert_int_equal(conf_find_line(&conf, "tx"), 0);
	assert_int_equal(conf.kernel.max_on_ns[5], 5000000);
	conf_free(&conf);

	assert_int_equal(read_conf(&conf, "idle = amp\nline.amp = 63"), 0);
	assert_int_equal(conf_find_line(&conf, "tx"), -1);
	assert_int_equal(conf_find_line(&conf, ""), -1);
	assert_int_equal(conf.kernel.idle, 1ULL << 63);
	conf_free(&conf);
}

#define GPIO_KEYS                                                 \
	"gpio.chip = \"lab #2\" # quoted\ngpio.lines = 17, 4-6\n" \
	"gpio.active-low = tx, 3\ngpio.trigger = 9\n"             \
	"gpio.trigger-edge = falling\n"

static void gpio_keys_reach_the_kernel_only_with_that_back_end(void **state)
{
	const struct spectrometer_gpio_config none = { 0 }, expected = {
		.chip = "lab #2",
		.active_low = 0x9,
		.nr_lines = 4,
		.flags = SPECTROMETER_GPIO_TRIGGER |
			 SPECTROMETER_GPIO_TRIGGER_FALLING,
		.trigger = 9,
		.offsets = { 17, 4, 5, 6 },
	};
	struct conf conf;

	(void)state;
	assert_int_equal(read_conf(&conf, GPIO_KEYS "backend = GPIO"), 0);
	assert_int_equal(conf.kernel.kind, SPECTROMETER_BACKEND_GPIO);
	assert_memory_equal(&conf.kernel.gpio, &expected, sizeof(expected));
	conf_free(&conf);

	assert_int_equal(read_conf(&conf, GPIO_KEYS), 0);
	assert_memory_equal(&conf.kernel.gpio, &none, sizeof(none));
	conf_free(&conf);
}

static void lists_add_up_and_any_other_key_keeps_its_last_value(void **state)
{
	struct conf conf;

	(void)state;
	assert_int_equal(read_conf(&conf, "guard=/dev/b\nguard=/dev/a\n"
					  "guard=/dev/b\nidle=1\nidle=2\n"
					  "own-overseer = ann, @staff\n"
					  "overseer.Ann = /x,direct\n"),
			 0);
	assert_int_equal(conf.guards.count, 2);
	assert_string_equal(conf.guards.items[1], "/dev/a");
	assert_int_equal(conf.kernel.idle, 2);
	assert_int_equal(conf.own_overseer.count, 2);
	assert_string_equal(conf_overseer(&conf, "Ann"), "/x,direct");
	assert_null(conf_overseer(&conf, "ann"));
	conf_free(&conf);
}

static void a_bad_file_leaves_the_defaults(void **state)
{
	struct conf conf;

	(void)state;
	assert_true(read_conf(&conf, "idle = 1\nguard = /dev/a\nnonsense") < 0);
	assert_int_equal(conf.kernel.idle, 0);
	assert_int_equal(conf.guards.count, 0);
	assert_string_equal(conf.lock.directory, "/var/lock");
}

static void each_action_of_a_control_becomes_a_threshold(void **state)
{
	const struct spectrometer_threshold expected[] = {
		{ 9, SPECTROMETER_RESOURCE_HOLD_TIME, SPECTROMETER_ACTION_NONE,
		  0, 60 },
		{ 9, SPECTROMETER_RESOURCE_HOLD_TIME,
		  SPECTROMETER_ACTION_SIGNAL, SIGXCPU, 7200 },
		{ 9, SPECTROMETER_RESOURCE_HOLD_TIME, SPECTROMETER_ACTION_DENY,
		  0, 7200 },
		{ 9, SPECTROMETER_RESOURCE_HOLDERS, SPECTROMETER_ACTION_SIGNAL,
		  10, 4 },
	};
	struct text text =
		text_of("p:9::::spectrometer.max-hold-time=(BASIC,60,none),\\\n"
			"  (Priv, 2h, sig=xcpu, deny),;task.final;"
			"spectrometer.overseer=/x,direct;"
			"spectrometer.max-holders=(privileged,4,signal=10);");
	const struct project *project;
	struct projects projects;

	(void)state;
	assert_int_equal(projects_parse(&projects, &text), 0);
	text_close(&text);
	project = projects_find(&projects, "p");
	assert_ptr_equal(project, projects_find_id(&projects, 9));
	assert_int_equal(project->nr_thresholds, 4);
	assert_memory_equal(project->thresholds, expected, sizeof(expected));
	assert_string_equal(project_attribute(project, "spectrometer.overseer"),
			    "/x,direct");
	assert_null(projects_find(&projects, "q"));
	projects_free(&projects);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			the_default_line_names_apply_until_the_file_names_one),
		cmocka_unit_test(
			gpio_keys_reach_the_kernel_only_with_that_back_end),
		cmocka_unit_test(
			lists_add_up_and_any_other_key_keeps_its_last_value),
		cmocka_unit_test(a_bad_file_leaves_the_defaults),
		cmocka_unit_test(each_action_of_a_control_becomes_a_threshold),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
