// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A whole T1 measurement: one inversion recovery for each delay in a list. It
 * reads the digitizer after each scan, and saves what it has if it is stopped.
 */
#include <spectrometer/pulse.h>
#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define READ_CYCLE "x x y y -x -x -y -y"
/* The signal follows the phase of the read pulse, so the receiver must too. */
#define RECEIVER_CYCLE READ_CYCLE

static struct pulse_list delays;
static struct row {
	double complex sum;
	long scans;
} * rows;

static void inversion_recovery(void)
{
	pulse_lines tx = pulse_line("tx"), rx = pulse_line("rx");
	double p90 = pulse_time("p90");

	for (size_t i = 0; i < delays.count; i++) {
		pulse_dummy_scans(pulse_count("dummies"));
		pulse_scans(pulse_count("scans")) {
			pulse_lines acquire =
				pulse_is_dummy() ? 0 : pulse_line("acquire");

			pulse_on(tx | pulse_phase("x -x"), 2 * p90);
			pulse_delay(delays.values[i]);
			pulse_on(tx | pulse_phase(READ_CYCLE), p90);
			pulse_delay(pulse_time("dead"));
			pulse_strobe(rx, pulse_time("window"), acquire,
				     10 * USEC);
			pulse_relax(pulse_time("relax"));
		}
	}
}

static double complex turn(int quarters)
{
	return cexp(I * M_PI / 2 * quarters);
}

/*
 * Put your digitizer here. This stand-in makes up a sample with a T1 of 100 ms,
 * and an offset in the receiver, which the phase cycle cancels.
 */
static double complex read_digitizer(const struct pulse_played *played)
{
	double size = 1 - 2 * exp(-delays.values[played->experiment] / 0.1);

	return size * turn(pulse_quarters(READ_CYCLE, played->scan)) + 0.25;
}

static int add_scan(const struct pulse_played *played)
{
	struct row *row = &rows[played->experiment];

	row->sum += read_digitizer(played) /
		    turn(pulse_quarters(RECEIVER_CYCLE, played->scan));
	row->scans++;
	return PULSE_GO_ON;
}

static int save(const char *path)
{
	FILE *file = fopen(path, "w");

	if (!file)
		return -1;
	fputs("delay_s,scans,signal\n", file);
	for (size_t i = 0; i < delays.count && rows[i].scans; i++)
		fprintf(file, "%.9f,%ld,%.6f\n", delays.values[i],
			rows[i].scans, creal(rows[i].sum) / rows[i].scans);
	return fclose(file);
}

int main(int argc, char **argv)
{
	int ending;

	pulse_init(argc, argv);
	delays = pulse_times("delays");
	rows = calloc(delays.count, sizeof(*rows));
	if (!rows)
		pulse_error("out of memory");

	pulse_auto_unblank();
	pulse_after_scan(add_scan);
	ending = pulse_play(inversion_recovery);
	if (rows[0].scans && save("t1.csv")) {
		perror("t1.csv");
		return PULSE_FAILED;
	}
	return ending;
}
