// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/units.h"
#include "daemon/daemon.h"
#include "daemon/player/player.h"

#define IDLE_CHECK_NS NS_PER_SECOND
#define RUN_POLL_MS 20

static const struct board_driver *driver_of(const struct player *player)
{
	return player->board.settings.driver;
}

static void log_trouble(struct player *player, const char *consequence)
{
	const struct cause *cause = &player->board.cause;

	if (strcmp(cause->text, player->logged.text) != 0)
		daemon_log(LOG_ERR, "%s %s: %s", driver_of(player)->name,
			   consequence, cause->text);
	player->logged = *cause;
}

/* If the module has moved on, the next order shows that. */
static void report(struct player *player, enum spectrometer_report_kind kind,
		   const char *message)
{
	const struct player_run *run = &player->run;
	struct spectrometer_report report = { .run = run->id, .kind = kind };

	if (run->tree.root.first) {
		struct tree_progress done =
			tree_progress(&run->tree, run->played_ns);

		report.played_ns = done.ns;
		report.scans = done.scans;
		report.experiments = done.experiments;
	}
	snprintf(report.message, sizeof(report.message), "%s", message);
	spectrometer_player_report(player->dev, &report);
}

static void end_run(struct player *player, enum spectrometer_report_kind kind,
		    const char *message)
{
	report(player, kind, message);
	tree_free(&player->run.tree);
	free(player->run.states);
	player->run = (struct player_run){ 0 };
}

static void detach(struct player *player)
{
	spectrometer_close(player->dev);
	player->dev = NULL;
	driver_of(player)->close(&player->board);
}

static int get_config(struct player *player,
		      struct spectrometer_backend_config *config)
{
	struct spectrometer_backend_info backend = { 0 };
	struct cause *cause = &player->board.cause;
	int err = spectrometer_get_backend(player->dev, &backend);

	*config = backend.config;
	if (err)
		return fail_because(cause, SPECTROMETER_DEVICE ": %m");
	if (config->kind != SPECTROMETER_BACKEND_EXTERNAL)
		return fail_because(cause, "the module has another back end");
	return 0;
}

/* Attaching vouches for idle outputs, so the board is opened first. */
static int attach(struct player *player)
{
	struct spectrometer_backend_config config;
	struct board *board = &player->board;

	player->dev = spectrometer_open();
	if (!player->dev)
		return fail_because(&board->cause, SPECTROMETER_DEVICE ": %m");
	if (get_config(player, &config))
		return -1;
	board->idle = config.idle;
	if (driver_of(player)->open(board))
		return -1;
	if (spectrometer_player_attach(player->dev, &board->abilities))
		return fail_because(&board->cause, "cannot attach: %m");

	/* From now on a change detaches us; one during open() has not. */
	if (get_config(player, &config))
		return -1;
	if (config.idle != board->idle)
		return fail_because(&board->cause, "the idle word has changed");

	daemon_log(LOG_INFO, "%s is ready, with idle outputs",
		   board->abilities.name);
	player->logged.text[0] = '\0';
	return 0;
}

/*
 * After any failure of the board: idle outputs first, then a fresh start, which
 * also is a second try at them.
 */
static void recover(struct player *player)
{
	const struct board_driver *driver = driver_of(player);
	struct board *board = &player->board;
	struct cause cause = board->cause;
	bool idle, usable;

	log_trouble(player, "has failed");
	idle = !driver->make_idle(board);
	driver->close(board);
	usable = !driver->open(board);
	if (player->run.id)
		end_run(player,
			idle || usable ? SPECTROMETER_REPORT_FAILED :
					 SPECTROMETER_REPORT_LOST,
			cause.text);
	if (!usable) {
		log_trouble(player, "is unavailable");
		detach(player);
	}
}

static void reckon(struct player *player, enum board_state state)
{
	struct player_run *run = &player->run;
	const struct span *whole = &run->tree.root.span;
	uint64_t first_wait_ns = whole->waits ? whole->first_wait_ns : SPAN_MAX;
	uint64_t now = monotonic_ns();
	/* Beyond this there is no telling how far it has come. */
	uint64_t limit = whole->ns ? whole->ns - 1 : 0;

	if (!driver_of(player)->shows_waits && first_wait_ns < limit)
		limit = first_wait_ns;
	if (state == BOARD_RUNNING && run->state == BOARD_RUNNING)
		run->played_ns += now - run->polled_ns;
	if (state == BOARD_WAITING && run->played_ns < first_wait_ns)
		run->played_ns = first_wait_ns;
	if (run->played_ns > limit)
		run->played_ns = limit;
	if (state == BOARD_STOPPED)
		run->played_ns = whole->ns;
	run->state = state;
	run->polled_ns = now;
}

static int finish(struct player *player)
{
	if (driver_of(player)->make_idle(&player->board))
		return -1;
	end_run(player, SPECTROMETER_REPORT_IDLE, "");
	return 0;
}

static int cut_short(struct player *player, uint64_t id)
{
	if (player->run.released_ns)
		reckon(player, player->run.state);
	player->run.id = id;
	return finish(player);
}

