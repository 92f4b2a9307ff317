// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/escape.h"
#include "base/units.h"
#include "manager/log.h"

#define OPEN_FLAGS (O_RDWR | O_APPEND | O_CLOEXEC)
/* Of a longer backlog, only the end could be scrolled to. */
#define BACKLOG_BYTES (128 << 10)
#define NOT_SAVED "not saved: cannot write " LOG_FILE
#define PROMPT "$ "
#define PLAIN_CHARACTERS                                       \
	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ" \
	"0123456789_-+=./:,@%"

/* In a shared folder, someone else may have put a link or a file there. */
static int open_own(const char *folder)
{
	char path[PATH_MAX];
	struct stat file;
	int fd;

	snprintf(path, sizeof(path), "%s/" LOG_FILE, folder);
	fd = open(path, OPEN_FLAGS | O_CREAT | O_NOFOLLOW | O_NOCTTY, 0666);
	if (fd >= 0 && (fstat(fd, &file) || !S_ISREG(file.st_mode) ||
			file.st_uid != getuid())) {
		close(fd);
		return -1;
	}
	return fd;
}

static void watch_file(struct log *log)
{
	char path[64];

	snprintf(path, sizeof(path), "/proc/self/fd/%d", log->fd);
	log->changes = inotify_init1(IN_CLOEXEC | IN_NONBLOCK);
	if (log->changes >= 0 &&
	    inotify_add_watch(log->changes, path, IN_MODIFY) < 0) {
		close(log->changes);
		log->changes = -1;
	}
}

/* In full, since the Manager may move to another folder. */
static void name_place(struct log *log, const char *folder, const char *home)
{
	size_t length = strlen(home);
	char path[PATH_MAX];

	if (!realpath(folder, path))
		snprintf(path, sizeof(path), "%s", folder);
	if (length > 1 && !strncmp(path, home, length) &&
	    strchr("/", path[length]))
		message_set(&log->place, 0, "~%s/" LOG_FILE, path + length);
	else
		message_set(&log->place, 0, "%s/" LOG_FILE, path);
}

int log_open(struct log *log, const char *folder)
{
	const char *home = getenv("HOME") ?: "";

	log->fd = open_own(folder);
	if (log->fd < 0 && *home) {
		folder = home;
		log->fd = open_own(folder);
	}
	name_place(log, folder, home);
	if (log->fd < 0) {
		message_set(&log->place, 0, NOT_SAVED);
		log->fd = open(P_tmpdir, OPEN_FLAGS | O_TMPFILE, 0600);
	}
	if (log->fd < 0)
		return -1;
	watch_file(log);
	log_follow(log);
	return 0;
}

void log_close(struct log *log)
{
	for (size_t i = 0; i < LOG_LINES; i++)
		free(log->lines[i].text);
	if (log->changes >= 0)
		close(log->changes);
	close(log->fd);
}

static void keep(struct log *log, const char *text, enum style style)
{
	struct log_line *line = &log->lines[log->total++ % LOG_LINES];

	free(line->text);
	line->text = escape_dup(text);
	line->style = style;
}

static enum style style_of(const char *text)
{
	return strstr(text, " " PROMPT) ? STYLE_COMMAND : style_of_line(text);
}

static void take_byte(struct log *log, char byte)
{
	if (byte == '\n' || log->partial_size == LOG_LINE_BYTES) {
		keep(log, log->partial, style_of(log->partial));
		log->partial_size = 0;
	}
	if (byte != '\n' && byte != '\r')
		log->partial[log->partial_size++] =
			byte && byte != '\t' ? byte : ' ';
	log->partial[log->partial_size] = '\0';
}

void log_follow(struct log *log)
{
	char buffer[4096];
	struct stat file;
	ssize_t got;

	while (log->changes >= 0 &&
	       read(log->changes, buffer, sizeof(buffer)) > 0)
		;
	if (fstat(log->fd, &file))
		return;
	if (file.st_size < log->offset)
		log->offset = 0;
	if (file.st_size - log->offset > BACKLOG_BYTES)
		log->offset = file.st_size - BACKLOG_BYTES;
	while (log->offset < file.st_size &&
	       (got = pread(log->fd, buffer, sizeof(buffer), log->offset)) >
		       0) {
		log->offset += got;
		for (ssize_t i = 0; i < got; i++)
			take_byte(log, buffer[i]);
	}
}

void log_write(struct log *log, const char *format, ...)
{
	char raw[2 * PATH_MAX], safe[2 * sizeof(raw)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(raw, sizeof(raw), format, arguments);
	va_end(arguments);
	escape_text(safe, sizeof(safe), raw);

	log_follow(log);
	log->scroll = 0;
	if (dprintf(log->fd, "%s%s\n", log->partial_size ? "\n" : "", safe) <
	    0) {
		message_set(&log->place, 0, NOT_SAVED);
		keep(log, safe, style_of(safe));
	}
	log_follow(log);
}

static void add_quoted(struct message *line, const char *word)
{
	if (*word && !word[strspn(word, PLAIN_CHARACTERS)]) {
		message_add(line, "%s", word);
		return;
	}
	message_add(line, "'");
	while (*word) {
		int length = strcspn(word, "'");

		message_add(line, "%.*s%s", length, word,
			    word[length] ? "'\\''" : "");
		word += length + !!word[length];
	}
	message_add(line, "'");
}

void log_command(struct log *log, const char *command,
		 const char *const *arguments)
{
	struct message line;

	message_set(&line, 0, "%s", command);
	for (; *arguments; arguments++) {
		message_add(&line, " ");
		add_quoted(&line, *arguments);
	}
	log_write(log, "%s " PROMPT "%s",
		  TIME_OF_DAY(time(NULL) * NS_PER_SECOND), line.text);
}

void log_observe(struct log *log, const char *when, const char *text)
{
	struct message line;

	log_follow(log);
	message_set(&line, 0, "%s   %s", when, text);
	keep(log, line.text, STYLE_FAINT);
}

static int count_rows(const char *text, int width)
{
	int rows = 0;

	do {
		text += wrap_length(text, width);
		rows++;
	} while (*text);
	return rows;
}

/* Draws a line so that it ends above row @bottom, and returns its first row. */
static int draw_above(struct area area, int bottom, const char *text,
		      enum style style)
{
	int top = bottom - count_rows(text, area.width);

	for (int row = top; row < bottom; row++) {
		int length = wrap_length(text, area.width);

		if (row >= 0 && row < area.height)
			draw_text(area.y + row, area.x, area.width, style,
				  "%.*s", length, text);
		text += length;
	}
	return top;
}

static const struct log_line *line_before(const struct log *log, size_t age)
{
	if (age >= log->total || age >= LOG_LINES)
		return NULL;
	return &log->lines[(log->total - 1 - age) % LOG_LINES];
}

void log_draw(struct log *log, struct area area)
{
	const char *partial = ESCAPED(log->partial);
	int rows = *partial ? count_rows(partial, area.width) : 0, row;
	const struct log_line *line;

	for (size_t age = 0;
	     rows < area.height + log->scroll && (line = line_before(log, age));
	     age++)
		rows += count_rows(line->text ?: "", area.width);
	if (log->scroll > rows - area.height)
		log->scroll = rows - area.height;
	if (log->scroll < 0)
		log->scroll = 0;

	row = rows < area.height ? rows : area.height + log->scroll;
	if (*partial)
		row = draw_above(area, row, partial, STYLE_PLAIN);
	for (size_t age = 0; row > 0 && (line = line_before(log, age)); age++)
		row = draw_above(area, row, line->text ?: "", line->style);
}
