/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Writes a value change dump edge by edge, in constant memory. */
#ifndef FORMATS_VCD_H
#define FORMATS_VCD_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "formats/conf.h"

struct vcd_writer {
	FILE *file;
	uint64_t lines;
	uint64_t outputs;
	uint64_t time_ns;
	bool started;
};

/* Declares a wire for each bit of @lines. The file stays the caller's. */
void vcd_begin(struct vcd_writer *vcd, FILE *file, uint64_t lines,
	       const struct conf *conf);

/* Times never fall. The first call gives every wire its value. */
void vcd_edge(struct vcd_writer *vcd, uint64_t time_ns, uint64_t outputs);

/*
 * Closes the dump at @time_ns, or just after its last edge, and flushes it.
 * @comment may be NULL. Returns 0, or a negative errno if any write failed.
 */
int vcd_end(struct vcd_writer *vcd, uint64_t time_ns, const char *comment);

#endif
