// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Calls for hardware that the spectrometer lacks. Wrappers look them all up as
 * they are imported, so each must exist.
 *
 * None reads an argument, and the caller cleans up after a call, so they are
 * defined without their parameters, and therefore without spinapi.h.
 */
#include "spinapi/client.h"

const char *pb_get_error(void);

static int unsupported(const char *name)
{
	call_begin(name, false);
	return call_end(call_fail(
		"%s is not supported: the spectrometer is a PulseBlaster with digital outputs only",
		name));
}

#define UNSUPPORTED(type, name)            \
	type name(void)                    \
	{                                  \
		return unsupported(#name); \
	}

/* clang-format off */
UNSUPPORTED(int, pb_select_dds)
UNSUPPORTED(int, pb_set_freq)
UNSUPPORTED(int, pb_set_phase)
UNSUPPORTED(int, pb_set_amp)
UNSUPPORTED(int, pb_dds_load)
UNSUPPORTED(int, pb_dds_set_envelope_freq)
UNSUPPORTED(int, pb_set_shape_defaults)
UNSUPPORTED(int, pb_inst_onerf)
UNSUPPORTED(int, pb_inst_tworf)
UNSUPPORTED(int, pb_inst_dds2)
UNSUPPORTED(int, pb_inst_dds2_shape)
UNSUPPORTED(int, set_pts)
UNSUPPORTED(int, set_pts_ex)
UNSUPPORTED(int, pb_inst_radio)
UNSUPPORTED(int, pb_inst_radio_shape)
UNSUPPORTED(int, pb_inst_radio_shape_cyclops)
UNSUPPORTED(int, pb_set_num_points)
UNSUPPORTED(int, pb_set_scan_segments)
UNSUPPORTED(int, pb_scan_count)
UNSUPPORTED(int, pb_overflow)
UNSUPPORTED(int, pb_get_data)
UNSUPPORTED(int, pb_get_data_direct)
UNSUPPORTED(int, pb_zero_ram)
UNSUPPORTED(int, pb_adc_zero)
UNSUPPORTED(int, pb_set_radio_control)
UNSUPPORTED(int, pb_unset_radio_control)
UNSUPPORTED(int, pb_set_radio_hw)
UNSUPPORTED(int, pb_setup_filters)
UNSUPPORTED(int, pb_setup_cic)
UNSUPPORTED(int, pb_setup_fir)
UNSUPPORTED(int, pb_load_coef_file)
UNSUPPORTED(int, pb_fft)
UNSUPPORTED(int, pb_write_ascii)
UNSUPPORTED(int, pb_write_ascii_verbose)
UNSUPPORTED(int, pb_write_jcamp)
UNSUPPORTED(int, pb_write_felix)
UNSUPPORTED(int, pb_set_isr)
UNSUPPORTED(int, pb_set_irq_enable_mask)
UNSUPPORTED(int, pb_set_irq_immediate_mask)
UNSUPPORTED(int, pb_generate_interrupt)
UNSUPPORTED(int, pb_select_core)
UNSUPPORTED(int, pb_set_pulse_regs)
UNSUPPORTED(int, pb_inst_hs8)
UNSUPPORTED(int, pb_inst_hs24)
UNSUPPORTED(int, pb_outp)
UNSUPPORTED(int, pb_outw)
UNSUPPORTED(int, pb_set_ISA_address)
UNSUPPORTED(char, pb_inp)
UNSUPPORTED(unsigned int, pb_inw)
UNSUPPORTED(double, pb_fft_find_resonance)
/* clang-format on */

const char *spinpts_get_error(void)
{
	return pb_get_error();
}

const char *spinpts_get_version(void)
{
	return "none";
}
