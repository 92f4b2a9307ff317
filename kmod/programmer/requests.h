/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_REQUESTS_H
#define SPM_REQUESTS_H

#include "programmer.h"

/* All of these take the instrument's lock as held, and the run as live. */

/* What users ask */
int spm_request_make(struct spm_programmer *prog,
		     enum spectrometer_request request, struct spm_act act);
int spm_request_condition(struct spm_programmer *prog,
			  enum spectrometer_request request, u32 conditions,
			  struct spm_act act);
int spm_request_continue(struct spm_programmer *prog, struct spm_act act);
int spm_request_trigger(struct spm_programmer *prog, struct spm_act act);

/* Stops the run in good order, but as an error. */
void spm_request_fail(struct spm_programmer *prog,
		      enum spectrometer_cause cause, u64 now);
/* The time that the run had to cool has passed. */
void spm_request_cooled(struct spm_programmer *prog, u64 now);

/* For players. A state with these conditions has ended: is a request due? */
bool spm_request_is_due(struct spm_run *run, u32 met);
void spm_request_carry_out(struct spm_programmer *prog, u64 now);
void spm_request_decline(struct spm_programmer *prog, u64 now);
/* Takes a ramp's next stretch. Returns false if the next state is due. */
bool spm_request_ramp(struct spm_programmer *prog, u64 now);

#endif
