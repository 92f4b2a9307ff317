/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What a whole program adds up to. */
#ifndef PROGRAM_SUMMARY_H
#define PROGRAM_SUMMARY_H

#include "formats/conf.h"
#include "program/span.h"

#define PROGRAM_FOREVER UINT64_MAX

enum program_extent {
	PROGRAM_FINITE,
	/* After @once, @round repeats until the run is stopped. */
	PROGRAM_ENDLESS,
	/* A C program that was still going when its rehearsal was given up */
	PROGRAM_UNKNOWN,
};

struct program_summary {
	enum program_extent extent;
	/* Its ns is SPAN_MAX if the time overflows. */
	struct span once;
	struct span round;
	/* From a trial, if that could tell; SPAN_MAX for a line on for ever */
	bool is_measured;
	uint64_t longest_ns[SPECTROMETER_MAX_LINES];
};

/* For RUN_BEGIN: 0 unless the program has a known end. */
uint64_t summary_expected_ns(const struct program_summary *summary);
uint64_t summary_expected_scans(const struct program_summary *summary);

/* The lines that are ever on. */
uint64_t summary_lines(const struct program_summary *summary);
/* From 0 to 1; for an endless program, in the long run. */
double summary_duty(const struct program_summary *summary, unsigned int line);

#endif
