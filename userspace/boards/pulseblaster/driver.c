// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Drives a SpinCore PulseBlaster through the vendor's own library.
 *
 * A board that has been reset is armed: a trigger starts whatever is at address
 * 0. So between programs that address holds a word that only idles, and the
 * board is armed just once for each program.
 */
#include <stdio.h>
#include <stdlib.h>

#include "base/units.h"
#include "boards/pulseblaster/code.h"
#include "boards/pulseblaster/ftdi.h"
#include "boards/pulseblaster/vendor.h"

#define PULSE_PROGRAM 0
#define REG_DEFAULT_FLAGS 8
#define USB_REGISTERS 0x40000
#define STATUS_STOPPED 1
#define STATUS_RUNNING 4
#define STATUS_WAITING 8

#define WORDS_BETWEEN_CHECKS 128
/* Random values pass both of make_idle()'s checks once in 2^20 times. */
#define CONFIRMING_READS 4

struct pulseblaster {
	struct vendor vendor;
	bool initialised;
	bool usb;
	/* It has been left for a trigger to start, and none has been seen. */
	bool armed;
};

static struct pulseblaster *blaster_of(struct board *board)
{
	return board->data;
}

#define CALL(board, ...)                        \
	vendor_call(&blaster_of(board)->vendor, \
		    (struct vendor_call){ .function = __VA_ARGS__ })

static int send_word(struct board *board, const struct board_word *word,
		     uint32_t address)
{
	int got = CALL(board, PB_INST_PBONLY,
		       .whole = { word->flags, word->op, word->data },
		       .real = 1e9 * word->cycles / board->settings.clock_hz);

	if (got >= 0 && got != (int)address)
		return fail_because(&board->cause,
				    "PulseBlaster: instruction %u went to %d",
				    address, got);
	return got < 0 ? -1 : 0;
}

/* It erases nothing. It resets a PCI board, and lets a USB board play on. */
static int rewind_memory(struct board *board)
{
	return CALL(board, PB_START_PROGRAMMING, .whole = { PULSE_PROGRAM }) <
	       0;
}

/* Idle outputs, for as long as the word is at address 0 */
static struct board_word idling_word(struct board *board)
{
	return blaster_idle_word(&board->code, BLASTER_BRANCH);
}

/* Returns an enum board_state, or -1. */
static int read_state(struct board *board)
{
	int status = CALL(board, PB_READ_STATUS);

	if (status < 0)
		return -1;
	if (status & STATUS_WAITING)
		return BOARD_WAITING;
	if (status & STATUS_RUNNING)
		return BOARD_RUNNING;
	return status & STATUS_STOPPED ? BOARD_STOPPED : BOARD_ARMED;
}

static int poll_board(struct board *board)
{
	int state = read_state(board);

	if (state != BOARD_ARMED)
		blaster_of(board)->armed = false;
	else if (!blaster_of(board)->armed)
		return fail_because(&board->cause,
				    "the PulseBlaster has been reset");
	return state;
}

/* Loading has reset the board, unless that still stands at its last STOP. */
static int arm(struct board *board)
{
	int state = rewind_memory(board) ? -1 : read_state(board);

	if (state < 0 || send_word(board, board->code.words, 0) ||
	    CALL(board, PB_STOP_PROGRAMMING) < 0 ||
	    (state == BOARD_STOPPED && CALL(board, PB_RESET) < 0))
		return -1;
	blaster_of(board)->armed = true;
	return 0;
}

/* A trigger may have come first, and then pb_start() would be a second one. */
static int start(struct board *board)
{
	int state = arm(board) ? -1 : read_state(board);

	blaster_of(board)->armed = false;
	if (state == BOARD_ARMED)
		state = CALL(board, PB_START);
	return state < 0 ? -1 : 0;
}

/* On a board that has stopped, pb_start() might play the program again. */
static int trigger(struct board *board)
{
	int state = poll_board(board);

	blaster_of(board)->armed = false;
	if (state == BOARD_WAITING || state == BOARD_ARMED)
		state = CALL(board, PB_START);
	return state < 0 ? -1 : 0;
}

/* For words that only idle, which a trigger may play as often as it likes. */
static int play_idly(struct board *board, const struct board_word *words,
		     uint32_t count, enum board_state expected)
{
	int state = rewind_memory(board) ? -1 : 0;

	for (uint32_t i = 0; i < count && !state; i++)
		state = send_word(board, &words[i], i);
	if (state || CALL(board, PB_STOP_PROGRAMMING) < 0 ||
	    CALL(board, PB_RESET) < 0)
		return -1;
	state = read_state(board);
	if (state < 0 || (state == BOARD_ARMED && CALL(board, PB_START) < 0))
		return -1;

	for (int i = 0; i < CONFIRMING_READS; i++) {
		state = read_state(board);
		if (state < 0)
			return -1;
		if (state != (int)expected)
			return fail_because(
				&board->cause,
				"the PulseBlaster does not report that it %s; is it unplugged?",
				expected == BOARD_RUNNING ? "runs" :
							    "has stopped");
	}
	return 0;
}

