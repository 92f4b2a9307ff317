/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Words for the user, kept until the caller decides where they go. */
#ifndef FRONTEND_MESSAGE_H
#define FRONTEND_MESSAGE_H

#include <stdbool.h>

#include "frontend/names.h"

/* One or more lines, with no final newline, and safe for a terminal. */
struct message {
	char text[2048];
};

/* These escape what they format. message_set() returns @status. */
int message_set(struct message *message, int status, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
void message_add(struct message *message, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
void message_add_line(struct message *message, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Takes the place of stderr. Its text is safe for a terminal. */
struct listener {
	void (*hear)(void *data, bool is_progress, const char *text);
	void *data;
};

/* For this thread, until it is set back to the one returned. NULL for none. */
const struct listener *message_divert(const struct listener *listener);
const struct listener *message_listener(void);

/* "NAME: text" to stderr, unless @name is NULL or the message is empty. */
void message_print(const char *name, const struct message *message);

/*
 * Comes before any file is opened. If a standard stream is closed, that file
 * would get its number, and the messages. Writing to the stream still fails.
 */
void message_reserve_streams(void);

#endif
