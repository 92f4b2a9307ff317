// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Drives a PrawnDO: a Raspberry Pi Pico with the labscript suite's firmware. */
#include <ctype.h>
#include <endian.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/units.h"
#include "boards/prawndo/code.h"
#include "boards/prawndo/link.h"

#define OLDEST_FIRMWARE "1.3.1"
/* A transfer cannot be cancelled, so a load is many short ones. */
#define WORDS_IN_TRANSFER 512
#define SETTLE_NS NS_PER_SECOND
#define SETTLE_POLL_US 1000

enum run_status {
	RUN_STOPPED = 0,
	RUN_STARTING = 1,
	RUN_RUNNING = 2,
	RUN_ABORT_REQUESTED = 3,
	RUN_ABORTING = 4,
	RUN_ABORTED = 5,
	RUN_STOPPING = 6,
};

static const struct model {
	const char *reply;
	const char *name;
	uint32_t capacity;
	uint64_t max_clock_hz;
} models[] = {
	{ "board: pico1", "Pico", PRAWN_PICO_WORDS, 133000000 },
	{ "board: pico2", "Pico 2", PRAWN_MAX_WORDS, 150000000 },
};

struct prawndo {
	struct prawn_link link;
	/* As of the last "sts" */
	bool external_clock;
	/* From "swr" until the outputs are idle again */
	bool playing;
};

/* Returns an enum run_status, or -1. */
static int read_status(struct prawndo *prawn)
{
	char run, clock;

	if (prawn_ask(&prawn->link, "sts"))
		return -1;
	if (sscanf(prawn->link.reply, "run-status:%c clock-status:%c", &run,
		   &clock) != 2 ||
	    run < '0' || run > '0' + RUN_STOPPING)
		return prawn_unexpected(&prawn->link, "sts");
	prawn->external_clock = clock == '1';
	return run - '0';
}

static int end_run(struct board *board)
{
	struct prawndo *prawn = board->data;
	uint64_t deadline = monotonic_ns() + SETTLE_NS;
	bool late;

	do {
		int status;

		late = monotonic_ns() > deadline;
		status = read_status(prawn);
		if (status < 0)
			return -1;
		if (status == RUN_STOPPED || status == RUN_ABORTED)
			return 0;
		/* The run may end first, and then the reply is a complaint. */
		if ((status == RUN_STARTING || status == RUN_RUNNING) &&
		    prawn_ask(&prawn->link, "abt"))
			return -1;
		usleep(SETTLE_POLL_US);
	} while (!late);
	return fail_because(&board->cause, "the PrawnDO does not stop");
}

/* The Pico's second core sets the pins, so they may follow the "ok". */
static int set_outputs(struct board *board)
{
	struct prawn_link *link = &((struct prawndo *)board->data)->link;
	/* A higher bit would start the program. */
	unsigned int idle = board->code.idle & PRAWN_LINES;
	uint64_t deadline = monotonic_ns() + SETTLE_NS;
	char command[16], expected[8];
	bool late;

	snprintf(expected, sizeof(expected), "%x", idle);
	snprintf(command, sizeof(command), "man %s", expected);
	if (prawn_tell(link, command, "ok"))
		return -1;
	do {
		late = monotonic_ns() > deadline;
		if (prawn_ask(link, "gto"))
			return -1;
		if (!strcmp(link->reply, expected))
			return 0;
		usleep(SETTLE_POLL_US);
	} while (!late);
	return fail_because(
		&board->cause,
		"the PrawnDO's pins read 0x%s instead of the idle word 0x%s",
		link->reply, expected);
}

/* "abt" only freezes the outputs, and "man" is refused during a run. */
static int make_idle(struct board *board)
{
	struct prawndo *prawn = board->data;

	if (!prawn->link.in_step && prawn_synchronise(&prawn->link))
		return -1;
	if (end_run(board) || set_outputs(board))
		return -1;
	prawn->playing = false;
	return 0;
}

/* A board that has restarted or lost its clock is running at 100 MHz. */
static int check_clock(struct board *board)
{
	struct prawndo *prawn = board->data;

	if (prawn->link.upset)
		return fail_because(&board->cause, "%s", prawn->link.upset);
	if (prawn->external_clock != board->settings.external_clock)
		return fail_because(
			&board->cause, "the PrawnDO is not on its %s clock",
			prawn->external_clock ? "internal" : "external");
	return 0;
}

static int set_clock(struct board *board)
{
	struct prawndo *prawn = board->data;
	char command[32];

	prawn->link.upset = NULL;
	snprintf(command, sizeof(command), "clk %d %" PRIu64,
		 board->settings.external_clock, board->settings.clock_hz);
	if (prawn_tell(&prawn->link, command, "ok") || read_status(prawn) < 0)
		return -1;
	return check_clock(board);
}

/*
 * Before 1.3.1, "swr" waits for a trigger, and "man" after an abort puts out a
 * word of the program. So such a board is not even told to go idle.
 */
