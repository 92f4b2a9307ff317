/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The projects file, in the Solaris format. */
#ifndef FORMATS_PROJECTS_H
#define FORMATS_PROJECTS_H

#include <spectrometer/spectrometer.h>
#include <stdint.h>

#include "base/text.h"

#define PROJECTS_FILE "projects"
#define PROJECT_NAME_MAX 64
#define PROJECT_ID_MAX 2147483647

/* A name may be "*", and may have a '!' before it. */
struct project_list {
	const char **names;
	size_t count;
};

struct project_attribute {
	const char *name;
	/* As it was typed; "" if there is none */
	const char *value;
};

struct project {
	const char *name;
	const char *comment;
	uint32_t id;
	unsigned int line;
	struct project_list users;
	struct project_list groups;
	/* Ours alone, less the resource controls, which are the thresholds */
	struct project_attribute *attributes;
	size_t nr_attributes;
	struct spectrometer_threshold *thresholds;
	size_t nr_thresholds;
};

struct projects {
	/* Sorted by id. No id or name comes twice. */
	struct project *items;
	size_t count;
	struct project **by_name;
	char *storage;
};

/*
 * These always leave @projects fit to use and to free: after a failure it is
 * empty. projects_read() takes TEXT_* flags. projects_load() reads the file in
 * conf_directory(), as conf_load() does.
 */
int projects_load(struct projects *projects, struct diagnostics *diagnostics);
int projects_read(struct projects *projects, const char *path,
		  unsigned int flags, struct diagnostics *diagnostics);
int projects_parse(struct projects *projects, struct text *text);
void projects_free(struct projects *projects);

/* Each of these four gives NULL if there is none. */
const struct project *projects_find(const struct projects *projects,
				    const char *name);
const struct project *projects_find_id(const struct projects *projects,
				       uint32_t id);
const char *projects_suggest(const struct projects *projects, const char *name);
const char *project_attribute(const struct project *project, const char *name);

#endif
