/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * What the module's answers mean to a user. Each explain_*() fills a message,
 * prints nothing, and returns the enum exit_status that goes with it.
 */
#ifndef FRONTEND_EXPLAIN_H
#define FRONTEND_EXPLAIN_H

#include <spectrometer/client.h>
#include <spectrometer/words.h>

#include "base/exit_status.h"
#include "frontend/message.h"

/* @error is from spectrometer_open(). */
int explain_open(struct message *message, int error);

/* @error is from any other call: who owns it, since when, and what to do. */
int explain_refusal(struct message *message, struct spectrometer *dev,
		    int error);

/* How a run ended: "halted by keeper after 3.2 s and 12 scans". */
int explain_result(struct message *message,
		   const struct spectrometer_run_info *run);

/*
 * Adds a line on the rule that @breach, from RUN_BREACH, says a run has ended
 * for. Nothing if there is none.
 */
void add_breach(struct message *message,
		const struct spectrometer_breach *breach);

/* Its state in one word, or "" if all is well with it. */
const char *interlock_word(uint32_t flags);

/* These continue a line: "probe change (keeper)", and with since when. */
void add_inhibit_cause(struct message *message,
		       const struct spectrometer_inhibit *inhibit);
void add_inhibit(struct message *message,
		 const struct spectrometer_inhibit *inhibit);
/* A sentence on what ends it */
const char *inhibit_cure(const struct spectrometer_inhibit *inhibit);
/* The inhibition's error in words */
const char *interlock_trouble(int error);

/* How long the run in progress has yet to wait, to keep to a duty limit */
uint64_t run_cooling_ns(const struct spectrometer_status *status);
/* Time played by now, without waits and pauses */
uint64_t run_played_ns(const struct spectrometer_status *status);
/* From 0 to 1, or negative if the run's length is unknown */
double run_fraction(const struct spectrometer_status *status);
/* "3 of 16 scans, 12 s gone, 48 s left", of the run in progress */
void describe_progress(struct message *message,
		       const struct spectrometer_status *status);

#endif
