/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Words for what the checker of programs finds. */
#ifndef FORMATS_FLAW_H
#define FORMATS_FLAW_H

#include "kmod/sequence/sequence.h"

#define FLAW_TEXT_SIZE 256

/* A back end with every line and feature, and no shortest state */
extern const struct spectrometer_abilities any_backend;

/* The cause, to follow "FILE:LINE: ". The back end's name is not escaped. */
char *flaw_describe(char out[FLAW_TEXT_SIZE], enum spm_flaw flaw,
		    const struct spectrometer_state *state,
		    const struct spectrometer_abilities *can);

/* For an argument of printf(): it lasts to the end of the enclosing block. */
#define FLAW_TEXT(flaw, state, can) \
	flaw_describe((char[FLAW_TEXT_SIZE]){ 0 }, (flaw), (state), (can))

#endif
