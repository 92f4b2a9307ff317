// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <libgen.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/param.h>
#include <unistd.h>

#include "formats/symbols.h"
#include "manager/preview.h"
#include "program/diagram.h"

#define SYMBOLS_WIDTH 20
#define WIDE_SYMBOLS_WIDTH 30
#define WIDE_SCREEN 110
#define MORE_WIDTH 16
#define LINE_SIZE 4096
#define CHANGES \
	(IN_CLOSE_WRITE | IN_MOVED_TO | IN_MOVED_FROM | IN_DELETE | IN_ATTRIB)

void preview_init(struct preview *preview)
{
	preview->worker.output = -1;
	preview->changes = -1;
}

void preview_close(struct preview *preview)
{
	diagram_worker_stop(&preview->worker);
	if (preview->changes >= 0)
		close(preview->changes);
	preview->changes = -1;
}

bool preview_is_c(const struct preview *preview)
{
	return strcmp(preview->source, preview->runnable) != 0;
}

bool preview_needs_make(const struct preview *preview)
{
	return preview_is_c(preview) &&
	       (access(preview->runnable, F_OK) ||
		file_is_newer(preview->source, preview->runnable));
}

void preview_select(struct preview *preview, const char *path)
{
	char *source = preview->source, folder[PATH_MAX];
	size_t length;

	preview_close(preview);
	/* Editors take "+..." for a command. */
	snprintf(source, PATH_MAX - sizeof(SOURCE_SUFFIX), "%s%s",
		 strchr("-+", path[0]) ? "./" : "", path);
	length = strlen(source);
	memcpy(preview->runnable, source, PATH_MAX);
	if (file_is_source(source)) {
		preview->runnable[length - strlen(SOURCE_SUFFIX)] = '\0';
	} else if (file_is_compiled(source)) {
		memcpy(source + length, SOURCE_SUFFIX, sizeof(SOURCE_SUFFIX));
		if (access(source, F_OK))
			source[length] = '\0';
	}
	preview->has_symbols = preview_is_c(preview) ||
			       file_is_compiled(source);
	preview->width = 0;
	preview->scroll = 0;

	preview->changes = inotify_init1(IN_CLOEXEC | IN_NONBLOCK);
	memcpy(folder, source, PATH_MAX);
	inotify_add_watch(preview->changes, dirname(folder), CHANGES);
	inotify_add_watch(preview->changes, ".", CHANGES);
}

static bool is_named(const char *path, const char *name)
{
	const char *slash = strrchr(path, '/');

	return !strcmp(slash ? slash + 1 : path, name);
}

void preview_notice_changes(struct preview *preview)
{
	_Alignas(struct inotify_event) char buffer[4096];
	ssize_t size = read(preview->changes, buffer, sizeof(buffer));

	for (ssize_t at = 0; at < size;) {
		const struct inotify_event *event = (void *)(buffer + at);

		if (event->len && (is_named(preview->source, event->name) ||
				   is_named(preview->runnable, event->name) ||
				   is_named(SYMBOLS_FILE, event->name)))
			preview->width = 0;
		at += sizeof(*event) + event->len;
	}
}

static void start_diagram(struct preview *preview, int width)
{
	preview->width = width;
	preview->unmade = preview_needs_make(preview);
	diagram_worker_start(&preview->worker,
			     preview->unmade ? NULL : preview->runnable, width);
}

/* Copies the next line that is not blank: room is scarce. False at the end. */
static bool next_line(char line[LINE_SIZE], const char **rest)
{
	int length;

	*rest += strspn(*rest, "\n");
	length = strcspn(*rest, "\n");
	snprintf(line, LINE_SIZE, "%.*s", length, *rest);
	*rest += length;
	return length;
}

/* These two return how many rows there are. With no height, they only count. */

static int draw_diagram(const struct preview *preview, struct area area)
{
	const char *text = diagram_worker_picture(&preview->worker);
	char line[LINE_SIZE];
	int row = 0;

	if (preview->unmade)
		text = "Make Program compiles it, and shows its diagram.";
	while (next_line(line, &text)) {
		for (const char *rest = line; *rest; row++) {
			int length = wrap_length(rest, area.width);
			int y = row - preview->scroll;

			if (y >= 0 && y < area.height) {
				draw_text(area.y + y, area.x, area.width,
					  style_of_line(line), "%.*s", length,
					  rest);
				restyle(area.y + y, DIAGRAM_ON, STYLE_SIGNAL);
				restyle(area.y + y, DIAGRAM_OFF, STYLE_FAINT);
			}
			rest += length;
		}
	}
	return row;
}

static int draw_symbols(const struct preview *preview, struct area area)
{
	const char *all = preview->has_symbols ?
				  diagram_worker_symbols(&preview->worker) :
				  "";
	char line[LINE_SIZE];
	int column = 0, row = 0;

	for (const char *rest = all; next_line(line, &rest);)
		column = MAX(column, (int)strcspn(line, " "));
	column = MIN(column, area.width * 3 / 5);

	for (; next_line(line, &all); row++) {
		int name = strcspn(line, " "), y = row - preview->scroll;

		if (y < 0 || y >= area.height)
			continue;
		draw_text(area.y + y, area.x, column, STYLE_FAINT, "%.*s", name,
			  line);
		draw_text(area.y + y, area.x + column + 1,
			  area.width - column - 1, STYLE_PLAIN, "%s",
			  line + MIN(name + strlen(" = "), strlen(line)));
	}
	return row;
}

/* Keeps the scroll within the rows there are. Returns how many lie below. */
static int settle_scroll(struct preview *preview, struct area inside)
{
	struct area unseen = { .width = inside.width };
	int diagram = draw_diagram(preview, unseen);
	int symbols = draw_symbols(preview, unseen);
	int hidden = MAX(diagram, symbols) - inside.height;

	preview->scroll = MAX(MIN(preview->scroll, hidden), 0);
	return hidden - preview->scroll;
}

void preview_draw(struct preview *preview, struct area area)
{
	struct area side = area, inside;
	char title[PATH_MAX + sizeof("Program: ")];
	int below;

	if (!preview->source[0]) {
		draw_heading(area, "Program");
		draw_text(
			area.y + 1, area.x + 2, area.width - 2, STYLE_FAINT,
			"None is selected. Select Program lists .c and .pb files.");
		return;
	}
	if (preview->has_symbols) {
		side.width = area.width < WIDE_SCREEN ? SYMBOLS_WIDTH :
							WIDE_SYMBOLS_WIDTH;
		area.width -= side.width + 1;
		side.x = area.x + area.width + 1;
	}
	inside = (struct area){ area.y + 1, area.x + 2, area.height - 1,
				area.width - 2 };
	if (preview->width != inside.width)
		start_diagram(preview, inside.width);

	below = settle_scroll(preview, inside);
	snprintf(title, sizeof(title), "Program: %s", preview->source);
	draw_heading(area, title);
	if (below > 0)
		draw_text(area.y, area.x + area.width - MORE_WIDTH - 1,
			  MORE_WIDTH, STYLE_FAINT, " Down: %d more ", below);
	draw_diagram(preview, inside);
	if (!preview->has_symbols)
		return;
	draw_heading(side, "Symbols");
	draw_symbols(preview, (struct area){ inside.y, side.x + 2,
					     inside.height, side.width - 2 });
}
