/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* All that "owners" tells. */
#ifndef FRONTEND_OVERVIEW_H
#define FRONTEND_OVERVIEW_H

#include <spectrometer/portlock.h>

#include "formats/conf.h"
#include "frontend/json.h"
#include "frontend/snapshot.h"

struct guarded_port {
	/* Borrowed from the configuration */
	const char *path;
	bool locked;
	struct spectrometer_portlock_holder holder;
};

struct overview {
	struct snapshot snapshot;
	struct spectrometer_tag tag;
	struct conf conf;
	/* One for each of conf.guards */
	struct guarded_port *ports;
};

/* @overview is all zero. Returns 0, or -1 and errno; free it either way. */
int overview_take(struct overview *overview, struct spectrometer *dev);
void overview_free(struct overview *overview);

/* Adds the keys of "owners --json". */
void overview_put(json_t *object, const struct overview *overview);

#endif
