// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Select Program. Entering a folder changes the working directory, since that
 * is where a program finds its symbols.
 */
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "manager/manager.h"
#include "program/files.h"

#define DIALOG_WIDTH 60
#define MOST_ROWS 30
#define PAGE_ROWS 10

static struct {
	/* Programs and then folders; the list and its entries are owned. */
	struct dirent **entries;
	int count;
	/* Narrows the list, or is a path. */
	char typed[PATH_MAX];
	/* Among the entries that match */
	int cursor, top;
	/* The folder being looked at, which Esc does not move to */
	char folder[PATH_MAX];
} picker;

static bool is_program_text(const char *name)
{
	return file_is_source(name) ||
	       !strcasecmp(strrchr(name, '.') ?: "", ".pb");
}

/* False if it is too long. */
static bool path_of(char path[PATH_MAX], const char *name)
{
	const char *start = name[0] == '/' ? "" : picker.folder;

	if (!strncmp(name, "~/", 2) && getenv("HOME")) {
		start = getenv("HOME");
		name += strlen("~/");
	}
	return snprintf(path, PATH_MAX, "%s/%s", start, name) < PATH_MAX;
}

static bool is_folder(const char *name)
{
	char path[PATH_MAX];
	struct stat file;

	return path_of(path, name) && !stat(path, &file) &&
	       S_ISDIR(file.st_mode);
}

/* A compiled program is listed only if its source is not. */
static int is_listed(const struct dirent *entry)
{
	const char *name = entry->d_name;
	char path[PATH_MAX + sizeof(SOURCE_SUFFIX)];

	if (name[0] == '.')
		return !strcmp(name, "..");
	if (is_folder(name) || is_program_text(name))
		return true;
	if (!path_of(path, name) || access(path, X_OK) ||
	    !file_is_compiled(path))
		return false;
	memcpy(path + strlen(path), SOURCE_SUFFIX, sizeof(SOURCE_SUFFIX));
	return access(path, F_OK) != 0;
}

static int compare(const void *one, const void *other)
{
	const struct dirent *a = *(struct dirent *const *)one;
	const struct dirent *b = *(struct dirent *const *)other;

	return (a->d_type == DT_DIR) - (b->d_type == DT_DIR) ?:
		       strverscmp(a->d_name, b->d_name);
}

static void forget_entries(void)
{
	while (picker.count > 0)
		free(picker.entries[--picker.count]);
	free(picker.entries);
	picker.entries = NULL;
	picker.typed[0] = '\0';
	picker.cursor = 0;
	picker.top = 0;
}

static void list_folder(struct manager *m)
{
	int count;

	forget_entries();
	count = scandir(picker.folder, &picker.entries, is_listed, NULL);
	if (count < 0) {
		manager_say(m, "%s: %s", picker.folder, strerror(errno));
		return;
	}
	picker.count = count;
	/* Links to folders count, and not every file system gives a type. */
	for (int i = 0; i < count; i++)
		picker.entries[i]->d_type =
			is_folder(picker.entries[i]->d_name) ? DT_DIR : DT_REG;
	if (count)
		qsort(picker.entries, count, sizeof(struct dirent *), compare);
}

/* The entry at @position among those that match, or NULL. */
static const struct dirent *match_at(int position)
{
	for (int i = 0; i < picker.count; i++)
		if (strcasestr(picker.entries[i]->d_name, picker.typed) &&
		    !position--)
			return picker.entries[i];
	return NULL;
}

static void draw(struct manager *m)
{
	int height = LINES - 8 < MOST_ROWS ? LINES - 8 : MOST_ROWS;
	struct area area = draw_dialog(height, DIALOG_WIDTH, "Select Program");
	int rows = area.height - 3, bottom = area.y + area.height - 1;
	const struct dirent *entry;

	(void)m;
	if (picker.top > picker.cursor)
		picker.top = picker.cursor;
	if (picker.top <= picker.cursor - rows)
		picker.top = picker.cursor - rows + 1;
	draw_text(area.y, area.x, area.width, STYLE_FAINT, "%s", picker.folder);
	draw_text(area.y + 1, area.x, area.width, STYLE_COMMAND, "Name: %s_",
		  picker.typed);
	for (int row = 0; row < rows && (entry = match_at(picker.top + row));
	     row++) {
		int position = picker.top + row, y = area.y + 2 + row;

		draw_text(y, area.x, area.width,
			  position == picker.cursor ? STYLE_CHOSEN :
						      STYLE_PLAIN,
			  "%c %s%s ", position == picker.cursor ? '>' : ' ',
			  entry->d_name, entry->d_type == DT_DIR ? "/" : "");
		screen_hotspot(y, area.x, area.width, KEY_CLICKED + position);
	}
	draw_text(bottom, area.x, area.width, STYLE_FAINT,
		  "Type a name, or a new one. Enter picks.");
	draw_button(bottom, area.x + area.width - button_width("Esc"), "Esc",
		    KEY_ESCAPE, 0);
}

