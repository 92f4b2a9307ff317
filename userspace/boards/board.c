// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "boards/board.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/units.h"

#define MOST_WORK (1U << 20)

int fail_because(struct cause *cause, const char *format, ...)
{
	/* Apart, so that the old cause can be an argument. */
	struct cause new_cause;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(new_cause.text, sizeof(new_cause.text), format, arguments);
	va_end(arguments);
	*cause = new_cause;
	return -1;
}

int board_build_tree(struct tree *tree, struct tree_source source,
		     struct cause *cause)
{
	int error;

	source.most_work = MOST_WORK;
	error = tree_build(tree, &source);
	if (error == -E2BIG)
		return fail_because(
			cause,
			"the program's routines come to more than %u states",
			MOST_WORK);
	return error ? fail_because(cause, "%s", strerror(-error)) : 0;
}

static int check_line(const struct program_summary *summary, unsigned int line,
		      uint64_t limit_ns, struct cause *cause)
{
	uint64_t longest_ns = summary_longest_on(summary, line);

	if (longest_ns > limit_ns)
		return fail_because(
			cause,
			"line %u would be on for %s, and its limit is %s", line,
			longest_ns == SPAN_MAX ? "ever" :
						 DURATION_TEXT(longest_ns),
			DURATION_TEXT(limit_ns));
	if ((summary->once.on_waiting | summary->round.on_waiting) >> line & 1)
		return fail_because(
			cause,
			"line %u is on during a wait, so the board cannot keep to its limit of %s",
			line, DURATION_TEXT(limit_ns));
	return 0;
}

int board_compile(struct board *board, const struct tree *tree,
		  const struct spectrometer_backend_config *config,
		  bool triggered)
{
	const struct board_driver *driver = board->settings.driver;
	struct tree_source source = tree->source;
	struct tree as_played;
	int err;

	source.idle = config->idle;
	source.clock_hz = driver->rounds_states ? board->settings.clock_hz : 0;
	err = board_build_tree(&as_played, source, &board->cause);
	for (unsigned int i = 0; !err && i < SPECTROMETER_MAX_LINES; i++)
		if (config->max_on_ns[i])
			err = check_line(&as_played.summary, i,
					 config->max_on_ns[i], &board->cause);
	tree_free(&as_played);
	return err ?: driver->compile(board, tree, triggered);
}

int board_check_idle_word(struct board *board)
{
	if (!(board->idle & ~board->abilities.lines))
		return 0;
	return fail_because(&board->cause,
			    "the idle word 0x%" PRIx64
			    " has lines that the board lacks",
			    board->idle);
}

int board_check_wanted(struct board *board)
{
	if (board->called_off && board->called_off(board))
		return fail_because(&board->cause, "the load was called off");
	return 0;
}
