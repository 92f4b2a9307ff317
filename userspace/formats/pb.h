/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The .pb files of the PulseBlaster Interpreter, read as one subprogram. */
#ifndef FORMATS_PB_H
#define FORMATS_PB_H

#include <stdint.h>

#include "base/text.h"
#include "kmod/sequence/sequence.h"

#define PB_LINES 24

/*
 * The states have passed spm_check_subprogram() for a back end that can do
 * everything, and never return to their caller. STOP and the end of the file
 * are SPECTROMETER_OP_END; a LONG_DELAY is one long state.
 */
struct pb {
	struct spectrometer_state *states;
	/* The line of the file that each state comes from */
	unsigned int *source_lines;
	uint32_t count;
};

/* After a failure there is nothing to free, though freeing does no harm. */
int pb_read(struct pb *pb, const char *path, struct diagnostics *diagnostics);
int pb_parse(struct pb *pb, struct text *text);
void pb_free(struct pb *pb);

/* Whether this back end can play it: 0, -EINVAL or -ENOMEM. */
int pb_check(const struct pb *pb, const char *path,
	     const struct spectrometer_abilities *can,
	     struct diagnostics *diagnostics);

#endif
