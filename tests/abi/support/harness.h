/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What every test program includes: the harness, and the one fixture. */
#ifndef ABI_HARNESS_H
#define ABI_HARNESS_H

#include <fcntl.h>
#include <poll.h>

#include <kselftest_harness.h>

#include "program.h"

/* Each wait has its own deadline, and the rig has one for a soak. */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 86400

/* clang-format off */
FIXTURE(device) {};
/* clang-format on */

FIXTURE_SETUP(device)
{
	reset_instrument();
}

FIXTURE_TEARDOWN_PARENT(device)
{
	dismiss_actors();
}

#endif
