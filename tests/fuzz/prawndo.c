// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The PrawnDO driver, through a whole run, against a board that says anything.
 * The linker hands the port's opening and writing to this file; the driver reads
 * the replies from a pipe with its own code.
 */
#include <fcntl.h>
#include <unistd.h>

#include "boards/board.h"
#include "boards/prawndo/code.h"
#include "boards/serial.h"
#include "tests/fuzz/fuzz.h"

static const uint8_t *script;
static size_t script_size;
static int board_end;

static void say(const void *bytes, size_t size)
{
	assert(write(board_end, bytes, size) == (ssize_t)size);
}

int __wrap_serial_open(struct serial *port,
		       const struct board_settings *settings,
		       struct cause *cause)
{
	int ends[2];

	assert(!pipe2(ends, O_NONBLOCK));
	*port = (struct serial){ .path = settings->path,
				 .cause = cause,
				 .fd = ends[0] };
	board_end = ends[1];
	return 0;
}

/* The first command holds a token to echo, which no fuzzer could guess. */
int __wrap_serial_write(struct serial *port, const void *bytes, size_t size,
			uint64_t deadline_ns)
{
	(void)port;
	(void)deadline_ns;
	if (board_end < 0)
		return 0;
	say(bytes, size);
	say(script, script_size);
	close(board_end);
	board_end = -1;
	return 0;
}

int __wrap_usleep(useconds_t microseconds)
{
	(void)microseconds;
	return 0;
}

static bool never(struct board *board)
{
	(void)board;
	return false;
}

static int run(struct board *board, const struct tree *tree)
{
	const struct board_driver *driver = &prawndo_driver;
	int state = BOARD_RUNNING;

	if (board_open(board, 0) ||
	    prawndo_coder.compile(&board->code, tree, false) ||
	    driver->load(board) || driver->start(board))
		return -1;
	while (state == BOARD_RUNNING)
		state = driver->poll(board);
	return driver->make_idle(board) || state < 0 ? -1 : 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	static struct spectrometer_state pulse = { .duration_ns = 1000,
						   .outputs = 1 };
	const struct tree_source source = { .streamed = &pulse,
					    .nr_streamed = 1 };
	struct board board = {
		.settings = { .backend = CONF_BACKEND_PRAWNDO,
			      .memory = PRAWN_MAX_WORDS,
			      .path = "pipe",
			      .clock_hz = 100000000 },
		.called_off = never,
	};
	struct tree tree = { 0 };

	script = bytes;
	script_size = size;
	assert(!tree_build(&tree, &source));
	assert(!run(&board, &tree) || *board.cause.text);
	assert_printable(board.cause.text, "");
	board_close(&board);
	tree_free(&tree);
	return 0;
}