static int check_version(struct board *board)
{
	struct prawndo *prawn = board->data;
	const char *version = prawn->link.reply + strlen(PRAWN_VERSION_REPLY);

	if (isdigit(*version) && strverscmp(version, OLDEST_FIRMWARE) >= 0)
		return 0;
	return fail_because(
		&board->cause,
		"the PrawnDO has firmware %.12s, and needs " OLDEST_FIRMWARE
		" or later: hold BOOTSEL while you plug it in, and copy the latest prawn_do .uf2 file to the drive that appears",
		version);
}

static int identify(struct board *board)
{
	struct prawndo *prawn = board->data;
	uint64_t clock_hz = board->settings.clock_hz;
	const struct model *model = NULL;

	if (prawn_ask(&prawn->link, "brd"))
		return -1;
	for (size_t i = 0; i < sizeof(models) / sizeof(*models); i++)
		if (!strcmp(prawn->link.reply, models[i].reply))
			model = &models[i];
	if (!model)
		return prawn_unexpected(&prawn->link, "brd");
	if (clock_hz > model->max_clock_hz)
		return fail_because(&board->cause,
				    "prawndo.clock is above the %s's %s",
				    model->name,
				    FREQUENCY_TEXT(model->max_clock_hz));
	/* The firmware would drop the rest without a word. */
	if (clock_hz % 1000 && !board->settings.external_clock)
		return fail_because(&board->cause,
				    "prawndo.clock must be whole kilohertz");

	board->code.capacity = model->capacity;
	snprintf(board->abilities.name, sizeof(board->abilities.name),
		 "PrawnDO (%s, %s)", model->name, FREQUENCY_TEXT(clock_hz));
	return 0;
}

static int open_board(struct board *board)
{
	struct prawndo *prawn = calloc(1, sizeof(*prawn));
	uint64_t clock_hz = board->settings.clock_hz;

	board->data = prawn;
	if (!prawn)
		return fail_because(&board->cause, "out of memory");
	board->abilities = (struct spectrometer_abilities){
		.lines = PRAWN_LINES,
		.shortest_ns =
			(PRAWN_SHORTEST_CYCLES * NS_PER_SECOND + clock_hz - 1) /
			clock_hz,
		.features = SPECTROMETER_CAN_WAIT,
	};

	if (serial_open(&prawn->link.port, &board->settings, &board->cause) ||
	    board_check_idle_word(board) || prawn_synchronise(&prawn->link) ||
	    check_version(board))
		return -1;
	/* Debugging adds lines to the replies. */
	if (prawn_tell(&prawn->link, "ndb", "ok") || board_make_idle(board))
		return -1;
	return identify(board) || set_clock(board) ? -1 : 0;
}

static int transfer(struct board *board, uint32_t first, uint32_t count)
{
	const struct board_word *words = board->code.words + first;
	struct prawndo *prawn = board->data;
	uint8_t bytes[WORDS_IN_TRANSFER][PRAWN_WORD_BYTES];
	char command[32];

	for (uint32_t i = 0; i < count; i++) {
		uint16_t outputs = htole16(words[i].flags);
		uint32_t cycles = htole32(words[i].cycles);

		memcpy(bytes[i], &outputs, sizeof(outputs));
		memcpy(bytes[i] + sizeof(outputs), &cycles, sizeof(cycles));
	}
	snprintf(command, sizeof(command), "adm %x %x", first, count);
	if (prawn_tell(&prawn->link, command, "ready"))
		return -1;
	return prawn_send_data(&prawn->link, bytes, count * PRAWN_WORD_BYTES);
}

static int load(struct board *board)
{
	struct prawndo *prawn = board->data;
	uint32_t count = board->code.count;

	if (prawn_tell(&prawn->link, "cls", "ok"))
		return -1;
	for (uint32_t first = 0; first < count; first += WORDS_IN_TRANSFER) {
		uint32_t left = count - first;

		if (board_check_wanted(board) ||
		    transfer(board, first,
			     left < WORDS_IN_TRANSFER ? left :
							WORDS_IN_TRANSFER))
			return -1;
	}
	return 0;
}

static int start(struct board *board)
{
	struct prawndo *prawn = board->data;

	/* Not at the load, which may lie a long pause back. */
	if (read_status(prawn) < 0 || check_clock(board))
		return -1;
	prawn->playing = true;
	if (prawn_tell(&prawn->link, "swr", "ok"))
		return -1;
	/* The status is the last run's until the second core has woken. */
	usleep(SETTLE_POLL_US);
	return 0;
}

static int poll_board(struct board *board)
{
	struct prawndo *prawn = board->data;
	int status = read_status(prawn);

	if (status < 0 || check_clock(board))
		return -1;
	if (status == RUN_STOPPED || (status == RUN_ABORTED && !prawn->playing))
		return BOARD_STOPPED;
	if (status >= RUN_ABORT_REQUESTED && status <= RUN_ABORTED)
		return fail_because(&board->cause,
				    "another program has aborted the PrawnDO");
	return BOARD_RUNNING;
}

static void close_board(struct board *board)
{
	struct prawndo *prawn = board->data;

	if (prawn)
		serial_close(&prawn->link.port);
	free(prawn);
	board->data = NULL;
}

const struct board_driver prawndo_driver = {
	.open = open_board,
	.load = load,
	.start = start,
	.poll = poll_board,
	.make_idle = make_idle,
	.close = close_board,
};