/*
 * A reset may freeze the outputs, so programs that set the idle word replace the
 * one that plays. With a USB board unplugged every call succeeds, and the status
 * is whatever was on the stack. The proof is a status that follows our orders:
 * first running, and then at a STOP, from where no trigger starts the board.
 */
static int make_idle(struct board *board)
{
	const struct board_code *code = &board->code;
	const struct board_word idling = idling_word(board);
	const struct board_word stopping[] = {
		blaster_idle_word(code, BLASTER_CONTINUE),
		blaster_idle_word(code, BLASTER_STOP),
	};

	blaster_of(board)->armed = false;
	if (play_idly(board, &idling, 1, BOARD_RUNNING))
		return -1;
	return play_idly(board, stopping, 2, BOARD_STOPPED);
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

static int initialise(struct board *board, int usb_devices)
{
	struct pulseblaster *blaster = board->data;
	int number = board->settings.number;
	int boards = CALL(board, PB_COUNT_BOARDS);

	if (boards < 0)
		return -1;
	if (number >= boards)
		return fail_because(
			&board->cause,
			"there is no PulseBlaster %d: the library finds %d",
			number, boards);
	if (CALL(board, PB_SELECT_BOARD, .whole = { number }) < 0 ||
	    CALL(board, PB_INIT) < 0)
		return -1;
	blaster->initialised = true;
	blaster->usb = number >= boards - usb_devices;
	/* Not before pb_init(), which forgets the clock. */
	return CALL(board, PB_CORE_CLOCK,
		    .real = board->settings.clock_hz / 1e6);
}

static int find_board(struct board *board)
{
	struct ftdi_devices ftdi =
		ftdi_find(board->usb_devices ?: USB_DEVICES_FOLDER);

	if (!initialise(board, ftdi.count))
		return 0;
	if (!ftdi.stranger)
		return -1;
	return fail_because(
		&board->cause,
		"%s; it takes the FTDI device 0403:%04x for a board: unplug that, or change pulseblaster.board",
		board->cause.text, ftdi.stranger);
}

/*
 * Firmware that does not hold its outputs through a reload shows these flags.
 * Not every board has the register, so it is left alone while the 0 that it has
 * from power-up will do.
 */
static int set_default_flags(struct board *board)
{
	struct pulseblaster *blaster = board->data;
	uint32_t base = blaster->usb ? USB_REGISTERS : 0;

	if (!board->code.idle && !board->has_default_flags)
		return 0;
	board->has_default_flags = true;
	return CALL(board, PB_WRITE_REGISTER,
		    .whole = { base + REG_DEFAULT_FLAGS,
			       idling_word(board).flags });
}

static int open_board(struct board *board)
{
	struct pulseblaster *blaster = calloc(1, sizeof(*blaster));

	board->data = blaster;
	if (!blaster)
		return fail_because(&board->cause, "out of memory");
	describe(board);
	if (board_check_idle_word(board) ||
	    vendor_open(&blaster->vendor, board->settings.path,
			&board->cause) ||
	    find_board(board) || set_default_flags(board) < 0)
		return -1;
	return board_make_idle(board);
}

/* A PCIe board is armed all the while, so the first word is left for arm(). */
static int load(struct board *board)
{
	const struct board_code *code = &board->code;
	const struct board_word idling = idling_word(board);

	if (rewind_memory(board) || send_word(board, &idling, 0))
		return -1;
	for (uint32_t i = 1; i < code->count; i++) {
		if (i % WORDS_BETWEEN_CHECKS == 0 && board_check_wanted(board))
			return -1;
		if (send_word(board, &code->words[i], i))
			return -1;
	}
	return CALL(board, PB_STOP_PROGRAMMING) < 0 ? -1 : 0;
}

static void close_board(struct board *board)
{
	struct pulseblaster *blaster = board->data;
	struct cause cause = board->cause;

	if (!blaster)
		return;
	if (blaster->initialised)
		CALL(board, PB_CLOSE);
	vendor_close(&blaster->vendor);
	free(blaster);
	board->data = NULL;
	board->cause = cause;
}

const struct board_driver pulseblaster_driver = {
	.shows_waits = true,
	.open = open_board,
	.load = load,
	.start = start,
	.arm = arm,
	.poll = poll_board,
	.trigger = trigger,
	.make_idle = make_idle,
	.close = close_board,
};
