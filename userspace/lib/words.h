/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The words that stand for the kernel's numbers in the records and the journal.
 * Like those of result_word() and cause_word(), they never change.
 */
#ifndef LIB_WORDS_H
#define LIB_WORDS_H

/* The host or the module went down first. */
#define WORD_INTERRUPTED "interrupted"
/* The end fell into a gap. */
#define WORD_LOST "lost"

/* Each gives "unknown" for a number from a later module. */
const char *ending_word(unsigned int ending);
/* @number is a call's _IOC_NR. */
const char *call_word(unsigned int number);
const char *resource_word(unsigned int resource);
const char *action_word(unsigned int action);

#endif
