/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Judges a program against the rules about lines, ahead of its playing, and
 * measures how near it comes to each. The module, "show" and the boards all use
 * this one copy. Between calls, a judge may be copied.
 */
#ifndef SPM_JUDGE_H
#define SPM_JUDGE_H

#include "rules.h"

/* A max-on line may be on in a wait, because the player can cut it off. */
#define SPM_JUDGE_CUTS_OFF (1U << 0)
/* Measure the longest on-time of every line, not only of the limited ones. */
#define SPM_JUDGE_ALL_LINES (1U << 1)

/* The work that one streamed state may cause: some tens of milliseconds */
#define SPM_JUDGE_WORK (1U << 24)

/**
 * struct spm_judged_pair - how a program fares under "needs" or "excludes"
 * @lines: the rule's two
 * @rule: its index in the list
 * @least_before_ns: the shortest lead so far, or the shortest gap; or SPM_NEVER
 * @least_after_ns: likewise, the shortest lag
 */
struct spm_judged_pair {
	__u64 lines;
	__u32 rule;
	__u64 least_before_ns;
	__u64 least_after_ns;
};

/**
 * struct spm_judged_duty - how a program fares under "max-duty"
 * @line: the rule's line, as a mask
 * @rule: its index in the list
 * @peak_ns: the most on-time that a window may have held
 * @total_ns: all the on-time so far, but for passes that were skipped
 * @opening_ns: as much of that as came in the program's first window
 * @last_on: when the line was last on, on the judge's clock
 * @window: the last window
 */
struct spm_judged_duty {
	__u64 line;
	__u32 rule;
	__u64 peak_ns;
	__u64 total_ns;
	__u64 opening_ns;
	__u64 last_on;
	struct spm_duty window;
};

/* Where a repetition stood at the end of its first pass, and of its latest */
struct spm_walk_mark {
	bool set;
	__u32 steps;
	__u64 first_ended;
	__u64 ended;
	__u64 total_ns;
};

/* Brent's search for a place that a path comes round to, in one loop or call */
struct spm_walk_round {
	bool found;
	__u32 index;
	__u32 visits;
};

/* The scratch space for going through one streamed state; see judge.c. */
struct spm_walk {
	struct spm_stepper stepper;
	struct spm_judged_duty *duty;
	__u32 steps;
	__u32 changed_in_step[SPECTROMETER_MAX_LINES];
	struct spm_walk_mark marks[SPM_LEVELS + 1];
	struct spm_walk_round rounds[2 * SPECTROMETER_MAX_DEPTH + 1];
};

/**
 * struct spm_judge - a program as far as it has been written
 * @now: the program's time, from SPM_JUDGE_ORIGIN on
 * @states: how many streamed states have been judged
 * @work: what they have cost; see SPM_JUDGE_WORK
 * @break_at: the @work at which it next lets others run
 * @over: nothing after them would be played, or they were too complex
 * @flags: SPM_JUDGE_*
 * @ruled: the lines that matter
 * @timed: those whose longest on-time is measured
 * @nr_pairs: of @pairs
 * @nr_duties: of @duties
 * @lines: the ruled lines at @now
 * @longest_ns: each timed line's longest on-time; SPM_NEVER for ever
 * @on_in_wait: the ruled lines that are on in some wait
 * @breach: the earliest breach so far; judging goes on past it
 * @rules: what it is judged against
 * @pairs: one for each rule about two lines
 * @duties: one for each rule about duty
 * @walk: private
 */
struct spm_judge {
	__u64 now;
	__u64 states;
	__u64 work;
	__u64 break_at;
	bool over;
	__u32 flags;
	__u64 ruled;
	__u64 timed;
	__u32 nr_pairs;
	__u32 nr_duties;
	struct spm_lines lines;
	__u64 longest_ns[SPECTROMETER_MAX_LINES];
	__u64 on_in_wait;
	struct spectrometer_breach breach;
	struct spm_rules rules;
	struct spm_judged_pair pairs[SPECTROMETER_MAX_RULES];
	struct spm_judged_duty duties[SPECTROMETER_MAX_RULES];
	struct spm_walk walk;
};

/* So that a line's last change before the start, at 0, is long ago */
#define SPM_JUDGE_ORIGIN (2 * SPECTROMETER_MAX_DURATION_NS)

/* @judge is all zero but for its rules. */
void spm_judge_begin(struct spm_judge *judge, __u32 flags);

/*
 * Judges streamed states that have passed their check; @memory holds the
 * subprograms. Returns how many it has taken: at least one, if there is one,
 * and then more until they have cost SPM_JUDGE_WORK. It may sleep.
 */
__u32 spm_judge_states(struct spm_judge *judge,
		       const struct spectrometer_state *states, __u32 count,
		       const struct spectrometer_state *memory);

/* The program is complete: judges the return to idle. */
void spm_judge_end(struct spm_judge *judge);

#endif
