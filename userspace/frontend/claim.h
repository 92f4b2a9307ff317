/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Taking ownership the way that every command does. Not exported: programs
 * other than the library link build/obj/frontend.a.
 *
 * A function returns an enum exit_status, and unless that is 0 has filled
 * @message. Notices ("waiting for...", warnings) go to stderr after @speaker,
 * or nowhere if that is NULL.
 */
#ifndef FRONTEND_CLAIM_H
#define FRONTEND_CLAIM_H

#include <getopt.h>
#include <stdbool.h>

#include "frontend/explain.h"

struct claim_options {
	uint64_t wait_ns;
	/* Borrowed; NULL if not given */
	const char *note;
	const char *project;
};

enum {
	OPTION_WAIT = 0x1000,
	OPTION_NOTE,
	OPTION_PROJECT,
};

/* clang-format off */
#define CLAIM_AT_ONCE_OPTIONS                                   \
	{ "note", required_argument, NULL, OPTION_NOTE },       \
	{ "project", required_argument, NULL, OPTION_PROJECT }

#define CLAIM_OPTIONS                                           \
	{ "wait", optional_argument, NULL, OPTION_WAIT },       \
	CLAIM_AT_ONCE_OPTIONS

#define CLAIM_AT_ONCE_HELP                                                     \
	"  --note TEXT      tell others what you are doing, and until when\n"  \
	"  --project NAME   charge this project instead of your default one\n"

#define CLAIM_HELP                                                             \
	"  --wait[=TIME]    if it is busy, queue: for ever, or for 90s, 5m, 2h...\n" \
	CLAIM_AT_ONCE_HELP
/* clang-format on */

/* Takes one of CLAIM_OPTIONS, as getopt_long() gave it. */
int claim_option(struct claim_options *options, int option, const char *value,
		 struct message *message);

/* Is the caller in the list of users? It comes before every other check. */
int claim_authorize(struct spectrometer *dev, struct message *message);

/* Authorizes, and fills @claim. The caller may then add flags, or a tag. */
int claim_prepare(struct spectrometer *dev, const struct claim_options *options,
		  struct spectrometer_claim *claim, struct message *message);

/*
 * ACQUIRE and RUN_BEGIN. A signal that is handled ends the wait only if
 * @gives_up then says so, with STATUS_HALTED. On success the guarded devices
 * are ready, or a warning has been given.
 */
int claim_acquire(struct spectrometer *dev,
		  const struct spectrometer_claim *claim, const char *speaker,
		  struct message *message);
int claim_acquire_unless(struct spectrometer *dev,
			 const struct spectrometer_claim *claim,
			 const char *speaker, bool (*gives_up)(void),
			 struct message *message);
int claim_begin_run(struct spectrometer *dev,
		    const struct spectrometer_begin *begin, const char *speaker,
		    bool (*gives_up)(void), struct message *message);

/* Whether a daemon has yet to give the owner the guarded devices */
bool claim_guard_is_behind(struct spectrometer *dev);

#endif
