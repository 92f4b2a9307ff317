/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The inside of <spectrometer/pulse.h>. A state goes from states.c, which
 * checks it and gathers repeats, through scans.c, which looks for cycles,
 * and perhaps unblank.c, to a sink: the rehearsal or the device.
 */
#ifndef PULSE_PRIVATE_H
#define PULSE_PRIVATE_H

#include <spectrometer/pulse.h>

#include "formats/conf.h"
#include "frontend/foreground.h"
#include "program/block.h"
#include "program/program.h"

/* The outermost is a streamed call, so it takes none of the programmer's depth. */
#define MAX_REPEATS (SPECTROMETER_MAX_DEPTH + 1)

/* Where streamed states go. A call's target is an address in context.memory. */
struct sink {
	void (*put)(const struct spectrometer_state *state);
	/* Plays @states @times times; it does not return from PROGRAM_FOREVER. */
	void (*repeat)(const struct block *states, uint64_t times);
};

/* A process has one pulse program. */
struct context {
	/* The program's name; NULL before pulse_init() */
	const char *name;
	/* For a run, its kernel part is what the module has in force. */
	struct conf conf;
	struct foreground_options options;
	/* NULL unless one is wanted */
	struct run_record *record;
	/* The back end's; anything, while the program is shown */
	struct spectrometer_abilities can;
	/* NULL while the program is shown */
	struct spectrometer *dev;
	bool showing;
	/* As given to pulse_after_scan() and pulse_keep_time() */
	int (*after_scan)(const struct pulse_played *played);
	bool keeps_time;

	/* These are set only while a sequence is being called. */
	const struct sink *sink;
	struct foreground_run *foreground;
	/* How many pulse_repeat() blocks are open */
	unsigned int depth;
	/* The subprograms so far, one after the other */
	struct block memory;
};

extern struct context context;

static inline bool context_has_board(void)
{
	return context.conf.kernel.kind == SPECTROMETER_BACKEND_EXTERNAL;
}

/* The SPECTROMETER_BEGIN_* that change how a board plays the run */
static inline uint32_t context_timing(void)
{
	return context.keeps_time ? SPECTROMETER_BEGIN_EXACT : 0;
}

/* context.c */

/* Calls @sequence until it returns (true) or is left (false). */
bool context_call_sequence(void (*sequence)(void), const struct sink *sink);
_Noreturn void context_leave_sequence(void);
/* For mistakes that belong to no line of the source. Aborts a run, and exits. */
_Noreturn void context_fail(int status, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
void context_need_init(const char *where);
void context_need_sequence(const char *where);

/* parameters.c. These exit after a mistake. */

void parameters_load(char *const *arguments);
void parameters_check_arguments(void);
/* Those that the program has read so far */
void parameters_list(char out[SYMBOLS_LIST_SIZE]);
json_t *parameters_value(void);

/* origins.c */

void origins_start(void);
void origins_note(const struct spectrometer_state *state, const char *where,
		  uint64_t asked_ns);
/* @stretches: a change of the whole's duration would go to this part. */
void origins_note_part(const struct spectrometer_state *part,
		       const struct spectrometer_state *whole, bool stretches);
const struct origin *origins_find(const struct defendant *defendant,
				  const struct spectrometer_state *state,
				  uint32_t address);

/* states.c */

/* Seals @block, stores it unless it is there already, and returns a call of it. */
struct spectrometer_state states_store(const char *where, struct block *block,
				       enum spectrometer_op ending);
/* The length of the subprogram at @address */
uint32_t states_stored_at(uint32_t address);
/* Exits if @error, from a block_*() call, is not 0. */
void states_check_room(const char *where, int error);
void states_reset(void);

/* scans.c */

void scans_put(const struct spectrometer_state *state);
/* The state last put, while it may still be changed; otherwise NULL. */
struct spectrometer_state *scans_newest(void);
/* From now on no single state is held back. */
void scans_start(void);
/* Hands the sink whatever is held back, and looks for no more cycles. */
void scans_finish(void);
bool scans_in_loop(void);
bool scans_in_last(void);
bool scans_in_dummy(void);
void scans_reset(void);

/* unblank.c */

/* The sink to call a sequence with, so that its states end up in @sink. */
const struct sink *unblank_filter(const struct sink *sink);
/* From now on as little as possible is held back. */
void unblank_start(void);
/* The sequence has ended: hands on all that is held back, here and in scans.c. */
void unblank_finish(void);

/* rehearsal.c */

/* Writes the program's description to @fd, and exits. */
_Noreturn void rehearsal_describe(void (*sequence)(void), int fd);
/*
 * Rehearses in a child, and exits if that finds a mistake. The stream is kept
 * only for a board, or under rules. Needs program_free().
 */
void rehearsal_check(void (*sequence)(void), struct program *described);

/* between.c. Without a function after each scan, these do nothing. */

/* Makes a gate of a state that ends a scan. */
void between_mark(const char *where, struct spectrometer_state *state);
/* Comes before the state is passed on. */
void between_count(const char *where, const struct spectrometer_state *state);
/* Once context.depth is that outside the repeat */
void between_end_repeat(uint64_t times);
void between_end_experiment(void);
void between_add_cycle(int length);
/* Before each pass of the scan loop, and after its last */
void between_next_scan(const char *where, bool ends_one);
void between_call(uint64_t gate);
void between_reset(void);

/* live.c */

/* Returns an enum exit_status, but exits if the run is refused. */
int live_play(void (*sequence)(void), const struct program *rehearsed,
	      struct spectrometer_run_info *result);

#endif
