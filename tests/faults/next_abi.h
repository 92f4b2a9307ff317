/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Included before a source, this builds it for the ABI after the present. */
#include <spectrometer/spectrometer.h>

enum {
	PRESENT_ABI = SPECTROMETER_ABI
};

#undef SPECTROMETER_ABI
#define SPECTROMETER_ABI (PRESENT_ABI + 1)
