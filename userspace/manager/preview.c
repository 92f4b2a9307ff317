// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "manager/preview.h"
#include "program/diagram.h"

#define SYMBOLS_WIDTH 20
#define WIDE_SYMBOLS_WIDTH 30
#define WIDE_SCREEN 110
#define CHANGES \
	(IN_CLOSE_WRITE | IN_MOVED_TO | IN_MOVED_FROM | IN_DELETE | IN_ATTRIB)

void preview_init(struct preview *preview)
{
	preview->output = -1;
	preview->changes = -1;
}

static void dismiss_artist(struct preview *preview)
{
	if (preview->output < 0)
		return;
	close(preview->output);
	preview->output = -1;
	kill(-preview->artist, SIGKILL);
	kill(preview->artist, SIGKILL);
	waitpid(preview->artist, NULL, 0);
}

void preview_close(struct preview *preview)
{
	dismiss_artist(preview);
	symbols_free(&preview->symbols);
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
	struct stat source, made;

	if (!preview_is_c(preview))
		return false;
	if (stat(preview->runnable, &made))
		return true;
	if (stat(preview->source, &source))
		return false;
	if (source.st_mtime != made.st_mtime)
		return source.st_mtime > made.st_mtime;
	return source.st_mtim.tv_nsec > made.st_mtim.tv_nsec;
}

