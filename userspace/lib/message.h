/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Words for the user, kept until the caller decides where they go. */
#ifndef LIB_MESSAGE_H
#define LIB_MESSAGE_H

#include <stdint.h>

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

/* "NAME: text" to stderr, unless @name is NULL or the message is empty. */
void message_print(const char *name, const struct message *message);

#define WORD_SIZE 80

/* Each returns @out, which has yet to be escaped. */

/* The account's name, or else the number. */
char *user_name(char out[WORD_SIZE], uint32_t uid);
char *project_name(char out[WORD_SIZE], uint32_t id);
/* "14:05:09" today, else "2026-03-01 14:05". */
char *time_of_day(char out[WORD_SIZE], uint64_t real_ns);
/* "scan", "scan + 3" */
char *condition_names(char out[WORD_SIZE], uint32_t conditions);

/* For an argument of printf(): these last to the end of the enclosing block. */
#define USER_NAME(uid) user_name((char[WORD_SIZE]){ 0 }, (uid))
#define PROJECT_NAME(id) project_name((char[WORD_SIZE]){ 0 }, (id))
#define TIME_OF_DAY(ns) time_of_day((char[WORD_SIZE]){ 0 }, (ns))
#define CONDITION_NAMES(bits) condition_names((char[WORD_SIZE]){ 0 }, (bits))

/* CLOCK_MONOTONIC, as the module's times are */
uint64_t monotonic_ns(void);
/* Neither is ever negative. */
uint64_t ns_since(uint64_t then);
uint64_t ns_until(uint64_t deadline);

#endif
