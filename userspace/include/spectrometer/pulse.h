/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Pulse programs in C; see pulse(3). Build one with "spectrometer make".
 *
 * A program's main() calls pulse_init(), then hands its sequence, a function,
 * to pulse_play(). Times are in seconds. No call returns an error: a mistake is
 * reported with its file and line, and ends the process with status 2. Use it
 * all from one thread.
 */
#ifndef SPECTROMETER_PULSE_H
#define SPECTROMETER_PULSE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <spectrometer/spectrometer.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A set of lines that are on. Join sets with '|'. */
typedef uint64_t pulse_lines;

/* As in pulse_delay(5 * PULSE_USEC) */
#define PULSE_NSEC 1e-9
#define PULSE_USEC 1e-6
#define PULSE_MSEC 1e-3
#define PULSE_SEC 1.0

/* Define this first if another header has these names. */
#ifndef PULSE_NO_SHORT_NAMES
#define NSEC 1e-9
#define USEC 1e-6
#define MSEC 1e-3
#define SEC 1.0
#endif

/* A count of scans or repeats: until the run is stopped. */
#define PULSE_FOREVER INT64_MAX

/* ---- The program ---- */

/* How a run ended. Each is also the exit status to give for it. */
enum pulse_ending {
	PULSE_COMPLETED = 0,
	PULSE_FAILED = 1,
	PULSE_HALTED = 5,
	PULSE_ABORTED = 6,
};

/* Reads the options, the name=value arguments and symbols.sym. */
void pulse_init(int argc, char **argv);

/*
 * Before pulse_play(): turns on each line that another needs, with the lead and
 * the lag that "needs" in spectrometer.conf asks for. The time is taken from
 * the states on either side, so no pulse moves.
 */
void pulse_auto_unblank(void);

/*
 * Rehearses @sequence in a child process to find its mistakes, takes the
 * instrument, calls @sequence again to play it, and returns an enum
 * pulse_ending once the programmer has halted. If the run ends early,
 * @sequence is left in mid-call, as by longjmp(). After a stop or abort that
 * came since the last run, it plays nothing, and returns halted or aborted.
 *
 * It exits instead if the run is refused, or the program is only being shown.
 */
int pulse_play(void (*sequence)(void));

/* The last run: its scans, its time, who ended it. All 0 before the first. */
const struct spectrometer_run_info *pulse_result(void);

/* Nothing is being played: this is a rehearsal, or "spectrometer show". */
bool pulse_showing(void);

/* Takes the instrument ahead of pulse_play(), to set up other devices. */
void pulse_own(void);

/* From now on, Ctrl-C between two runs halts the next. A second one kills. */
void pulse_defer_interrupt(void);

/* Reports a mistake of the program's own finding, as printf() would. */
#define pulse_error(...) pulse_error_at(PULSE_HERE, __VA_ARGS__)

/* ---- Work between scans ---- */

/**
 * struct pulse_played - a scan that has been played; it may grow at the end
 * @scan: its number in its experiment, from 0
 * @experiment: that experiment's number in the run, from 0
 * @step: its place, from 0, in the whole phase cycle: that in which every
 *	pulse_phase() and pulse_step() of its loop is complete
 */
struct pulse_played {
	int64_t scan;
	int64_t experiment;
	int64_t step;
};

/* What the function after a scan returns. Anything else is PULSE_GIVE_UP. */
enum pulse_answer {
	PULSE_GO_ON = 0,
	/* Halt the run, as "stop" does. */
	PULSE_STOP = 1,
	/* Abort it, and have pulse_play() return PULSE_FAILED. */
	PULSE_GIVE_UP = -1,
};

/*
 * Has later runs call @function once for each scan, as its relaxation delay
 * begins, on the thread that called pulse_play(). The next scan waits until it
 * has returned. It is not called for dummy scans, nor in a rehearsal. NULL for
 * no function.
 */
void pulse_after_scan(int (*function)(const struct pulse_played *played));

/* Later runs never lengthen a delay: one that would have to ends in error. */
void pulse_keep_time(bool exact);

/* That scan's entry in a cycle, from 0 to 3: x, y, -x, -y. For use anywhere. */
#define pulse_quarters(cycle, scan) pulse_quarters_at(PULSE_HERE, cycle, scan)

/* ---- Parameters and lines ---- */

/* The value of a symbol: double seconds, int64_t, double, const char *. */
#define pulse_time(name) pulse_time_at(PULSE_HERE, name)
#define pulse_count(name) pulse_count_at(PULSE_HERE, name)
#define pulse_number(name) pulse_number_at(PULSE_HERE, name)
#define pulse_text(name) pulse_text_at(PULSE_HERE, name)

/* At least one value. They last as long as the process. */
struct pulse_list {
	size_t count;
	const double *values;
};

/* A symbol as a struct pulse_list: "1ms, 5ms", "1ms to 1s, 8 points", "@FILE". */
#define pulse_times(name) pulse_times_at(PULSE_HERE, name)
#define pulse_numbers(name) pulse_numbers_at(PULSE_HERE, name)

/* The pulse_lines with this name in spectrometer.conf, or this number: "12". */
#define pulse_line(name) pulse_line_at(PULSE_HERE, name)

/* ---- States, for use in a sequence ---- */

