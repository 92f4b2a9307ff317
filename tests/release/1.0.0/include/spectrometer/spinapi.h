/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The calls of SpinCore's SpinAPI, played on the shared spectrometer. This is
 * not SpinCore's header; see spinapi(3).
 *
 * Unless noted, a call returns 0, or a negative number that pb_get_error()
 * explains. Lengths are in nanoseconds.
 */
#ifndef SPECTROMETER_SPINAPI_H
#define SPECTROMETER_SPINAPI_H

#ifdef __cplusplus
extern "C" {
#endif

#ifndef __int64
#define __int64 long long
#endif

#define MAX_NUM_BOARDS 32
#define PARAM_ERROR (-99)

#define ns 1.0
#define us 1000.0
#define ms 1000000.0
#define MHz 1.0
#define kHz 0.001
#define Hz 0.000001

/* ---- The board ---- */

/* 1, or 0 without the module */
int pb_count_boards(void);
int pb_select_board(int board);
/* Takes ownership of the instrument. */
int pb_init(void);
/* Gives it up. A run goes on, and keeps the instrument until it ends. */
int pb_close(void);
/* The clock to which lengths are rounded. Call it after pb_init(). */
int pb_core_clock(double mhz);
int pb_set_clock(double mhz);

/* ---- Programming ---- */

#define PULSE_PROGRAM 0

#define CONTINUE 0
#define STOP 1
#define LOOP 2
#define END_LOOP 3
#define JSR 4
#define RTS 5
#define BRANCH 6
#define LONG_DELAY 7
#define WAIT 8
#define RTI 9

/* Where the site has set spinapi.short-pulses */
#define ALL_FLAGS_ON 0x1FFFFF
#define ONE_PERIOD 0x200000
#define TWO_PERIOD 0x400000
#define THREE_PERIOD 0x600000
#define FOUR_PERIOD 0x800000
#define FIVE_PERIOD 0xA00000
#define SIX_PERIOD 0xC00000
#define ON 0xE00000

#define REG_SHORTPULSE_DISABLE 0x06
#define REG_START_ADDRESS 0x07
#define REG_DEFAULT_FLAGS 0x08

/* Stops the program, and goes back to address 0. It erases nothing. */
int pb_start_programming(int device);
int pb_stop_programming(void);

/* These return the instruction's address; -91 means that it is too short. */
int pb_inst_pbonly(unsigned int flags, int inst, int inst_data, double length);
int pb_inst_pbonly64(long long flags, int inst, int inst_data, double length);
/* Takes the board's own fields: counts less 1 or 2, and cycles less 3. */
int pb_inst_direct(const int *flags, int inst, int inst_data, int delay);
int pb_4C_inst(int flags, double length);
int pb_4C_stop(void);
/* The last instruction's length, as rounded to the clock */
double pb_get_rounded_value(void);

#if defined(PBDDS)
#define pb_inst pb_inst_tworf
#define PHASE_RESET 0x200
#elif defined(PB24) || defined(PBESR) || defined(PBESRPRO)
#define pb_inst pb_inst_pbonly
#elif !defined(pb_inst)
#define pb_inst pb_inst_pbonly64
#endif

int pb_write_register(unsigned int address, unsigned int value);
/* These two have nothing to do here. */
void pb_bypass_FF_fix(int option);
int pb_set_defaults(void);

/* ---- Running ---- */

#define STATUS_STOPPED 1
#define STATUS_RESET 2
#define STATUS_RUNNING 4
#define STATUS_WAITING 8
#define STATUS_SCANNING 16

/* Starts the program that this user has loaded, or releases its WAIT. */
int pb_start(void);
/* Both end the run at once, with the outputs at the idle word. */
int pb_stop(void);
int pb_reset(void);
/* STATUS_* bits */
int pb_read_status(void);
const char *pb_status_message(void);

/* ---- Odds and ends ---- */

const char *pb_get_error(void);
int pb_get_last_error(char *buffer, unsigned int size);
/* YYYYMMDD */
const char *pb_get_version(void);
/* Always 0 */
int pb_get_firmware_id(void);
/* Logs the calls to log.txt in the working directory. */
int pb_set_debug(int debug);
void pb_sleep_ms(int milliseconds);

/* ---- For other hardware: all of these fail. ---- */

#define FREQ_REGS 1
#define PHASE_REGS 2
#define TX_PHASE_REGS 2
#define PHASE_REGS_1 2
#define RX_PHASE_REGS 3
#define PHASE_REGS_0 3
#define SIN_PHASE_REGS 50
#define COS_PHASE_REGS 51
#define DEVICE_SHAPE 0x099000
#define DEVICE_DDS 0x099001
#define ANALOG_OFF 0
#define ANALOG_ON 1
#define TX_ANALOG_OFF 0
#define TX_ANALOG_ON 1
#define RX_ANALOG_OFF 0
#define RX_ANALOG_ON 1

typedef struct {
	int adc, cic, fir, average;
} PB_OVERFLOW_STRUCT;

/* Synthesis */
int pb_select_dds(int);
int pb_set_freq(double);
int pb_set_phase(double);
int pb_set_amp(float, int);
int pb_dds_load(const float *, int);
int pb_dds_set_envelope_freq(float, int);
int pb_set_shape_defaults(void);
int pb_inst_onerf(int, int, int, int, int, int, double);
int pb_inst_tworf(int, int, int, int, int, int, int, int, double);
int pb_inst_dds2(int, int, int, int, int, int, int, int, int, int, int, int,
		 int, double);
int pb_inst_dds2_shape(int, int, int, int, int, int, int, int, int, int, int,
		       int, int, int, int, double);
#define pb_inst_dds(freq, phase, enable, reset, ...) \
	pb_inst_radio(freq, 0, 0, phase, enable, reset, 0, __VA_ARGS__)
#define pb_inst_dds_shape(freq, phase, enable, reset, ...) \
	pb_inst_radio_shape(freq, 0, 0, phase, enable, reset, 0, __VA_ARGS__)
int set_pts(double, int, int, int, int, double, int);
int set_pts_ex(int, double, int, int, int, int, double, int);
const char *spinpts_get_error(void);
const char *spinpts_get_version(void);

/* The RadioProcessor */
int pb_inst_radio(int, int, int, int, int, int, int, int, int, int, double);
int pb_inst_radio_shape(int, int, int, int, int, int, int, int, int, int, int,
			int, double);
int pb_inst_radio_shape_cyclops(int, int, int, int, int, int, int, int, int,
				int, int, int, int, int, int, double);
int pb_set_num_points(int);
int pb_set_scan_segments(int);
int pb_scan_count(int);
int pb_overflow(int, PB_OVERFLOW_STRUCT *);
int pb_get_data(int, int *, int *);
int pb_get_data_direct(int, short *);
int pb_zero_ram(void);
int pb_adc_zero(int);
int pb_set_radio_control(unsigned int);
int pb_unset_radio_control(unsigned int);
int pb_set_radio_hw(int, int);
int pb_setup_filters(double, int, int);
int pb_setup_cic(int, int, int, int);
int pb_setup_fir(int, const int *, int, int);
int pb_load_coef_file(int *, const char *, int);
int pb_fft(int, const int *, const int *, double *, double *, double *);
double pb_fft_find_resonance(int, double, double, const int *, const int *);
int pb_write_ascii(const char *, int, float, const int *, const int *);
int pb_write_ascii_verbose(const char *, int, float, float, const int *,
			   const int *);
int pb_write_jcamp(const char *, int, float, float, const int *, const int *);
int pb_write_felix(const char *, const char *, int, float, float, const int *,
		   const int *);

/* Interrupts, cores, clock outputs, and boards with a word for each cycle */
int pb_set_isr(int, unsigned int);
int pb_set_irq_enable_mask(char);
int pb_set_irq_immediate_mask(char);
int pb_generate_interrupt(char);
int pb_select_core(unsigned int);
int pb_set_pulse_regs(unsigned int, double, double, double);
int pb_inst_hs8(const char *, double);
int pb_inst_hs24(const char *, double);

/* The board's ports */
int pb_outp(unsigned int, unsigned char);
int pb_outw(unsigned int, unsigned int);
char pb_inp(unsigned int);
unsigned int pb_inw(unsigned int);
int pb_set_ISA_address(int);

#ifdef __cplusplus
}
#endif

#endif
