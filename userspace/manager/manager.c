// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What every part of the Manager may do to its state. */
#include "manager/manager.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

void manager_refresh(struct manager *m)
{
	const struct spectrometer_owner *owner = &m->snapshot.status.owner;
	bool was_active = manager_is_active(m);

	if (spectrometer_get_caller(m->dev, &m->caller))
		m->caller.flags = 0;
	if (snapshot_take(&m->snapshot, m->dev))
		manager_say(m, "%s: %s", SPECTROMETER_DEVICE, strerror(errno));

	if (!(owner->flags & SPECTROMETER_OWNED) ||
	    owner->project == SPECTROMETER_NO_PROJECT)
		m->project[0] = '\0';
	else if (m->project_serial != owner->serial)
		project_name(m->project, owner->project);
	m->project_serial = owner->serial;

	if (was_active != manager_is_active(m))
		m->notice.text[0] = '\0';
	if (m->dialog && m->dialog->needs_ownership && !manager_is_active(m))
		m->dialog = NULL;
}

bool manager_move_to(struct manager *m, const char *folder)
{
	char here[PATH_MAX];

	if (getcwd(here, sizeof(here)) && !strcmp(here, folder))
		return true;
	if (chdir(folder))
		return false;
	log_command(&m->log, "cd", (const char *[]){ folder, NULL });
	return true;
}
