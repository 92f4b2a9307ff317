/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What a message calls a user, a project, a time or a condition. */
#ifndef FRONTEND_NAMES_H
#define FRONTEND_NAMES_H

#include <stdint.h>

/* Room for the longest name of an account or a project */
#define WORD_SIZE 256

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

#endif
