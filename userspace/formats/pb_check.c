// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <stdlib.h>

#include "formats/flaw.h"
#include "formats/pb.h"

int pb_check(const struct pb *pb, const char *path,
	     const struct spectrometer_abilities *can,
	     struct diagnostics *diagnostics)
{
	struct spm_check_note *notes = calloc(pb->count, sizeof(*notes));
	uint32_t where, closer;
	enum spm_flaw flaw;

	if (!notes) {
		diagnose(diagnostics, SEVERITY_ERROR, path, 0, "out of memory");
		return -ENOMEM;
	}
	flaw = spm_check_subprogram(pb->states, pb->count, can, notes, &where);
	closer = notes[0].closer;
	free(notes);

	if (flaw)
		diagnose(diagnostics, SEVERITY_ERROR, path,
			 pb->source_lines[where], "%s",
			 FLAW_TEXT(flaw, &pb->states[where], can));
	else if (closer < pb->count)
		diagnose(
			diagnostics, SEVERITY_ERROR, path,
			pb->source_lines[closer],
			"RTS is reached with no JSR to return to; is a STOP missing before the routine?");
	else
		return 0;
	return -EINVAL;
}
