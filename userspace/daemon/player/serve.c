// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Keeps the board open and attached, and hands each order to the run. */
#include <errno.h>
#include <string.h>

#include "base/clock.h"
#include "base/units.h"
#include "daemon/daemon.h"
#include "daemon/player/player.h"
#include "daemon/player/watchdog.h"

#define IDLE_CHECK_NS NS_PER_SECOND
#define RUN_POLL_NS (20 * NS_PER_MS)
#define NO_BOARD_NS (3600 * NS_PER_SECOND)

#define SEGMENT_FEATURES                                    \
	(SPECTROMETER_CAN_STREAM | SPECTROMETER_CAN_PAUSE | \
	 SPECTROMETER_CAN_GATE)

static void log_trouble(struct player *player, const char *consequence)
{
	const struct board *board = &player->board;

	if (strcmp(board->cause.text, player->logged.text) != 0)
		daemon_log(LOG_ERR, "%s %s: %s", board->settings.coder->name,
			   consequence, board->cause.text);
	player->logged = board->cause;
}

static void detach(struct player *player)
{
	spectrometer_close(player->run.dev);
	player->run.dev = NULL;
	board_close(&player->board);
}

static int get_idle_word(struct player *player, uint64_t *idle)
{
	struct spectrometer_backend_info backend = { 0 };
	struct cause *cause = &player->board.cause;
	int err = spectrometer_get_backend(player->run.dev, &backend);

	*idle = backend.config.idle;
	if (err)
		return fail_because(cause, SPECTROMETER_DEVICE ": %m");
	if (backend.config.kind != SPECTROMETER_BACKEND_EXTERNAL)
		return fail_because(cause, "the module has another back end");
	return 0;
}

/* Until a reboot, the module may be an older one that takes only whole runs. */
static int declare(struct run *run)
{
	struct spectrometer_abilities can = run->board->abilities;

	can.features |= SEGMENT_FEATURES;
	run->segments = !spectrometer_player_attach(run->dev, &can);
	if (run->segments ||
	    (errno == EINVAL &&
	     !spectrometer_player_attach(run->dev, &run->board->abilities)))
		return 0;
	return fail_because(&run->board->cause, "cannot attach: %m");
}

static bool called_off(struct board *board)
{
	struct player *player = (struct player *)board;
	struct spectrometer_order order;

	_Static_assert(!offsetof(struct player, board), "the cast needs that");
	watchdog_feed(board->settings.watchdog_ns);
	return spectrometer_player_order(player->run.dev, &order) ||
	       order.kind != SPECTROMETER_ORDER_PLAY ||
	       order.run != player->run.id;
}

/* Attaching vouches for idle outputs, so the board is opened first. */
static int attach(struct player *player)
{
	struct board *board = &player->board;
	uint64_t idle;

	board->called_off = called_off;
	player->run.board = board;
	player->run.dev = spectrometer_open();
	if (!player->run.dev)
		return fail_because(&board->cause, SPECTROMETER_DEVICE ": %m");
	if (get_idle_word(player, &idle) || board_open(board, idle) ||
	    declare(&player->run))
		return -1;

	/* From now on a change detaches us; one during open() has not. */
	if (get_idle_word(player, &idle))
		return -1;
	if (idle != board->code.idle)
		return fail_because(&board->cause, "the idle word has changed");
	player->logged.text[0] = '\0';
	return 0;
}

/*
 * After any failure of the board: idle outputs first, then a fresh start, which
 * also is a second try at them. Each has time limits of its own.
 */
static void recover(struct player *player)
{
	struct board *board = &player->board;
	struct cause cause = board->cause;
	bool idle, usable;

	watchdog_feed(0);
	log_trouble(player, "has failed");
	idle = !board_make_idle(board);
	board_close(board);
	usable = !board_open(board, board->code.idle);
	if (player->run.id)
		run_end(&player->run,
			idle || usable ? REPORT(FAILED) : REPORT(LOST),
			cause.text);
	if (!usable) {
		log_trouble(player, "is unavailable");
		detach(player);
	}
}

static int check_idle(struct player *player)
{
	struct board *board = &player->board;
	int state;

	if (ns_until(player->due_ns))
		return 0;
	player->due_ns = monotonic_ns() + IDLE_CHECK_NS;
	state = board->driver->poll(board);
	if (state < 0 || state == BOARD_STOPPED)
		return state < 0 ? -1 : 0;

	/* The module shows a fault, and orders idle outputs to end it. */
	fail_because(&board->cause, "another program has started the board");
	run_report(&player->run, REPORT(LOST), board->cause.text);
	player->due_ns = 0;
	return -1;
}

static int obey(struct player *player)
{
	struct run *run = &player->run;
	struct spectrometer_order *order = &run->order;
	bool wanted = order->kind == SPECTROMETER_ORDER_PLAY ||
		      order->kind == SPECTROMETER_ORDER_REST;

	run->wake_ns = run->ordered_ns + RUN_POLL_NS;
	if (run->id && (!wanted || order->run != run->id)) {
		if (run->is_playing)
			playing_note_progress(run);
		return run_finish(run);
	}
	if (order->kind == SPECTROMETER_ORDER_IDLE) {
		run->id = order->run;
		return run_finish(run);
	}
	if (!wanted)
		return check_idle(player);

	watchdog_feed(player->board.settings.watchdog_ns);
	order->complete |= !run->segments;
	if (!run->id) {
		run->id = order->run;
		if (run_begin(run))
			return run_fail(run, SPECTROMETER_CAUSE_NONE);
	}
	return run->is_playing ? playing_step(run) : cut_step(run);
}

uint64_t player_serve(struct player *player)
{
	struct run *run = &player->run;
	uint64_t now_ns;

	if (!player->board.settings.coder)
		return NO_BOARD_NS;

	run->ordered_ns = host_ns();
	if (run->dev && spectrometer_player_order(run->dev, &run->order)) {
		/* The module's back end was set anew, perhaps its idle word too. */
		player_leave(player, "the back end has changed");
	} else if (run->dev && obey(player)) {
		recover(player);
	}

	now_ns = host_ns();
	if (run->id)
		return run->wake_ns > now_ns ? run->wake_ns - now_ns : 0;
	watchdog_feed(0);
	if (!run->dev && !ns_until(player->due_ns)) {
		if (attach(player)) {
			log_trouble(player, "is unavailable");
			detach(player);
		} else {
			daemon_log(LOG_INFO, "%s is ready, with idle outputs",
				   player->board.abilities.name);
		}
		player->due_ns = monotonic_ns() + IDLE_CHECK_NS;
	}
	return ns_until(player->due_ns);
}

void player_leave(struct player *player, const char *why)
{
	struct board *board = &player->board;

	watchdog_feed(0);
	if (player->run.id && board_make_idle(board))
		run_end(&player->run, REPORT(LOST), board->cause.text);
	else if (player->run.id)
		run_end(&player->run, REPORT(FAILED), why);
	if (player->run.dev)
		detach(player);
	player->due_ns = 0;
}

int player_make_idle(const struct board_settings *settings)
{
	struct player player = { .board.settings = *settings };
	int err;

	if (!settings->coder)
		return 0;
	err = attach(&player);
	if (err)
		log_trouble(&player, "is not confirmed idle");
	else
		daemon_log(LOG_INFO, "the outputs of %s are idle",
			   player.board.abilities.name);
	detach(&player);
	return err;
}
