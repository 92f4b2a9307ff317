/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The engine, which checks, rehearses and plays a sequence. A state goes from
 * states.c, which checks it and gathers repeats, through scans.c, which looks
 * for cycles, and perhaps unblank.c, to a sink: the rehearsal or the device.
 *
 * It has two fronts. pulse.c is that of C programs, which a mistake ends.
 * binding/ is that of other languages, which works under context_try().
 */
#ifndef PULSE_PRIVATE_H
#define PULSE_PRIVATE_H

#include <setjmp.h>

#include <spectrometer/pulse.h>

#include "formats/conf.h"
#include "frontend/foreground.h"
#include "pulse/parts.h"

/* Where streamed states go. A call's target is an address in context->memory. */
struct sink {
	void (*put)(const struct spectrometer_state *state);
	/* Plays @states @times times; it does not return from PROGRAM_FOREVER. */
	void (*repeat)(const struct block *states, uint64_t times);
};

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
	bool unblanks;
	/* FOREGROUND_* */
	unsigned int manners;
	/* NULL if a mistake ends the process */
	struct attempt *attempt;

	/* These are set only while a sequence is being called. */
	const struct sink *sink;
	struct foreground_run *foreground;
	/* How many pulse_repeat() blocks are open */
	unsigned int depth;
	/* The subprograms so far, one after the other */
	struct block memory;
	jmp_buf sequence_exit;
	struct states states;
	struct scans scans;
	struct between between;
	struct needs needs;
	struct filter filter;
	struct origins origins;
	struct rehearsal rehearsal;
	struct live live;
};

/* It is read for every state, and this model needs no call to find it. */
#define CONTEXT_TLS __attribute__((tls_model("initial-exec")))

/* That of the process's C program, except under context_try() */
extern _Thread_local struct context *context CONTEXT_TLS;

static inline bool context_has_board(void)
{
	return context->conf.kernel.kind == SPECTROMETER_BACKEND_EXTERNAL;
}

/* The SPECTROMETER_BEGIN_* that change how a board plays the run */
static inline uint32_t context_timing(void)
{
	return context->keeps_time ? SPECTROMETER_BEGIN_EXACT : 0;
}

/* context.c */

/* Calls @sequence until it returns (true) or is left (false). */
bool context_call_sequence(void (*sequence)(void), const struct sink *sink);
_Noreturn void context_leave_sequence(void);
/*
 * Does @work in the context @own. Returns 0, or the enum exit_status of a mistake
 * or refusal that has ended the work; nothing is then printed.
 */
int context_try(struct context *own, void (*work)(void *), void *argument,
		struct message *message);
/* Fails unless @status is 0. */
void context_check(int status, const struct message *message);
/* As pulse_error_at(), for mistakes that belong to no line of the source. */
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

/* phases.c */

/* Returns the length of @cycle, and gives the entry of @scan, from 0 to 3. */
int phases_read(const char *where, const char *cycle, int64_t scan,
		int *quarters);
pulse_lines phases_lines(const char *where, int quarters);

/* origins.c */

void origins_start(void);
void origins_reset(void);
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
/* Fails if @error, from a block_*() call, is not 0. */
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
void unblank_reset(void);

/* rehearsal.c */

/* The stream is kept only for a picture, for a board, or under rules. */
void rehearsal_run(void (*sequence)(void), bool for_picture);
/* Judges the whole. Of the program's tree, only the source is of use. */
struct program *rehearsal_conclude(void);
/* After that, moves the program out, with a tree. Needs program_free(). */
void rehearsal_take(struct program *program);
/* What a user should hear before it is played */
void rehearsal_warn(const struct program *program,
		    struct diagnostics *diagnostics);
void rehearsal_reset(void);

/* describe.c */

/* Rehearses, and writes the program's description to @fd. */
_Noreturn void describe_and_exit(void (*sequence)(void), int fd,
				 bool for_picture);
/* Exits if the rehearsal finds a mistake. Needs program_free(). */
void describe_in_child(void (*sequence)(void), struct program *described);

/* between.c. Without a function after each scan, these do nothing. */

/* Makes a gate of a state that ends a scan. */
void between_mark(const char *where, struct spectrometer_state *state);
/* Comes before the state is passed on. */
void between_count(const char *where, const struct spectrometer_state *state);
/* Once context->depth is that outside the repeat */
void between_end_repeat(uint64_t times);
void between_end_experiment(void);
void between_add_cycle(int length);
/* Before each pass of the scan loop, and after its last */
void between_next_scan(const char *where, bool ends_one);
void between_call(uint64_t gate);
void between_reset(void);

/* live.c */

/* Learns the back end and the rules that are in force. */
void live_survey(void);
/* Returns an enum exit_status, but fails if the run is refused. */
int live_play(void (*sequence)(void), const struct program *rehearsed,
	      struct spectrometer_run_info *result);
/* For a run whose sequence was left by a mistake, or by exit() */
int live_finish(struct spectrometer_run_info *result);
/* Readies every part for another call of a sequence. */
void engine_reset(void);

#endif
