// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "frontend/overview.h"

#include <stdlib.h>

int overview_take(struct overview *overview, struct spectrometer *dev)
{
	const struct conf_list *guards = &overview->conf.guards;

	conf_load(&overview->conf, NULL);
	if (snapshot_take(&overview->snapshot, dev))
		return -1;
	if (spectrometer_get_tag(dev, &overview->tag) ||
	    overview->tag.serial != overview->snapshot.status.owner.serial)
		overview->tag.size = 0;
	overview->ports = calloc(guards->count + 1, sizeof(*overview->ports));
	if (!overview->ports)
		return -1;
	for (size_t i = 0; i < guards->count; i++) {
		struct guarded_port *port = &overview->ports[i];

		port->path = guards->items[i];
		port->locked = spectrometer_portlock_query(port->path, NULL,
							   &port->holder) > 0;
	}
	return 0;
}

void overview_free(struct overview *overview)
{
	snapshot_free(&overview->snapshot);
	conf_free(&overview->conf);
	free(overview->ports);
	overview->ports = NULL;
}
