// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "formats/users.h"

#include <errno.h>
#include <limits.h>
#include <spectrometer/limits.h>

#include "base/array.h"
#include "formats/quoted_name.h"

#define SEPARATORS " *,;"

/* A group's name may have blanks, as in "@domain users"; a user's may not. */
static size_t plain_name_length(const char *name, bool group)
{
	size_t length = strcspn(name, group ? "*,;" : SEPARATORS);
	const char *next_group = memmem(name, length, " @", 2);

	if (*name == ' ')
		return 0;
	if (next_group)
		length = next_group - name;
	while (length && name[length - 1] == ' ')
		length--;
	return length;
}

static bool parse_entry(char *line, struct users_entry *entry,
			struct text *text)
{
	bool quoted = name_is_quoted(line);
	char *rest = quoted ? name_unquote(line) : line, *name;
	size_t length;

	if (!rest) {
		text_error(text, "'%s' has no closing quote", line);
		return false;
	}
	rest = text_trim(strsep(&rest, "#"));
	name = line + (*line == '@');
	length = quoted ? strlen(name) : plain_name_length(name, name != line);
	if (!quoted)
		rest = name + length + strspn(name + length, " ");

	*entry = (struct users_entry){ .name = name,
				       .line = text->line,
				       .group = *line == '@',
				       .super = *rest == '*' };
	if (*name == '*')
		text_error(text, "'%s': the * goes after a name", line);
	else if (!length)
		text_error(text, "'%s' does not start with a name", line);
	else if (memchr(name, '*', length))
		text_error(text, "'%s': the * goes after the quotes", line);
	else if (strchr(line, ':') || strchr(line, '='))
		text_error(text, "'%s' is not a user's name", line);
	else if (rest[strspn(rest, SEPARATORS)])
		text_error(
			text,
			"'%s': two names on one line; give each a line of its own, put a name with a blank in quotes, and start a comment with #",
			line);
	else if (rest[entry->super])
		text_error(text, "'%s': only one * may follow the name", line);
	else if (length >= LOGIN_NAME_MAX)
		text_error(text, "a name longer than %d bytes",
			   LOGIN_NAME_MAX - 1);
	else {
		name[length] = '\0';
		return true;
	}
	return false;
}

static int compare_names(const struct users_entry *a,
			 const struct users_entry *b)
{
	return a->group != b->group ? ORDER(a->group, b->group) :
				      strcmp(a->name, b->name);
}

static int by_line(const void *left, const void *right)
{
	const struct users_entry *a = left, *b = right;

	return ORDER(a->line, b->line);
}

static int by_name(const void *left, const void *right)
{
	int order = compare_names(left, right);

	return order ? order : by_line(left, right);
}

static int merge_repeats(struct users *users, struct text *text)
{
	size_t kept = 0, of_kind[2] = { 0 };

	ARRAY_SORT(users->items, users->count, by_name);
	for (size_t i = 0; i < users->count; i++) {
		const struct users_entry *entry = &users->items[i];

		if (kept && !compare_names(&users->items[kept - 1], entry))
			users->items[kept - 1].super |= entry->super;
		else
			users->items[kept++] = *entry;
	}
	users->count = kept;
	ARRAY_SORT(users->items, users->count, by_line);

	for (size_t i = 0; i < users->count; i++) {
		const struct users_entry *entry = &users->items[i];

		if (++of_kind[entry->group] <= SPECTROMETER_MAX_USERS)
			continue;
		text->line = entry->line;
		return text_error(text, "more than the limit of %d %s",
				  SPECTROMETER_MAX_USERS,
				  entry->group ? "groups" : "users");
	}
	return 0;
}

static void collect(struct users *users, struct text *text)
{
	char *line;

	while (text->errors <= DIAGNOSTICS_KEPT &&
	       (line = text_next_line(text))) {
		struct users_entry entry;

		if (!*line || *line == '#' || !parse_entry(line, &entry, text))
			continue;
		if (!ARRAY_APPEND(users->items, users->count, entry))
			text_out_of_memory(text);
		/* Merging on the way bounds the memory that repeats take. */
		if (users->count == 4 * SPECTROMETER_MAX_USERS &&
		    merge_repeats(users, text))
			return;
	}
	merge_repeats(users, text);
}

int users_parse(struct users *users, struct text *text)
{
	*users = (struct users){ 0 };
	collect(users, text);
	if (text->errors) {
		users_free(users);
		return -EINVAL;
	}
	users->storage = text_detach(text);
	return 0;
}

int users_read(struct users *users, const char *path, unsigned int flags,
	       struct diagnostics *diagnostics)
{
	struct text text;
	int error = text_open(&text, path, flags, diagnostics);

	*users = (struct users){ 0 };
	if (!error)
		error = users_parse(users, &text);
	text_close(&text);
	return error;
}

void users_free(struct users *users)
{
	free(users->items);
	free(users->storage);
	*users = (struct users){ 0 };
}
