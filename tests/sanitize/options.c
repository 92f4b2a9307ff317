// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Linked into each program, because the tests give them a bare environment. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#ifndef FINDINGS
#define FINDINGS "/tmp"
#endif

/* Some tests crash a program on purpose, or preload a library of their own. */
#define COMMON \
	"log_path=" FINDINGS "/report:handle_segv=0:verify_asan_link_order=0"

/* NOLINTBEGIN(bugprone-reserved-identifier) */
const char *__asan_default_options(void)
{
	return COMMON;
}

/* The search is slow under emulation, and only the daemon lives long. */
int __lsan_is_turned_off(void)
{
	return strcmp(program_invocation_short_name, "spectrometerd") != 0;
}

const char *__ubsan_default_options(void)
{
	return COMMON ":print_stacktrace=1";
}

const char *__tsan_default_options(void)
{
	return COMMON ":atexit_sleep_ms=0";
}

/* libsystemd shares its socket by an atomic exchange, which TSan cannot see. */
const char *__tsan_default_suppressions(void)
{
	return "race:sd_journal_sendv\n";
}
/* NOLINTEND(bugprone-reserved-identifier) */

#ifdef PRELOADED
__attribute__((constructor)) static void move_the_profile(void)
{
	setenv("GCOV_PREFIX", "/tmp/sanitize/profile", 1);
}
#endif
