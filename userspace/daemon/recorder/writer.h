/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The thread that writes the records. A disk or a directory service may stall
 * for seconds, which the loop that also stops boards must never do.
 */
#ifndef DAEMON_RECORDER_WRITER_H
#define DAEMON_RECORDER_WRITER_H

#include "records/store.h"

/* Returns 0 or a negative errno. */
int writer_start(uint64_t instance);
/* Makes a last attempt at whatever is left. */
void writer_stop(void);

/* How many more events writer_add() is sure to take */
size_t writer_room(void);
void writer_add(const struct spectrometer_event *event);
/* Has what was added written. @now, unless NULL, is later than all of that. */
void writer_flush(const struct store_moment *now);

#endif
