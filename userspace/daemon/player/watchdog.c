// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/player/watchdog.h"

#include <inttypes.h>
#include <sys/prctl.h>

#include <systemd/sd-daemon.h>

#include "base/clock.h"
#include "base/units.h"

#define FEED_NS (250 * NS_PER_MS)

void watchdog_feed(uint64_t limit_ns)
{
	static uint64_t present_ns, fed_ns;
	uint64_t usec;

	if (limit_ns == present_ns && (!limit_ns || ns_since(fed_ns) < FEED_NS))
		return;
	/* A process that has crashed is not gone until its core is dumped. */
	prctl(PR_SET_DUMPABLE, !limit_ns);
	present_ns = limit_ns;
	fed_ns = monotonic_ns();
	if (sd_watchdog_enabled(0, &usec) > 0)
		sd_notifyf(0, "WATCHDOG_USEC=%" PRIu64 "\nWATCHDOG=1",
			   limit_ns ? (uint64_t)(limit_ns / NS_PER_US) : usec);
}
