/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A board that plays on its own clock. Nothing here is the device's. */
#ifndef BOARDS_BOARD_H
#define BOARDS_BOARD_H

#include "boards/code.h"

struct board {
	struct board_settings settings;
	const struct board_driver *driver;
	struct board_code code;
	/* Asked during a load, which is given up if it says so. */
	bool (*called_off)(struct board *board);
	/* Where sysfs lists the USB devices; NULL for the usual place */
	const char *usb_devices;
	/* Filled by open() */
	struct spectrometer_abilities abilities;
	/* Filled by every call that fails */
	struct cause cause;
	/* How long board_make_idle() last took */
	uint64_t idling_ns;
	/* The driver's own */
	void *data;
	/* A PulseBlaster's default flags have been set. It outlives close(). */
	bool has_default_flags;
};

enum board_state {
	BOARD_RUNNING,
	BOARD_WAITING,
	/* It has played its code to the end. */
	BOARD_STOPPED,
	/* No trigger has come since arm(). */
	BOARD_ARMED,
};

/**
 * struct board_driver - calls that may block, and return -1 for a failure
 * @shows_waits: @poll can tell BOARD_WAITING from BOARD_RUNNING
 * @open: takes the board in any state, and leaves its outputs idle
 * @load: sends the code, with the outputs idle
 * @start: plays it
 * @arm: instead of @start, has a trigger play it; NULL if @poll could not tell
 * @poll: returns an enum board_state
 * @trigger: releases a wait, if there is one; NULL if software cannot
 * @make_idle: ends whatever the board is doing, and confirms idle outputs
 * @close: frees everything, also after @open has failed
 */
struct board_driver {
	bool shows_waits;
	int (*open)(struct board *board);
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

/* Needs board_close() anyway. */
int board_open(struct board *board, uint64_t idle);
void board_close(struct board *board);
int board_make_idle(struct board *board);

/* For a driver's open(), once it knows its lines. */
int board_check_idle_word(struct board *board);
/* For a driver's load(): fails if the run has been called off. */
int board_check_wanted(struct board *board);

#endif
