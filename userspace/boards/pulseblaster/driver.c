// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Drives a SpinCore PulseBlaster through the vendor's own library. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/units.h"
#include "boards/pulseblaster/code.h"

#define PULSE_PROGRAM 0
#define REG_DEFAULT_FLAGS 8
#define STATUS_STOPPED 1
#define STATUS_RUNNING 4
#define STATUS_WAITING 8

#define WORDS_BETWEEN_CHECKS 128
#define SETTLE_NS NS_PER_SECOND
#define SETTLE_POLL_US 200

struct vendor {
	int (*pb_count_boards)(void);
	int (*pb_select_board)(int number);
	int (*pb_init)(void);
	int (*pb_close)(void);
	void (*pb_core_clock)(double mhz);
	int (*pb_write_register)(unsigned int address, unsigned int value);
	int (*pb_start_programming)(int device);
	int (*pb_inst_pbonly)(unsigned int flags, int op, int data, double ns);
	int (*pb_stop_programming)(void);
	int (*pb_start)(void);
	int (*pb_stop)(void);
	int (*pb_reset)(void);
	int (*pb_read_status)(void);
	const char *(*pb_get_error)(void);
};

struct pulseblaster {
	void *library;
	struct vendor vendor;
	bool initialised;
	struct blaster_code code;
	struct blaster_word words[];
};

static struct vendor *vendor_of(struct board *board)
{
	return &((struct pulseblaster *)board->data)->vendor;
}

/* Passes on the result of a call that has not failed. */
static int checked(struct board *board, const char *call, int result)
{
	const char *text;

	if (result >= 0)
		return result;
	/* Some versions leave the text empty. */
	text = vendor_of(board)->pb_get_error();
	return fail_because(&board->cause, "PulseBlaster: %s returned %d%s%s",
			    call, result, text && *text ? ": " : "",
			    text ? text : "");
}

