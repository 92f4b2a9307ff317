/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* spectrometer.conf: flat "key = value" lines. */
#ifndef FORMATS_CONF_H
#define FORMATS_CONF_H

#include <limits.h>
#include <spectrometer/portlock.h>
#include <spectrometer/spectrometer.h>
#include <stdint.h>

#include "base/text.h"

/* Whatever loads the configuration with privilege reads this folder alone. */
#define CONF_DIRECTORY SYSCONFDIR "/spectrometer"
#define CONF_DIRECTORY_VARIABLE "SPECTROMETER_CONFIG_DIR"
#define CONF_FILE "spectrometer.conf"

#define RUN_DIRECTORY "/run/spectrometer"
/* Before a file's name: its copy, as it was last loaded */
#define CONF_COPY_PREFIX RUN_DIRECTORY "/loaded-"

#define CONF_LINE_NAME_SIZE 32
#define CONF_MAX_GUARDS 256

enum conf_backend {
	CONF_BACKEND_SIMULATOR,
	CONF_BACKEND_GPIO,
	CONF_BACKEND_PULSEBLASTER,
	CONF_BACKEND_PRAWNDO,
};

enum conf_clock_source {
	CONF_CLOCK_INTERNAL,
	CONF_CLOCK_EXTERNAL,
};

struct conf_list {
	const char **items;
	size_t count;
};

/* Every field holds its default unless the file sets it. */
struct conf {
	enum conf_backend backend;
	/*
	 * From backend, idle, max-on.NAME and gpio.*. It is ready for
	 * SET_BACKEND, except that the chip is as it was typed.
	 */
	struct spectrometer_backend_config kernel;
	/* From max-duty, needs, excludes and interlock.*; likewise */
	struct spectrometer_protection protection;
	/*
	 * "" for a line with no name. If the file names none, lines 0 to 7 are
	 * tx, phase90, phase180, rx, acquire, gradient, unblank and scope.
	 */
	char line_names[SPECTROMETER_MAX_LINES][CONF_LINE_NAME_SIZE];
	/* Absolute paths, none twice */
	struct conf_list guards;
	struct spectrometer_portlock_settings lock;
	struct {
		uint64_t first;
		uint64_t last;
		const char *tag;
	} session;
	struct {
		/* Never NULL with this back end */
		const char *library;
		uint64_t board;
		/* Never 0 with this back end */
		uint64_t clock_hz;
		/* Instructions */
		uint64_t memory;
		uint64_t shortest_cycles;
		bool short_pulses;
	} pulseblaster;
	struct {
		/* Never NULL with this back end */
		const char *port;
		uint64_t clock_hz;
		enum conf_clock_source clock_source;
	} prawndo;
	struct {
		uint64_t drift_ppm;
		uint64_t watchdog_ns;
	} board;
	struct {
		bool short_pulses;
	} spinapi;
	/* 0 for never */
	uint64_t idle_release_ns;
	struct {
		/* NULL for none */
		const char *program;
		const char *user;
		uint64_t limit_ns;
	} on_event;
	/* Each overseer.USER: the user, then the value. See conf_overseer(). */
	struct conf_list overseers;
	/* From own-overseer: user names, and "@group" */
	struct conf_list own_overseer;
	/* What the strings point into */
	char *storage;
};

/*
 * The folder for readers that load nothing into the kernel: that named by
 * SPECTROMETER_CONFIG_DIR, else CONF_DIRECTORY.
 */
const char *conf_directory(void);
/* A file in that folder. Returns @path. */
char *conf_path(char path[PATH_MAX], const char *file);
/* Whether that folder is the one that is loaded, and so has copies */
bool conf_directory_is_loaded(void);

/*
 * These always leave @conf fit to use and to free: after a failure it holds
 * the defaults. conf_read() takes TEXT_* flags. conf_load() reads the file in
 * conf_directory(), which may be missing. While that has a mistake it reads the
 * copy of the one in force, if there is one. It reports errors alone.
 */
int conf_load(struct conf *conf, struct diagnostics *diagnostics);
int conf_read(struct conf *conf, const char *path, unsigned int flags,
	      struct diagnostics *diagnostics);
int conf_parse(struct conf *conf, struct text *text);
void conf_defaults(struct conf *conf);
void conf_free(struct conf *conf);

const char *conf_backend_name(enum conf_backend backend);

/* The number of the line with that name, in any letter case, or -1. */
int conf_find_line(const struct conf *conf, const char *name);
/* The line name nearest to one that was not found, or NULL. */
const char *conf_suggest_line(const struct conf *conf, const char *name);

/* The value of overseer.USER as it was typed, or NULL. */
const char *conf_overseer(const struct conf *conf, const char *user);

#endif
