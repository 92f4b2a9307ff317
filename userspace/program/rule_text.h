/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The rules about lines, and breaches of them, in words. */
#ifndef PROGRAM_RULE_TEXT_H
#define PROGRAM_RULE_TEXT_H

#include "formats/conf.h"

#define RULE_TEXT_SIZE 160
#define BREACH_TEXT_SIZE 448

/* 10% longer: what keeps to a duty rule in this window passes in any form. */
static inline uint64_t safe_window_ns(const struct spectrometer_rule *rule)
{
	return rule->window_ns + (rule->window_ns + 9) / 10;
}

/* Each returns @out, which is ASCII. @conf gives the lines' names. */

/* As in spectrometer.conf: "max-duty.tx = 10% in 30 ms" */
char *rule_text(char out[RULE_TEXT_SIZE], const struct spectrometer_rule *rule,
		const struct conf *conf);
/* When, which line, the value, the limit and the rule */
char *breach_text(char out[BREACH_TEXT_SIZE],
		  const struct spectrometer_breach *breach,
		  const struct conf *conf);
/* What keeps to the rule, whatever the program: "turn tx off before the wait" */
char *breach_hint(char out[BREACH_TEXT_SIZE],
		  const struct spectrometer_breach *breach,
		  const struct conf *conf);

#endif