void preview_select(struct preview *preview, const char *path)
{
	char *source = preview->source, folder[PATH_MAX];
	size_t length;

	preview_close(preview);
	/* Editors take "+..." for a command. */
	snprintf(source, PATH_MAX - sizeof(".c"), "%s%s",
		 strchr("-+", path[0]) ? "./" : "", path);
	length = strlen(source);
	memcpy(preview->runnable, source, PATH_MAX);
	if (length > 2 && !strcmp(source + length - 2, ".c")) {
		preview->runnable[length - 2] = '\0';
	} else if (program_is_executable(source)) {
		memcpy(source + length, ".c", sizeof(".c"));
		if (access(source, F_OK))
			source[length] = '\0';
	}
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

static void write_diagram(const char *path, int width, FILE *out)
{
	struct diagnostics diagnostics = { 0 };
	struct program program;
	struct conf conf;
	const struct diagram_options options = {
		.title = path,
		.conf = &conf,
		.width = width,
		.ascii = !screen_is_unicode(),
	};
	char *text = NULL;

	conf_load(&conf, NULL);
	if (!program_load(&program, path, NULL, conf.kernel.idle,
			  &diagnostics)) {
		summary_check_limits(&program.summary, path, &conf,
				     &diagnostics);
		text = diagram_text(&program, &options);
	}
	diagnostics_print(&diagnostics, out);
	if (text)
		fputs(text, out);
	fflush(out);
	free(text);
}

/* In the child, which must leave the terminal alone whatever becomes of it. */
static void become_artist(const struct preview *preview, int output)
{
	int nothing = open("/dev/null", O_RDWR | O_CLOEXEC);
	sigset_t none;

	setsid();
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	dup2(nothing, STDIN_FILENO);
	dup2(nothing, STDOUT_FILENO);
	dup2(output, STDERR_FILENO);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	write_diagram(preview->runnable, preview->width, stderr);
	_exit(0);
}

static void start_diagram(struct preview *preview, int width)
{
	int ends[2], error;

	dismiss_artist(preview);
	preview->width = width;
	preview->size = 0;
	preview->diagram[0] = '\0';
	if (preview_needs_make(preview)) {
		snprintf(preview->diagram, PREVIEW_BYTES,
			 "Make Program compiles it, and shows its diagram.");
		return;
	}
	if (!pipe2(ends, O_CLOEXEC)) {
		preview->artist = fork();
		if (!preview->artist)
			become_artist(preview, ends[1]);
		error = errno;
		close(ends[1]);
		if (preview->artist > 0) {
			preview->output = ends[0];
			return;
		}
		close(ends[0]);
		errno = error;
	}
	snprintf(preview->diagram, PREVIEW_BYTES, "Cannot draw it: %s",
		 strerror(errno));
}

void preview_read(struct preview *preview)
{
	ssize_t got = read(preview->output, preview->diagram + preview->size,
			   PREVIEW_BYTES - 1 - preview->size);

	if (got > 0)
		preview->size += got;
	else
		dismiss_artist(preview);
	preview->diagram[preview->size] = '\0';
}

/* Returns how many rows the diagram has. With no height, it only counts. */
static int draw_diagram(const struct preview *preview, struct area area)
{
	char line[4096];
	int row = 0;

	for (const char *at = preview->diagram; *at; at += *at == '\n') {
		int size = strcspn(at, "\n");

		snprintf(line, sizeof(line), "%.*s", size, at);
		at += size;
		/* Room is scarce: blank lines go, and the heading has the name. */
		if (!strcmp(line, preview->runnable))
			continue;
		for (const char *rest = line; *rest; row++) {
			int length = wrap_length(rest, area.width);
			int y = row - preview->scroll;

			if (y >= 0 && y < area.height)
				draw_text(area.y + y, area.x, area.width,
					  STYLE_PLAIN, "%.*s", length, rest);
			rest += length;
		}
	}
	return row;
}

static void draw_symbols(const struct preview *preview, struct area area)
{
	const struct symbols *symbols = &preview->symbols;
	int column = 0;

	for (size_t i = 0; i < symbols->count; i++)
		if (column < (int)strlen(symbols->items[i].name))
			column = strlen(symbols->items[i].name);
	if (column > area.width * 3 / 5)
		column = area.width * 3 / 5;
	for (int row = 0;
	     row < area.height && row + preview->scroll < (int)symbols->count;
	     row++) {
		const struct symbol *symbol =
			&symbols->items[row + preview->scroll];

		draw_text(area.y + row, area.x, column, STYLE_FAINT, "%s",
			  symbol->name);
		draw_text(area.y + row, area.x + column + 1,
			  area.width - column - 1, STYLE_PLAIN, "%s",
			  symbol->value);
	}
}

/* Keeps the scroll within the rows there are. Returns how many lie below. */
static int settle_scroll(struct preview *preview, struct area inside)
{
	int rows =
		draw_diagram(preview, (struct area){ .width = inside.width });

	if (rows < (int)preview->symbols.count)
		rows = preview->symbols.count;
	if (preview->scroll > rows - inside.height)
		preview->scroll = rows - inside.height;
	if (preview->scroll < 0)
		preview->scroll = 0;
	return rows - inside.height - preview->scroll;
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
	if (!preview->width) {
		symbols_free(&preview->symbols);
		if (preview_is_c(preview) ||
		    program_is_executable(preview->source))
			symbols_read(&preview->symbols, SYMBOLS_FILE, NULL);
	}
	side.width = !preview->symbols.count  ? 0 :
		     area.width < WIDE_SCREEN ? SYMBOLS_WIDTH :
						WIDE_SYMBOLS_WIDTH;
	area.width -= side.width + !!side.width;
	side.x = area.x + area.width + 1;
	inside = (struct area){ area.y + 1, area.x + 1, area.height - 1,
				area.width - 1 };
	if (preview->width != inside.width)
		start_diagram(preview, inside.width);

	below = settle_scroll(preview, inside);
	snprintf(title, sizeof(title), "Program: %s", preview->source);
	draw_heading(area, title);
	if (below > 0)
		draw_text(area.y, area.x + area.width - 15, 14, STYLE_FAINT,
			  " Down: %d more ", below);
	draw_diagram(preview, inside);
	if (!side.width)
		return;
	draw_heading(side, "Symbols");
	draw_symbols(preview, (struct area){ inside.y, side.x + 2,
					     inside.height, side.width - 2 });
}
