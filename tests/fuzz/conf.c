// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "formats/conf.h"
#include "tests/fuzz/fuzz.h"

static int read_file(struct text *text)
{
	struct conf conf;
	int error = conf_parse(&conf, text);

	for (int line = 0; line < SPECTROMETER_MAX_LINES; line++)
		assert(!conf.line_names[line][0] ||
		       conf_find_line(&conf, conf.line_names[line]) == line);
	for (size_t i = 0; i < conf.guards.count; i++)
		assert(conf.guards.items[i][0] == '/');
	assert((conf.backend == CONF_BACKEND_GPIO) ==
	       !!conf.kernel.gpio.nr_lines);
	assert(conf.kernel.gpio.nr_lines <= SPECTROMETER_MAX_LINES);
	assert(conf.backend != CONF_BACKEND_PRAWNDO || conf.prawndo.port);
	assert(conf.backend != CONF_BACKEND_PULSEBLASTER ||
	       (conf.pulseblaster.library && conf.pulseblaster.clock_hz));
	assert(conf.session.first && conf.session.first <= conf.session.last);
	assert(strlen(conf.session.tag) <= SPECTROMETER_MAX_TAG);
	conf_free(&conf);
	return error;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	fuzz_reader(bytes, size, read_file);
	return 0;
}
