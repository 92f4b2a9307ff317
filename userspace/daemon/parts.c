// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/parts.h"

#include <string.h>

/* The linker gathers what DAEMON_PART() has declared. */
extern const struct daemon_part *const __start_daemon_parts[]
	__attribute__((weak));
extern const struct daemon_part *const __stop_daemon_parts[]
	__attribute__((weak));

static const struct daemon_part *const *unstarted = __start_daemon_parts;

int parts_start(sd_event *loop)
{
	while (unstarted != __stop_daemon_parts) {
		const struct daemon_part *part = *unstarted++;
		int err = part->start ? part->start(loop) : 0;

		if (err < 0) {
			daemon_log(LOG_ERR, "cannot start the %s: %s",
				   part->name, strerror(-err));
			return err;
		}
	}
	return 0;
}

void parts_configure(const struct conf *conf)
{
	const struct daemon_part *const *part;

	for (part = __start_daemon_parts; part != unstarted; part++)
		if ((*part)->configure)
			(*part)->configure(conf);
}

void parts_stop(void)
{
	while (unstarted != __start_daemon_parts) {
		const struct daemon_part *part = *--unstarted;

		if (part->stop)
			part->stop();
	}
}
