// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "formats/projects.h"

#include <errno.h>

#include "base/array.h"
#include "base/units.h"
#include "formats/conf.h"
#include "formats/project_attributes.h"
#include "formats/quoted_name.h"

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define DIGITS "0123456789"

enum field {
	NAME,
	ID,
	COMMENT,
	USERS,
	GROUPS,
	ATTRIBUTES,
	NR_FIELDS
};

struct totals {
	size_t names;
	size_t thresholds;
};

/* Whether @name is in quotes from end to end, or has none. Takes them off. */
static bool unquote_whole(char *name)
{
	const char *rest = name_is_quoted(name) ? name_unquote(name) : "";

	return rest && !*rest;
}

/* What follows "user." or "group.", or NULL */
static char *account_in(char *name)
{
	if (strncmp(name, "user.", 5) != 0 && strncmp(name, "group.", 6) != 0)
		return NULL;
	name = strchr(name, '.') + 1;
	return *name ? name : NULL;
}

/* Any account's name will do, but the project's must be able to name a folder. */
static int check_special_name(const char *name, char *account,
			      struct text *text)
{
	if (!unquote_whole(account) || !*account)
		return text_error(
			text, "'%s': quotes must enclose a whole name", name);
	if (strlen(name) > NAME_MAX)
		return text_error(text, "the name '%s' is longer than %d bytes",
				  name, NAME_MAX);
	for (const unsigned char *c = (unsigned char *)account; *c; c++)
		if (*c < ' ' || *c == 0x7f || strchr("/,*", *c))
			return text_error(
				text,
				"'%s' cannot name a project: an account's name has no '%c'",
				name, *c);
	return 0;
}

static int check_name(char *name, struct text *text)
{
	char *account = account_in(name);

	if (account)
		return check_special_name(name, account, text);
	if (strlen(name) > PROJECT_NAME_MAX)
		return text_error(text,
				  "the name '%s' is longer than %d characters",
				  name, PROJECT_NAME_MAX);
	if (!strspn(name, LETTERS) || name[strspn(name, LETTERS DIGITS "_-.")])
		return text_error(
			text,
			"'%s' cannot name a project: start with a letter, and use letters, digits, _ and -",
			name);
	if (strchr(name, '.'))
		return text_error(
			text,
			"'%s' cannot name a project: '.' is for user.NAME and group.NAME",
			name);
	return 0;
}

static int parse_id(const char *typed, uint32_t *id, struct text *text)
{
	uint64_t number;

	if (typed[strspn(typed, DIGITS)] || parse_unsigned(typed, &number) ||
	    number > PROJECT_ID_MAX)
		return text_error(text,
				  "the id '%s' is not a number from 0 to %d",
				  typed, PROJECT_ID_MAX);
	*id = number;
	return 0;
}

/* Without quotes, only a group's name may have blanks: "domain users". */
static bool read_member(char *entry, bool of_groups)
{
	bool quoted = name_is_quoted(entry);
	const char *name;

	if (!unquote_whole(entry))
		return false;
	name = entry + (*entry == '!');
	if (!*name || *name == ' ')
		return false;
	if (quoted)
		return !strpbrk(name, "!*");
	return !strpbrk(name, of_groups ? ";!=()" : " ;!=()") &&
	       !(strchr(name, '*') && name[1]);
}

static int parse_list(struct project_list *list, char *field, bool of_groups,
		      struct totals *totals, struct text *text)
{
	while (field) {
		char *entry = text_trim(strsep(&field, ","));

		if (!*entry)
			continue;
		if (!read_member(entry, of_groups))
			return text_error(
				text,
				"'%s' is not NAME, !NAME, * or !*; put commas between them, and a name with a blank in quotes",
				entry);
		if (++totals->names > SPECTROMETER_MAX_MEMBERS)
			return text_error(text,
					  "more than the limit of %d members",
					  SPECTROMETER_MAX_MEMBERS);
		if (!ARRAY_APPEND(list->names, list->count, entry))
			return text_out_of_memory(text);
	}
	return 0;
}

static bool split(char *line, char *fields[NR_FIELDS], struct text *text)
{
	size_t count = 0;

	while (line && count < ATTRIBUTES)
		fields[count++] = text_trim(strsep(&line, ":"));
	if (line) {
		fields[count++] = text_uncomment(line);
		for (line = fields[ATTRIBUTES]; *line; line++)
			count += *line == ':';
	}
	if (count != NR_FIELDS)
		text_error(
			text,
			"expected 6 fields, name:id:comment:users:groups:attributes, but found %zu",
			count);
	return count == NR_FIELDS;
}

static int parse_project(struct project *project, char *line,
			 struct totals *totals, struct text *text)
{
	char *fields[NR_FIELDS];

	if (!split(line, fields, text) || check_name(fields[NAME], text) ||
	    parse_id(fields[ID], &project->id, text) ||
	    parse_list(&project->users, fields[USERS], false, totals, text) ||
	    parse_list(&project->groups, fields[GROUPS], true, totals, text) ||
	    project_parse_attributes(project, fields[ATTRIBUTES], text))
		return -EINVAL;
	project->name = fields[NAME];
	project->comment = fields[COMMENT];
	totals->thresholds += project->nr_thresholds;
	if (totals->thresholds > SPECTROMETER_MAX_THRESHOLDS)
		return text_error(text, "more than the limit of %d thresholds",
				  SPECTROMETER_MAX_THRESHOLDS);
	return 0;
}

