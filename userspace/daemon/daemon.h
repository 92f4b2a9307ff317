/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * spectrometerd is one event loop and the parts that run in it. A part keeps
 * its state to itself and opens its own handle on the device. All of them share
 * one thread, so none may wait long.
 */
#ifndef DAEMON_DAEMON_H
#define DAEMON_DAEMON_H

#include <stddef.h>
#include <syslog.h>

#include <systemd/sd-event.h>

struct conf;

/**
 * struct daemon_part - a job of the daemon; any of the calls may be NULL
 * @name: for the log
 * @start: adds its event sources. A negative errno ends the daemon, so a part
 *	that can do without something logs that and returns 0.
 * @configure: called once all parts have started, and after each good reload,
 *	changed or not; never while there is no good configuration. @conf lives
 *	until the next call has returned, or else until @stop has.
 * @stop: frees everything. Called after the loop has ended, if @start was.
 */
struct daemon_part {
	const char *name;
	int (*start)(sd_event *loop);
	void (*configure)(const struct conf *conf);
	void (*stop)(void);
};

/* Adds a part from its own file. Parts must not depend on their order. */
#define DAEMON_PART(part)                                   \
	static const struct daemon_part *const part##_entry \
		__attribute__((used, section("daemon_parts"))) = &(part)

/*
 * Logs one line to the journal, and to stderr unless that is the journal too.
 * Control characters are escaped, errno is kept, and %m works.
 */
void daemon_log(int priority, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
/* The same with journal fields: "NAME=value" strings, ended by NULL. */
void daemon_log_fields(int priority, const char *const *fields,
		       const char *format, ...)
	__attribute__((format(printf, 3, 4)));

#endif
