/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A board that plays a whole run on its own clock. Nothing here is the device's. */
#ifndef BOARDS_BOARD_H
#define BOARDS_BOARD_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

#include <spectrometer/portlock.h>
#include <spectrometer/spectrometer.h>

#include "program/tree.h"

/* Why something failed, in words for the user. */
struct cause {
	char text[SPECTROMETER_MESSAGE_SIZE];
};

/* Returns -1. %m works. */
int fail_because(struct cause *cause, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* It outlives the configuration, and can be copied and compared whole. */
struct board_settings {
	const struct board_driver *driver;
	/* The vendor's library, or the serial port */
	char path[PATH_MAX];
	uint64_t clock_hz;
	/* PulseBlaster */
	uint32_t number;
	uint32_t memory;
	uint32_t shortest_cycles;
	bool short_pulses;
	/* PrawnDO */
	bool external_clock;
	enum spectrometer_portlock_style lock_style;
	char lock_directory[PATH_MAX];
};

/* The driver is NULL unless the back end is a board. */
void board_settings_from(struct board_settings *settings,
			 const struct conf *conf);

struct board {
	struct board_settings settings;
	uint64_t idle;
	/* Asked during a load, which is given up if it says so. */
	bool (*called_off)(struct board *board);
	/* Where sysfs lists the USB devices; NULL for the usual place */
	const char *usb_devices;
	/* Filled by open() */
	struct spectrometer_abilities abilities;
	/* Filled by every call that fails */
	struct cause cause;
	/* The driver's own */
	void *data;
	/* A PulseBlaster's default flags have been set. It outlives close(). */
	bool has_default_flags;
};

enum board_state {
	BOARD_RUNNING,
	BOARD_WAITING,
	/* It has played the run to the end. */
	BOARD_STOPPED,
	/* No trigger has come since arm(). */
	BOARD_ARMED,
};

/**
 * struct board_driver - calls that may block, and return -1 for a failure
 * @name: for the log
 * @rounds_states: each state is rounded to the clock, rather than each edge
 * @shows_waits: @poll can tell BOARD_WAITING from BOARD_RUNNING
 * @open: takes the board in any state, and leaves its outputs idle
 * @compile: makes the board's instructions without touching it. With
 *	@triggered, a wait in the very first state is passed.
 * @load: sends them, with the outputs idle
 * @start: plays them
 * @arm: instead of @start, has a trigger play them; NULL if @poll could not tell
 * @poll: returns an enum board_state
 * @trigger: releases a wait, if there is one; NULL if software cannot
 * @make_idle: ends whatever the board is doing, and confirms idle outputs
 * @close: frees everything, also after @open has failed
 */
struct board_driver {
	const char *name;
	bool rounds_states;
	bool shows_waits;
	int (*open)(struct board *board);
	int (*compile)(struct board *board, const struct tree *tree,
		       bool triggered);
	int (*load)(struct board *board);
	int (*start)(struct board *board);
	int (*arm)(struct board *board);
	int (*poll)(struct board *board);
	int (*trigger)(struct board *board);
	int (*make_idle)(struct board *board);
	void (*close)(struct board *board);
};

extern const struct board_driver pulseblaster_driver;
extern const struct board_driver prawndo_driver;

/* tree_build(), bounded so that it takes no long time. Needs tree_free() anyway. */
int board_build_tree(struct tree *tree, struct tree_source source,
		     struct cause *cause);

/* The driver's compile(), for a run that keeps to the on-time limits. */
int board_compile(struct board *board, const struct tree *tree,
		  const struct spectrometer_backend_config *config,
		  bool triggered);

/* For a driver's open(), once it knows its lines. */
int board_check_idle_word(struct board *board);
/* For a driver's load(): fails if the run has been called off. */
int board_check_wanted(struct board *board);

#endif
