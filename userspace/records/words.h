/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The words that stand for the kernel's numbers in the records. They are part
 * of the schema, as are result_word() and cause_word(), and never change.
 */
#ifndef RECORDS_WORDS_H
#define RECORDS_WORDS_H

/* The host or the module went down first. */
#define WORD_INTERRUPTED "interrupted"
/* The end fell into a gap. */
#define WORD_LOST "lost"

/* Each gives "unknown" for a number from a later module. */
const char *word_for_ending(unsigned int ending);
const char *word_for_call(unsigned int number);
const char *word_for_resource(unsigned int resource);
const char *word_for_action(unsigned int action);

#endif
