/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Locks of serial ports: the UUCP lock files of cu, minicom and Kermit, and the
 * flock() of picocom and pyserial. These calls need neither the device nor the
 * daemon. They report failure in errno.
 */
#ifndef SPECTROMETER_PORTLOCK_H
#define SPECTROMETER_PORTLOCK_H

#include <sys/types.h>

#ifdef __cplusplus
extern "C" {
#endif

enum spectrometer_portlock_style {
	/* LCK..ttyUSB0 */
	SPECTROMETER_PORTLOCK_UUCP = 0,
	/* LCK..ttyusb0 */
	SPECTROMETER_PORTLOCK_SCO = 1,
	/* LK.000.188.000 */
	SPECTROMETER_PORTLOCK_SVR4 = 2,
};

/* Pass NULL for lock.directory and lock.style of spectrometer.conf. */
struct spectrometer_portlock_settings {
	const char *directory;
	enum spectrometer_portlock_style style;
};

struct spectrometer_portlock_holder {
	/* 0 if the file names no process */
	pid_t pid;
	/* Whose file or flock it is */
	uid_t uid;
	/* As the file has it, or empty. Escape it before showing it. */
	char program[64];
	/* The file's name in the lock directory; empty for a flock */
	char file[256];
};

struct spectrometer_portlock;

/*
 * Locks the port, which may be a link to it, for the calling process: with both
 * kinds of lock, or with the one that it can get. So do not flock() the port
 * afterwards. A stale lock is replaced. Returns NULL on failure; EBUSY: it is
 * locked.
 */
struct spectrometer_portlock *spectrometer_portlock_take(
	const char *port,
	const struct spectrometer_portlock_settings *settings);

/* Unlocks and frees. Accepts NULL and keeps errno. A forked child only frees. */
void spectrometer_portlock_drop(struct spectrometer_portlock *lock);

/*
 * Returns 1 and fills @holder if the port is locked, 0 if there is no lock or
 * only a stale one, and -1 on failure.
 */
int spectrometer_portlock_query(
	const char *port, const struct spectrometer_portlock_settings *settings,
	struct spectrometer_portlock_holder *holder);

#ifdef __cplusplus
}
#endif

#endif
