/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Checking and stepping a pulse program. The module and user space compile the
 * same code, so it uses no service of either, and never allocates.
 */
#ifndef SPM_SEQUENCE_H
#define SPM_SEQUENCE_H

#include "../../uapi/spectrometer.h"

#ifndef __KERNEL__
#include <stdbool.h>
#include <stddef.h>
#endif

#define SPM_CAN_EVERYTHING (SPECTROMETER_CAN_ALL | SPECTROMETER_CAN_GATE)

enum spm_flaw {
	SPM_FLAW_NONE,
	/* An unknown op, flag or condition, or a field the op cannot use */
	SPM_FLAW_MALFORMED,
	SPM_FLAW_DURATION,
	SPM_FLAW_STROBE,
	SPM_FLAW_LOOP_COUNT,
	SPM_FLAW_TARGET,
	/* The last state has nowhere to go. */
	SPM_FLAW_RUNS_OFF_END,
	/* An END_LOOP that is reached without its LOOP being the innermost */
	SPM_FLAW_STRAY_END_LOOP,
	SPM_FLAW_RETURN_IN_LOOP,
	/* These two include a loop or routine that re-enters itself. */
	SPM_FLAW_LOOPS_TOO_DEEP,
	SPM_FLAW_CALLS_TOO_DEEP,
	/* The rest are beyond this back end, and may suit another. */
	SPM_FLAW_NO_SUCH_LINE,
	SPM_FLAW_TOO_SHORT,
	SPM_FLAW_CANNOT_WAIT,
	SPM_FLAW_CANNOT_GATE,
};

/* The checker's scratch space for one state. */
struct spm_check_note {
	__u16 closer;
	__u16 previous;
	__u8 mark;
	__u8 loops;
	__u8 calls;
};

/* Leaves to the caller whether a CALL's target is a subprogram's address. */
enum spm_flaw spm_check_streamed(const struct spectrometer_state *state,
				 const struct spectrometer_abilities *can);

/*
 * Proves, in time linear in @count, that the stepper can play a subprogram.
 * @notes has @count zeroed elements. @where is set to a flawed state's index.
 */
enum spm_flaw spm_check_subprogram(const struct spectrometer_state *states,
				   __u32 count,
				   const struct spectrometer_abilities *can,
				   struct spm_check_note *notes, __u32 *where);

/* A stretch of constant outputs: a state, or its wait, strobe or remainder. */
struct spm_step {
	/* 0 for a wait, which lasts until a trigger */
	__u64 duration_ns;
	__u64 outputs;
	/* What remains of the state after this step; 0 for its last */
	__u64 rest_ns;
	/* The state's, given with its last step */
	__u8 conditions;
	bool gate;
};

enum spm_stepped {
	SPM_STEPPED,
	/* The streamed state is used up: feed the next one. */
	SPM_HUNGRY,
	/* It has reached SPECTROMETER_OP_END. */
	SPM_ENDED,
};

/* Holds no pointers, so it may be copied. All zero, it is hungry. */
struct spm_stepper {
	/* The state being played, and how many more times after this one */
	struct spectrometer_state state;
	__u32 repeats;
	/* The part of it that comes next */
	__u8 part;
	/* In a subprogram: its address, the state's index, and calls left */
	bool stored;
	__u32 base;
	__u32 index;
	__u32 calls;
	__u8 nr_loops;
	__u8 nr_returns;
	/* Passes still to make, and where each CALL goes on */
	__u32 loops[SPECTROMETER_MAX_DEPTH];
	__u32 returns[SPECTROMETER_MAX_DEPTH];
};

/* Only for a hungry stepper, and only states that have passed their check. */
void spm_stepper_feed(struct spm_stepper *stepper,
		      const struct spectrometer_state *state);

/* @memory holds the subprograms. Takes constant time. */
enum spm_stepped spm_stepper_next(struct spm_stepper *stepper,
				  const struct spectrometer_state *memory,
				  struct spm_step *step);

/* What can repeat: a streamed call, each of the loops, and a single state */
#define SPM_LEVELS (SPECTROMETER_MAX_DEPTH + 2)

/*
 * After a state's last step: if that ends a pass of something that can repeat,
 * returns how many passes are left, which the caller may lower to skip some.
 * @level is then below SPM_LEVELS, and differs between those that are nested.
 */
__u32 *spm_stepper_passes(struct spm_stepper *stepper, __u32 *level);

#endif