#define CALL(board, name, ...) \
	checked(board, #name, vendor_of(board)->name(__VA_ARGS__))

static void *find(struct board *board, const char *name, int *err)
{
	void *symbol =
		dlsym(((struct pulseblaster *)board->data)->library, name);

	if (!symbol)
		*err = fail_because(&board->cause,
				    "%s is not SpinAPI: it lacks %s",
				    board->settings.path, name);
	return symbol;
}

#define BIND(name) (blaster->vendor.name = find(board, #name, &err))

static int load_library(struct board *board)
{
	struct pulseblaster *blaster = board->data;
	int err = 0;

	blaster->library = dlopen(board->settings.path, RTLD_NOW | RTLD_LOCAL);
	if (!blaster->library)
		return fail_because(&board->cause, "%s", dlerror());
	/* It would ask the module to play the run, and the module would ask us. */
	if (dlsym(blaster->library, "spectrometer_spinapi_drop_in"))
		return fail_because(
			&board->cause,
			"%s is the spectrometer's own drop-in; pulseblaster.library must name SpinCore's library",
			board->settings.path);

	BIND(pb_count_boards);
	BIND(pb_select_board);
	BIND(pb_close);
	BIND(pb_core_clock);
	BIND(pb_write_register);
	BIND(pb_start_programming);
	BIND(pb_inst_pbonly);
	BIND(pb_stop_programming);
	BIND(pb_start);
	BIND(pb_stop);
	BIND(pb_reset);
	BIND(pb_read_status);
	BIND(pb_get_error);
	BIND(pb_init);
	return err;
}

static int send_word(struct board *board, const struct blaster_word *word,
		     uint32_t address)
{
	double ns = 1e9 * word->cycles / board->settings.clock_hz;
	int got = CALL(board, pb_inst_pbonly, word->flags, word->op, word->data,
		       ns);

	if (got >= 0 && got != (int)address)
		return fail_because(&board->cause,
				    "PulseBlaster: instruction %u went to %d",
				    address, got);
	return got < 0 ? -1 : 0;
}

/* After a failure the board is left half loaded: make_idle() comes next. */
static int send_code(struct board *board, const struct blaster_code *code)
{
	if (CALL(board, pb_start_programming, PULSE_PROGRAM) < 0)
		return -1;
	for (uint32_t i = 0; i < code->count; i++) {
		if (i && i % WORDS_BETWEEN_CHECKS == 0 &&
		    board_check_wanted(board))
			return -1;
		if (send_word(board, &code->words[i], i))
			return -1;
	}
	return 0;
}

/* Ending the programming arms the board, so it is left until the start. */
static int start(struct board *board)
{
	if (CALL(board, pb_stop_programming) < 0 || CALL(board, pb_reset) < 0)
		return -1;
	return CALL(board, pb_start) < 0 ? -1 : 0;
}

static int poll_board(struct board *board)
{
	int status = CALL(board, pb_read_status);

	if (status < 0)
		return -1;
	if (status & STATUS_WAITING)
		return BOARD_WAITING;
	if (status & STATUS_RUNNING)
		return BOARD_RUNNING;
	if (status & STATUS_STOPPED)
		return BOARD_STOPPED;
	return fail_because(&board->cause,
			    "the PulseBlaster has been reset (status 0x%x)",
			    status);
}

/*
 * pb_stop() may freeze the outputs, and leaves the program armed. So a program
 * that sets the idle word replaces it, and is played to its STOP, from where no
 * hardware trigger starts the board.
 */
static int make_idle(struct board *board)
{
	struct pulseblaster *blaster = board->data;
	struct blaster_code code = blaster->code;
	struct blaster_word words[2];
	uint64_t deadline;
	bool late;
	int state;

	code.words = words;
	code.count = 0;
	if (blaster_stop(&code) || CALL(board, pb_stop) < 0 ||
	    send_code(board, &code) || start(board))
		return -1;

	deadline = monotonic_ns() + SETTLE_NS;
	do {
		late = monotonic_ns() > deadline;
		state = poll_board(board);
		if (state == BOARD_STOPPED)
			return 0;
		usleep(SETTLE_POLL_US);
	} while (!late);
	if (state < 0)
		return -1;
	return fail_because(&board->cause,
			    "the PulseBlaster does not report having stopped");
}

static void describe(struct board *board)
{
	const struct board_settings *settings = &board->settings;
	struct spectrometer_abilities *can = &board->abilities;
	bool short_pulses = settings->short_pulses;
	int lines = short_pulses ? BLASTER_SHORT_PULSE_LINES : BLASTER_LINES;
	uint64_t cycles = short_pulses ? 1 : settings->shortest_cycles;

	*can = (struct spectrometer_abilities){
		.lines = (1ULL << lines) - 1,
		.shortest_ns = cycles * NS_PER_SECOND / settings->clock_hz,
		.features = SPECTROMETER_CAN_WAIT | SPECTROMETER_CAN_TRIGGER,
	};
	snprintf(can->name, sizeof(can->name), "PulseBlaster (%s)",
		 FREQUENCY_TEXT(settings->clock_hz));
}

static int initialise(struct board *board)
{
	struct pulseblaster *blaster = board->data;
	int boards = CALL(board, pb_count_boards);

	if (boards < 0)
		return -1;
	if (board->settings.number >= (uint32_t)boards)
		return fail_because(
			&board->cause,
			"there is no PulseBlaster %u: the library finds %d",
			board->settings.number, boards);
	if (CALL(board, pb_select_board, board->settings.number) < 0 ||
	    CALL(board, pb_init) < 0)
		return -1;
	blaster->initialised = true;
	/* Not before pb_init(), which forgets the clock. */
	blaster->vendor.pb_core_clock(board->settings.clock_hz / 1e6);
	return 0;
}

/*
 * Firmware that does not hold its outputs through a reload shows these flags.
 * Not every board has the register, so it is left alone while the 0 that it has
 * from power-up will do.
 */
static int set_default_flags(struct board *board)
{
	struct pulseblaster *blaster = board->data;

	if (!board->idle && !board->has_default_flags)
		return 0;
	board->has_default_flags = true;
	return CALL(board, pb_write_register, REG_DEFAULT_FLAGS,
		    blaster_idle_flags(&blaster->code));
}

static int open_board(struct board *board)
{
	struct pulseblaster *blaster =
		calloc(1, sizeof(*blaster) + board->settings.memory *
						     sizeof(*blaster->words));

	board->data = blaster;
	if (!blaster)
		return fail_because(&board->cause, "out of memory");
	blaster->code = (struct blaster_code){
		.settings = &board->settings,
		.idle = board->idle,
		.cause = &board->cause,
		.words = blaster->words,
	};
	describe(board);
	if (board_check_idle_word(board) || load_library(board) ||
	    initialise(board) || set_default_flags(board) < 0)
		return -1;
	return make_idle(board);
}

static int compile(struct board *board, const struct tree *tree, bool triggered)
{
	struct pulseblaster *blaster = board->data;

	return blaster_compile(&blaster->code, tree, triggered);
}

static int load(struct board *board)
{
	struct pulseblaster *blaster = board->data;

	return send_code(board, &blaster->code);
}

/* On a board that has stopped, pb_start() would play the program again. */
static int trigger(struct board *board)
{
	int state = poll_board(board);

	if (state == BOARD_WAITING)
		state = CALL(board, pb_start);
	return state < 0 ? -1 : 0;
}

static void close_board(struct board *board)
{
	struct pulseblaster *blaster = board->data;

	if (blaster && blaster->initialised)
		blaster->vendor.pb_close();
	if (blaster && blaster->library)
		dlclose(blaster->library);
	free(blaster);
	board->data = NULL;
}

const struct board_driver pulseblaster_driver = {
	.name = "PulseBlaster",
	.rounds_states = true,
	.shows_waits = true,
	.open = open_board,
	.compile = compile,
	.load = load,
	.start = start,
	.poll = poll_board,
	.trigger = trigger,
	.make_idle = make_idle,
	.close = close_board,
};
