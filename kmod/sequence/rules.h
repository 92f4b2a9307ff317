/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The rules about lines, and the two kinds of history that they are about. */
#ifndef SPM_RULES_H
#define SPM_RULES_H

#include "sequence.h"

#ifdef __KERNEL__
#include <linux/bitops.h>
#include <linux/math64.h>
#include <linux/sched.h>

#define spm_divide(a, b) div64_u64(a, b)
#define spm_first_line(lines) __ffs64(lines)
#define spm_let_others_run() cond_resched()
#else
#define spm_divide(a, b) ((a) / (b))
#define spm_first_line(lines) __builtin_ctzll(lines)
#define spm_let_others_run() ((void)0)
#endif

#define SPM_NEVER SPECTROMETER_FOREVER
#define SPM_LINE(number) (1ULL << (number))

/* Sets @line to each line in @lines, which it uses up. */
#define spm_for_each_line(line, lines)                            \
	for (; (lines) && ((line) = spm_first_line(lines), true); \
	     (lines) &= (lines)-1)

/**
 * struct spm_rules - all the rules in force
 * @idle: the idle word; a line is on while it differs from this
 * @limited: the lines that have a longest on-time
 * @max_on_ns: those times
 * @named: the lines that the other rules are about
 * @heated: those of them that have a duty limit
 * @count: how many other rules there are
 * @list: the other rules
 */
struct spm_rules {
	__u64 idle;
	__u64 limited;
	__u64 max_on_ns[SPECTROMETER_MAX_LINES];
	__u64 named;
	__u64 heated;
	__u32 count;
	struct spectrometer_rule list[SPECTROMETER_MAX_RULES];
};

/* Whether it may be in struct spectrometer_protection. */
bool spm_rule_is_valid(const struct spectrometer_rule *rule);

/* Each sets its own part of @rules. Every rule must be valid. */
void spm_rules_set_limits(struct spm_rules *rules,
			  const struct spectrometer_backend_config *config);
void spm_rules_set_list(struct spm_rules *rules,
			const struct spectrometer_protection *protection);

/* Which lines are on, and when each last changed. All zero, it is idle. */
struct spm_lines {
	__u64 on;
	__u64 since[SPECTROMETER_MAX_LINES];
};

/* Returns the lines that have changed. */
static inline __u64 spm_lines_set(struct spm_lines *lines, __u64 on, __u64 time)
{
	__u64 changed = lines->on ^ on, rest = changed;
	unsigned int line;

	spm_for_each_line(line, rest)
		lines->since[line] = time;
	lines->on = on;
	return changed;
}

/* For a line that is on at @time, or comes on then: since when. */
static inline __u64 spm_lines_on_since(const struct spm_lines *lines,
				       unsigned int line, __u64 time)
{
	return lines->on & SPM_LINE(line) ? lines->since[line] : time;
}

/* Until when the lines @on may stay on if set at @time, and which says so. */
__u64 spm_lines_deadline(const struct spm_lines *lines,
			 const struct spm_rules *rules, __u64 on, __u64 time,
			 unsigned int *first_line);

/*
 * How a run is interrupted without breaking a "needs" rule: each line that
 * others need stays on for a while after the stop, and comes back on for a
 * while before play goes on. Neither is for longer than the program has it on.
 */
struct spm_ramp {
	__u64 lag_ns[SPECTROMETER_MAX_LINES];
	__u64 lead_ns[SPECTROMETER_MAX_LINES];
	/* The lines that have a lag, and those that have a lead */
	__u64 lagging;
	__u64 leading;
};

void spm_ramp_plan(struct spm_ramp *ramp, const struct spm_rules *rules,
		   const struct spm_lines *lines, __u64 time);
/* Each takes the next stretch. Returns the lines that are on; 0 at the end. */
__u64 spm_ramp_down(struct spm_ramp *ramp, __u64 *duration_ns);
__u64 spm_ramp_up(struct spm_ramp *ramp, __u64 *duration_ns);

/*
 * A window is 32 bins. On-time is entered at most one bin late, so the present
 * bin and the 33 before it hold all that a window ending now can touch. They
 * hold nothing older than 35 bins, which is less than a window and a tenth.
 */
#define SPM_WINDOW_BINS 32
#define SPM_DUTY_BINS (SPM_WINDOW_BINS + 2)

/**
 * struct spm_duty - one line's on-time in the last window
 * @bin_ns: the length of a bin
 * @bin_ends: when the present bin ends
 * @present: its index
 * @sum_ns: of all the bins
 * @bins: a ring
 */
struct spm_duty {
	__u64 bin_ns;
	__u64 bin_ends;
	__u32 present;
	__u64 sum_ns;
	__u64 bins[SPM_DUTY_BINS];
};

/* After this long, an on-time has left the sum. */
static inline __u64 spm_duty_memory(const struct spm_duty *duty)
{
	return (SPM_DUTY_BINS + 1) * duty->bin_ns;
}

void spm_duty_init(struct spm_duty *duty, __u64 window_ns);
/* Moves on to the bin that holds @time. Returns how many bins it cleared. */
__u32 spm_duty_turn(struct spm_duty *duty, __u64 time);

/* Enters on-time in the present bin. */
static inline void spm_duty_add(struct spm_duty *duty, __u64 on_ns)
{
	duty->bins[duty->present] += on_ns;
	duty->sum_ns += on_ns;
}

/* When the sum will fall to @most_ns, if no more is added; 0 if it has. */
__u64 spm_duty_cools_at(const struct spm_duty *duty, __u64 most_ns);

#endif