static int fetch(struct player *player, const struct spectrometer_order *order)
{
	struct spectrometer_state *states = calloc(
		order->nr_stored + order->nr_streamed + 1, sizeof(*states));
	struct tree_source source = {
		.stored = states,
		.nr_stored = order->nr_stored,
		.nr_streamed = order->nr_streamed,
	};
	struct spectrometer_fetch request = {
		.run = order->run,
		.stored = (uintptr_t)states,
		.nr_stored = order->nr_stored,
		.nr_streamed = order->nr_streamed,
	};

	player->run.states = states;
	if (!states)
		return fail_because(&player->board.cause, "out of memory");
	source.streamed = states + order->nr_stored;
	request.streamed = (uintptr_t)source.streamed;
	if (spectrometer_player_fetch(player->dev, &request))
		return fail_because(&player->board.cause,
				    "cannot fetch the run: %m");
	return board_build_tree(&player->run.tree, source,
				&player->board.cause);
}

/* All that can refuse a run, before the board is touched. */
static int prepare(struct player *player,
		   const struct spectrometer_order *order)
{
	struct spectrometer_backend_config config;

	if (get_config(player, &config) || fetch(player, order))
		return -1;
	return board_compile(&player->board, &player->run.tree, &config,
			     order->flags & SPECTROMETER_BEGIN_TRIGGERED);
}

static bool called_off(struct board *board)
{
	struct player *player = (struct player *)board;
	struct spectrometer_order order;

	_Static_assert(!offsetof(struct player, board), "the cast needs that");
	return spectrometer_player_order(player->dev, &order) ||
	       order.kind != SPECTROMETER_ORDER_PLAY ||
	       order.run != player->run.id;
}

static int begin(struct player *player, const struct spectrometer_order *order)
{
	struct player_run *run = &player->run;
	struct board *board = &player->board;
	int err;

	run->id = order->run;
	if (prepare(player, order)) {
		end_run(player, SPECTROMETER_REPORT_REFUSED, board->cause.text);
		return 0;
	}

	board->called_off = called_off;
	err = driver_of(player)->load(board);
	if (called_off(board))
		return finish(player);
	if (err)
		return -1;
	run->polled_ns = run->released_ns = monotonic_ns();
	if (driver_of(player)->start(board))
		return -1;
	report(player, SPECTROMETER_REPORT_RUNNING, "");
	return 0;
}

static int follow(struct player *player, const struct spectrometer_order *order)
{
	const struct board_driver *driver = driver_of(player);
	struct player_run *run = &player->run;
	int state;

	if (order->triggers != run->triggers && driver->trigger) {
		if (driver->trigger(&player->board))
			return -1;
		run->triggers = order->triggers;
		run->polled_ns = run->released_ns = monotonic_ns();
		run->state = BOARD_RUNNING;
	}
	state = driver->poll(&player->board);
	if (state < 0)
		return -1;
	reckon(player, state);
	if (state == BOARD_STOPPED)
		return finish(player);
	report(player,
	       state == BOARD_WAITING ? SPECTROMETER_REPORT_WAITING :
					SPECTROMETER_REPORT_RUNNING,
	       "");
	return 0;
}

static int check_idle(struct player *player)
{
	int state;

	if (ns_until(player->due_ns))
		return 0;
	player->due_ns = monotonic_ns() + IDLE_CHECK_NS;
	state = driver_of(player)->poll(&player->board);
	if (state < 0 || state == BOARD_STOPPED)
		return state < 0 ? -1 : 0;

	/* The module shows a fault, and orders idle outputs to end it. */
	fail_because(&player->board.cause,
		     "another program has started the board");
	report(player, SPECTROMETER_REPORT_LOST, player->board.cause.text);
	player->due_ns = 0;
	return -1;
}

static int obey(struct player *player, const struct spectrometer_order *order)
{
	uint64_t id = player->run.id;
	bool play = order->kind == SPECTROMETER_ORDER_PLAY;

	if (id && (!play || order->run != id))
		return cut_short(player, id);
	if (order->kind == SPECTROMETER_ORDER_IDLE)
		return cut_short(player, order->run);
	if (!play)
		return check_idle(player);
	return id ? follow(player, order) : begin(player, order);
}

/* A short run is seen to end soon, and a long one costs little. */
static int poll_interval_ms(const struct player_run *run)
{
	uint64_t ms = ns_since(run->released_ns) / NS_PER_MS / 2 + 1;

	return ms < RUN_POLL_MS ? ms : RUN_POLL_MS;
}

int player_serve(struct player *player)
{
	struct spectrometer_order order;

	if (!driver_of(player))
		return -1;

	if (player->dev && spectrometer_player_order(player->dev, &order)) {
		/* The module's back end was set anew, perhaps its idle word too. */
		player_leave(player, "the back end has changed");
	} else if (player->dev && obey(player, &order)) {
		recover(player);
	}

	if (!player->dev && !ns_until(player->due_ns)) {
		if (attach(player)) {
			log_trouble(player, "is unavailable");
			detach(player);
		}
		player->due_ns = monotonic_ns() + IDLE_CHECK_NS;
	}
	if (player->run.id)
		return poll_interval_ms(&player->run);
	return ns_until(player->due_ns) / NS_PER_MS + 1;
}

void player_leave(struct player *player, const char *why)
{
	struct board *board = &player->board;

	if (player->run.id && driver_of(player)->make_idle(board))
		end_run(player, SPECTROMETER_REPORT_LOST, board->cause.text);
	else if (player->run.id)
		end_run(player, SPECTROMETER_REPORT_FAILED, why);
	if (player->dev)
		detach(player);
	player->due_ns = 0;
}
