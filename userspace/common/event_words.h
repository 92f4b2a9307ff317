/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The names of an event's codes. Scripts and journal queries match on them. */
#ifndef COMMON_EVENT_WORDS_H
#define COMMON_EVENT_WORDS_H

/* @number is a call's _IOC_NR. */
const char *call_word(unsigned int number);
/* What an errno means when the module gives it */
const char *reason_words(int error);

#endif
