// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/player/last_board.h"

#include <stdio.h>
#include <unistd.h>

#include "base/replace_file.h"
#include "daemon/daemon.h"
#include "formats/conf.h"

/* It holds the bare structure, which another release may lay out differently. */
#define LAST_BOARD_FILE RUN_DIRECTORY "/board-" VERSION

void last_board_save(const struct board_settings *settings)
{
	const struct iovec whole = { (void *)settings, sizeof(*settings) };

	if (!replace_file(LAST_BOARD_FILE, 0600, &whole, 1))
		return;
	daemon_log(LOG_WARNING, LAST_BOARD_FILE ": %m");
	unlink(LAST_BOARD_FILE);
}

bool last_board_read(struct board_settings *settings)
{
	FILE *file = fopen(LAST_BOARD_FILE, "re");
	bool known = file && fread(settings, sizeof(*settings), 1, file);

	if (file)
		fclose(file);
	if (known)
		settings->coder = board_coder_of(settings->backend);
	return known;
}
