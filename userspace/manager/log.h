/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The log. Commands write straight to output.log, and the panel follows that
 * file, so a run needs no Manager to carry its output, and a later one sees it.
 */
#ifndef MANAGER_LOG_H
#define MANAGER_LOG_H

#include <limits.h>
#include <sys/types.h>

#include "frontend/message.h"
#include "manager/screen.h"

#define LOG_FILE "output.log"
#define LOG_LINES 2000
#define LOG_LINE_BYTES 1000

struct log_line {
	/* Escaped */
	char *text;
	enum style style;
};

struct log {
	int fd;
	/* Where the file is, to tell the user */
	struct message place;
	/* An inotify descriptor, or -1 if the file has to be looked at in turns */
	int changes;
	off_t offset;
	/* The last line, while it lacks its newline */
	char partial[LOG_LINE_BYTES + 1];
	size_t partial_size;
	/* A ring; @total counts every line so far. */
	struct log_line lines[LOG_LINES];
	size_t total;
	/* Rows hidden below the panel */
	int scroll;
};

/* In @folder, else at home, else in a nameless file. -1 and errno. */
int log_open(struct log *log, const char *folder);
void log_close(struct log *log);
/* Reads what has been added to the file. */
void log_follow(struct log *log);

/* One escaped line, to the file and so to the panel */
void log_write(struct log *log, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
/* As it would be typed to a shell: the @arguments, up to a NULL, are quoted. */
void log_command(struct log *log, const char *command,
		 const char *const *arguments);
/* To the panel alone: what the Manager saw, and did not do. */
void log_observe(struct log *log, const char *when, const char *text);

void log_draw(struct log *log, struct area area);

#endif
