// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <signal.h>

#include "formats/projects.h"
#include "tests/fuzz/fuzz.h"

static void check_project(const struct project *project)
{
	assert(project->id <= PROJECT_ID_MAX);
	assert(strlen(project->name) <= PROJECT_NAME_MAX);
	assert_printable(project->name, "");
	for (size_t i = 0; i < project->nr_thresholds; i++) {
		const struct spectrometer_threshold *threshold =
			&project->thresholds[i];

		assert(threshold->project == project->id);
		assert(threshold->signal < NSIG);
		assert(!!threshold->signal ==
		       (threshold->action == SPECTROMETER_ACTION_SIGNAL));
	}
}

static int read_file(struct text *text)
{
	struct projects projects;
	int error = projects_parse(&projects, text);

	assert(!error || !projects.count);
	for (size_t i = 0; i < projects.count; i++) {
		const struct project *project = &projects.items[i];

		assert(projects_find(&projects, project->name) == project);
		assert(projects_find_id(&projects, project->id) == project);
		check_project(project);
	}
	projects_free(&projects);
	return error;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	fuzz_reader(bytes, size, read_file);
	return 0;
}
