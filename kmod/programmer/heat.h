/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_HEAT_H
#define SPM_HEAT_H

#include "../sequence/judge.h"

/**
 * struct spm_warmth - what one run puts into the windows of one duty rule
 * @opening_ns: the most on-time in its first window
 * @peak_ns: likewise, in any window
 * @closing_ns: likewise, in the window that ends as the line last goes off
 * @tail_ns: the time from then to the program's end
 */
struct spm_warmth {
	u64 opening_ns;
	u64 peak_ns;
	u64 closing_ns;
	u64 tail_ns;
};

/**
 * struct spm_heat - what earlier runs still count against the rules
 * @windows: one for each rule in the list, on the host's clock; NULL for none
 * @last_end_ns: when the outputs were last confirmed idle after a run
 */
struct spm_heat {
	struct spm_duty *windows;
	u64 last_end_ns;
};

/* Each array of warmths has one for each rule in the list. */
void spm_warmth_measure(struct spm_warmth *warmths,
			const struct spm_judge *judge);
/* A stream may be stopped where the lags that follow have not been judged. */
void spm_warmth_add_lags(struct spm_warmth *warmths,
			 const struct spm_rules *rules,
			 const struct spm_ramp *ramp);

/* Fills @windows for the new rules. Returns the old ones, to be freed. */
struct spm_duty *
spm_heat_change_rules(struct spm_heat *heat, const struct spm_rules *old,
		      const struct spectrometer_protection *new,
		      struct spm_duty *windows);

/* @began_ns is the run's first edge if it was played to its end, or else 0. */
void spm_heat_add_run(struct spm_heat *heat, const struct spm_rules *rules,
		      const struct spm_warmth *warmths, u64 began_ns, u64 now);
/* Until @now, nobody knows what the outputs did. */
void spm_heat_assume_worst(struct spm_heat *heat, const struct spm_rules *rules,
			   u64 now);

/* The earliest start of a run. With @rounded, a board's clock will round it. */
u64 spm_heat_allows_start(const struct spm_heat *heat,
			  const struct spm_rules *rules,
			  const struct spm_warmth *warmths, bool rounded);

#endif