/* As in Solaris, a backslash at the end of a line continues the entry. */
static void join_continued(char *line, struct text *text)
{
	char *end = line + strlen(line), *more;

	while (end > line && end[-1] == '\\' && (more = text_next_line(text))) {
		memmove(--end, more, strlen(more) + 1);
		end += strlen(end);
	}
}

static void free_project(struct project *project)
{
	free(project->users.names);
	free(project->groups.names);
	free(project->attributes);
	free(project->thresholds);
}

static void collect(struct projects *projects, struct text *text)
{
	struct totals totals = { 0 };
	char *line;

	while (text->errors <= DIAGNOSTICS_KEPT &&
	       (line = text_next_line(text))) {
		struct project project = { .line = text->line };

		if (!*line || *line == '#')
			continue;
		if (projects->count == SPECTROMETER_MAX_PROJECTS) {
			text_error(text, "more than the limit of %d projects",
				   SPECTROMETER_MAX_PROJECTS);
			return;
		}
		join_continued(line, text);
		if (parse_project(&project, line, &totals, text)) {
			free_project(&project);
		} else if (!ARRAY_APPEND(projects->items, projects->count,
					 project)) {
			free_project(&project);
			text_out_of_memory(text);
		}
	}
}

static int by_id(const void *left, const void *right)
{
	const struct project *a = left, *b = right;

	return ORDER(a->id, b->id);
}

static int by_name(const void *left, const void *right)
{
	struct project *const *a = left, *const *b = right;

	return strcmp((*a)->name, (*b)->name);
}

/* Makes diagnostics name the later of the two, and returns the earlier. */
static const struct project *earlier(const struct project *a,
				     const struct project *b, struct text *text)
{
	text->line = a->line > b->line ? a->line : b->line;
	return a->line > b->line ? b : a;
}

static void index_projects(struct projects *projects, struct text *text)
{
	struct project *items = projects->items, **named;
	const struct project *first;

	named = calloc(projects->count + 1, sizeof(struct project *));
	projects->by_name = named;
	if (!named) {
		text_out_of_memory(text);
		return;
	}
	ARRAY_SORT(items, projects->count, by_id);
	for (size_t i = 0; i < projects->count; i++)
		named[i] = &items[i];
	ARRAY_SORT(named, projects->count, by_name);

	for (size_t i = 1; i < projects->count; i++) {
		if (!by_id(&items[i - 1], &items[i])) {
			first = earlier(&items[i - 1], &items[i], text);
			text_error(
				text,
				"the id %u is already that of '%s' on line %u; usage is charged by id",
				first->id, first->name, first->line);
		}
		if (!by_name(&named[i - 1], &named[i])) {
			first = earlier(named[i - 1], named[i], text);
			text_error(text,
				   "the project '%s' is already on line %u",
				   first->name, first->line);
		}
	}
}

int projects_parse(struct projects *projects, struct text *text)
{
	*projects = (struct projects){ 0 };
	collect(projects, text);
	index_projects(projects, text);
	if (text->errors) {
		projects_free(projects);
		return -EINVAL;
	}
	projects->storage = text_detach(text);
	return 0;
}

int projects_read(struct projects *projects, const char *path,
		  unsigned int flags, struct diagnostics *diagnostics)
{
	struct text text;
	int error = text_open(&text, path, flags, diagnostics);

	*projects = (struct projects){ 0 };
	if (!error)
		error = projects_parse(projects, &text);
	text_close(&text);
	return error;
}

int projects_load(struct projects *projects, struct diagnostics *diagnostics)
{
	char path[PATH_MAX];
	int error = projects_read(projects, conf_path(path, PROJECTS_FILE),
				  TEXT_OPTIONAL, NULL);

	if (error == -EINVAL && conf_directory_is_loaded())
		error = projects_read(projects, CONF_COPY_PREFIX PROJECTS_FILE,
				      0, NULL);
	return error ? projects_read(projects, path, TEXT_OPTIONAL,
				     diagnostics) :
		       0;
}

void projects_free(struct projects *projects)
{
	for (size_t i = 0; i < projects->count; i++)
		free_project(&projects->items[i]);
	free(projects->items);
	free(projects->by_name);
	free(projects->storage);
	*projects = (struct projects){ 0 };
}

const struct project *projects_find(const struct projects *projects,
				    const char *name)
{
	const struct project wanted = { .name = name }, *key = &wanted;
	struct project **found =
		ARRAY_SEARCH(&key, projects->by_name, projects->count, by_name);

	return found ? *found : NULL;
}

const struct project *projects_find_id(const struct projects *projects,
				       uint32_t id)
{
	const struct project key = { .id = id };

	return ARRAY_SEARCH(&key, projects->items, projects->count, by_id);
}

const char *projects_suggest(const struct projects *projects, const char *name)
{
	struct suggestion suggestion = { .typed = name };

	for (size_t i = 0; i < projects->count; i++)
		suggestion_offer(&suggestion, projects->items[i].name);
	return suggestion.best;
}