/**
 * struct pulse_state - a state in full
 * @on: the lines that are on
 * @time: for how long
 * @strobe: further lines, which are on only at the state's start
 * @strobe_time: for how long
 * @repeat: how often the state is played; 0 is once
 * @conditions: SPECTROMETER_COND_*, met at its end
 * @wait: first set the lines and wait for a trigger
 * @reserved: 0
 */
struct pulse_state {
	pulse_lines on;
	double time;
	pulse_lines strobe;
	double strobe_time;
	int64_t repeat;
	uint32_t conditions;
	bool wait;
	uint64_t reserved[2];
};

/* As in pulse_state(.on = tx, .time = p90, .conditions = ...) */
#define pulse_state(...) \
	pulse_state_at(PULSE_HERE, (struct pulse_state){ __VA_ARGS__ })

#define pulse_on(lines, seconds) pulse_state(.on = (lines), .time = (seconds))
#define pulse_delay(seconds) pulse_state(.time = (seconds))
/* pulse_on(), with the lines @strobed on too for the first @width seconds */
#define pulse_strobe(lines, seconds, strobed, width)                       \
	pulse_state(.on = (lines), .time = (seconds), .strobe = (strobed), \
		    .strobe_time = (width))
/* Waits for a trigger with every line off, and then for @seconds more. */
#define pulse_wait(seconds) pulse_state(.time = (seconds), .wait = true)
/* The delay that ends a scan, and in the last scan the experiment too. */
#define pulse_relax(seconds) pulse_relax_at(PULSE_HERE, seconds)

/* Starts playing now, without waiting for a full FIFO or the sequence's end. */
#define pulse_start() pulse_start_at(PULSE_HERE)

/* ---- Loops, each followed by a statement or block ---- */

/* The block is executed once for each scan. */
#define pulse_scans(count)                                                \
	for (int pulse_scans_ __attribute__((cleanup(pulse_scans_end))) = \
		     pulse_scans_begin(PULSE_HERE, count);                \
	     pulse_scans_next(&pulse_scans_);)

/*
 * This scan's entry in a cycle such as "x y -x -y", as pulse_lines: some of
 * those named phase90 and phase180.
 */
#define pulse_phase(cycle) pulse_phase_at(PULSE_HERE, cycle)
/* This scan's place, from 0, in a cycle of any other kind. */
#define pulse_step(length) pulse_step_at(PULSE_HERE, length)
/* This scan's number, from 0. A loop that asks is rehearsed scan by scan. */
#define pulse_scan() pulse_scan_at(PULSE_HERE)

/* The next pulse_scans() first plays this many, which have negative numbers. */
#define pulse_dummy_scans(count) pulse_dummy_scans_at(PULSE_HERE, count)
#define pulse_is_dummy() pulse_is_dummy_at(PULSE_HERE)

/* The block is executed once and stored; the programmer repeats its states. */
#define pulse_repeat(count) PULSE_REPEAT(count, PULSE_JOIN(pulse_, __COUNTER__))
/* Plays a function as a stored subprogram. */
#define pulse_call(function, count) \
	do {                        \
		pulse_repeat(count) \
			function(); \
	} while (0)

/* ---- What the macros are made of ---- */

#define PULSE_QUOTE_(text) #text
#define PULSE_QUOTE(text) PULSE_QUOTE_(text)
#define PULSE_JOIN_(a, b) a##b
#define PULSE_JOIN(a, b) PULSE_JOIN_(a, b)
#define PULSE_HERE __FILE__ ":" PULSE_QUOTE(__LINE__)

#define PULSE_REPEAT(count, pass)                                  \
	for (int pass __attribute__((cleanup(pulse_repeat_end))) = \
		     pulse_repeat_begin(PULSE_HERE, count);        \
	     (pass); (pass) = 0)

/*
 * Each pulse_NAME_at() is the macro pulse_NAME(), for which @where is the
 * "FILE:LINE" that a message about a mistake begins with.
 */
void pulse_error_at(const char *where, const char *format, ...)
	__attribute__((noreturn, format(printf, 2, 3)));
double pulse_time_at(const char *where, const char *name);
int64_t pulse_count_at(const char *where, const char *name);
double pulse_number_at(const char *where, const char *name);
const char *pulse_text_at(const char *where, const char *name);
struct pulse_list pulse_times_at(const char *where, const char *name);
struct pulse_list pulse_numbers_at(const char *where, const char *name);
int pulse_quarters_at(const char *where, const char *cycle, int64_t scan);
void pulse_dummy_scans_at(const char *where, int64_t count);
bool pulse_is_dummy_at(const char *where);
pulse_lines pulse_line_at(const char *where, const char *name);
void pulse_state_at(const char *where, struct pulse_state asked);
void pulse_relax_at(const char *where, double seconds);
void pulse_start_at(const char *where);
pulse_lines pulse_phase_at(const char *where, const char *cycle);
int pulse_step_at(const char *where, int length);
int64_t pulse_scan_at(const char *where);
/* Begin once, play a scan each time that next is true, and end. @loop is unused. */
int pulse_scans_begin(const char *where, int64_t count);
bool pulse_scans_next(int *loop);
void pulse_scans_end(int *loop);
/* Give the block once, unless begin returns 0; then end. @pass is unused. */
int pulse_repeat_begin(const char *where, int64_t count);
void pulse_repeat_end(int *pass);

#ifdef __cplusplus
}
#endif

#endif