static void close_dialog(struct manager *m)
{
	forget_entries();
	m->dialog = NULL;
}

/* A typed path leads to its folder, as browsing there would. */
static void choose(struct manager *m, const char *path)
{
	const char *name = basename(path);
	char folder[PATH_MAX], resolved[PATH_MAX];

	snprintf(folder, sizeof(folder), "%.*s", (int)(name - path), path);
	if (realpath(folder, resolved) && manager_move_to(m, resolved)) {
		preview_select(&m->preview, name);
		close_dialog(m);
	} else {
		manager_say(m, "%s: %s", folder, strerror(errno));
	}
}

static void pick(struct manager *m, const char *name)
{
	char path[PATH_MAX], resolved[PATH_MAX];

	if (!path_of(path, name)) {
		manager_say(m, "%s", strerror(ENAMETOOLONG));
	} else if (is_folder(name) && realpath(path, resolved)) {
		memcpy(picker.folder, resolved, PATH_MAX);
		list_folder(m);
	} else if (access(path, F_OK) && !is_program_text(name)) {
		manager_say(m, "No such file. A new one ends in .c or .pb.");
	} else {
		choose(m, path);
	}
}

/* A whole name wins over a longer one that contains it. */
static void pick_chosen(struct manager *m)
{
	const struct dirent *entry = match_at(picker.cursor);

	for (int i = 0; !picker.cursor && i < picker.count; i++)
		if (!strcmp(picker.entries[i]->d_name, picker.typed))
			entry = picker.entries[i];
	if (entry || picker.typed[0])
		pick(m, entry ? entry->d_name : picker.typed);
}

static void move_cursor(int step)
{
	picker.cursor += step;
	while (picker.cursor > 0 && !match_at(picker.cursor))
		picker.cursor--;
	if (picker.cursor < 0)
		picker.cursor = 0;
}

static void edit_name(int key)
{
	size_t length = strlen(picker.typed);

	if (key == KEY_BACKSPACE || key == KEY_CONTROL('H') || key == 0x7f) {
		while (length && (picker.typed[--length] & 0xc0) == 0x80)
			;
	} else if (key == KEY_CONTROL('U')) {
		length = 0;
	} else if (key >= ' ' && key <= UCHAR_MAX && length < PATH_MAX - 1) {
		picker.typed[length++] = key;
	} else {
		return;
	}
	picker.typed[length] = '\0';
	picker.cursor = 0;
}

static void press(struct manager *m, int key)
{
	const struct dirent *clicked =
		key >= KEY_CLICKED ? match_at(key - KEY_CLICKED) : NULL;

	if (clicked)
		pick(m, clicked->d_name);
	else if (key == '\n')
		pick_chosen(m);
	else if (key == KEY_ESCAPE)
		close_dialog(m);
	else if (key == KEY_DOWN || key == KEY_UP)
		move_cursor(key == KEY_DOWN ? 1 : -1);
	else if (key == KEY_NPAGE || key == KEY_PPAGE)
		move_cursor(key == KEY_NPAGE ? PAGE_ROWS : -PAGE_ROWS);
	else
		edit_name(key);
}

void select_dialog_open(struct manager *m)
{
	static const struct dialog dialog = { draw, press, .takes_text = true };

	if (!getcwd(picker.folder, sizeof(picker.folder)))
		snprintf(picker.folder, sizeof(picker.folder), "%s",
			 getenv("HOME") ?: "/");
	list_folder(m);
	m->dialog = &dialog;
}
