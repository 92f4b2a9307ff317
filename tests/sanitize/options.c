// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Preloaded in the guest, where the tests give each user a bare environment. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define COMMON "log_path=/tmp/sanitize/reports/report:verify_asan_link_order=0"

/* NOLINTBEGIN(bugprone-reserved-identifier) */
const char *__asan_default_options(void)
{
	/* The search is slow under emulation, and only the daemon lives long. */
	if (!strcmp(program_invocation_short_name, "spectrometerd"))
		return COMMON ":handle_segv=0";
	return COMMON ":handle_segv=0:detect_leaks=0";
}

const char *__ubsan_default_options(void)
{
	return COMMON ":print_stacktrace=1";
}

const char *__tsan_default_options(void)
{
	return COMMON ":atexit_sleep_ms=0";
}
/* NOLINTEND(bugprone-reserved-identifier) */

__attribute__((constructor)) static void move_the_profile(void)
{
	setenv("GCOV_PREFIX", "/tmp/sanitize/profile", 1);
}
